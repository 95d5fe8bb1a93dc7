"""`limen run`, from an opened study to what it prints and writes."""

import contextlib
import sys
from pathlib import Path

import attrs
import typer

from limen.api.results import Results
from limen.api.study import Study
from limen.cli import terminal
from limen.cli.opening import show_trace
from limen.cli.printing import warn
from limen.cli.progress import progress_line
from limen.contract.errors import StudyError
from limen.reports.saving import refusals
from limen.run.running import Request, run


def analyse(
    study: Study, request: Request, json: bool, report: Path | None, csv: Path | None, trace: bool
) -> bool:
    """Whether every result is ok."""
    outputs = {"--report": report, "--csv": csv, "--cache": request.workers.cache}
    if mistakes := refusals({flag: path for flag, path in outputs.items() if path}, study):
        raise StudyError(*mistakes)
    try:
        # What a plugin prints must not end up among the results.
        with progress_line() as progress, contextlib.redirect_stdout(sys.stderr):
            results = run(study, attrs.evolve(request, progress=progress), Results)
    except KeyboardInterrupt:
        warn("no results were written", "interrupted")
        raise typer.Exit(130) from None
    if json:
        typer.echo(results.to_json())
    terminal.show(results, table=not json)
    if trace:
        for error in {str(each.error): each.error for each in results if each.error}.values():
            show_trace(error)
    if csv:
        results.to_csv(csv)
    if report:
        results.to_html(report)
    return all(each.status == "ok" for each in results)
