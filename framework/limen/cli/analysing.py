"""`limen run`, from an opened study to what it prints and writes."""

import contextlib
import functools
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

import attrs
import typer

from limen.api.output_files import refusals
from limen.api.results import Results
from limen.api.running import Request, run
from limen.api.study import Study
from limen.catalogue.lookup import Catalogue
from limen.cli.printing import show_trace, spelled, warn
from limen.cli.progress import progress_line
from limen.contract.errors import StudyError

_MOST_WARNINGS = 50
_UNKNOWN_SCREEN = (100, 24)


def analyse(
    study: Study, request: Request, shown: str, report: Path | None, csv: Path | None, trace: bool
) -> bool:
    """Prints the report named `shown`. Whether every result, analysis and report is sound."""
    outputs = {"--report": report, "--csv": csv, "--cache": request.workers.cache}
    mistakes = refusals({flag: path for flag, path in outputs.items() if path}, study)
    needed = {f"--format {shown}": shown, "--report": report and "html", "--csv": csv and "csv"}
    for flag, name in needed.items():
        try:
            if name:
                Catalogue(study.plugins).find("report", name)
        except StudyError as error:
            mistakes.append(f"{flag}: {error}" + "; --json needs no plugin" * (name == "table"))
    if mistakes:
        raise StudyError(*mistakes)
    try:
        # What a plugin prints must not end up among the results.
        with progress_line() as progress, contextlib.redirect_stdout(sys.stderr):
            results = run(study, attrs.evolve(request, progress=progress))
    except KeyboardInterrupt:
        warn("no results were written", "interrupted")
        raise typer.Exit(130) from None
    # If a report fails, a plainer one takes its place.
    printed = next(
        name
        for name in dict.fromkeys([shown, "table", "json"])
        if _succeeds(name, functools.partial(_print, results, name), trace) or name == "json"
    )
    _show_warnings(results, numbered=printed == "table")
    if trace:
        for cause in {str(each.error): each.error for each in results if each.error}.values():
            show_trace(cause)
    written = [
        not csv or _succeeds("csv", lambda: results.to_csv(csv), trace),
        not report or _succeeds("html", lambda: results.to_html(report), trace),
    ]
    statuses = {each.status for each in results}
    statuses |= {each["status"] for each in results.analysis_status.values()}
    return printed == shown and all(written) and statuses <= {"ok"}


def _succeeds(name: str, work: Callable[[], object], trace: bool) -> bool:
    try:
        work()
    except BrokenPipeError:
        raise
    except (Exception, SystemExit) as error:
        warn(f"the report {name} raised {type(error).__name__}: {error}", "error")
        if trace:
            show_trace(error)
        return False
    return True


def _print(results: Results, name: str) -> None:
    screen = {
        "width": shutil.get_terminal_size(_UNKNOWN_SCREEN).columns,
        "colour": sys.stdout.isatty() and not os.environ.get("NO_COLOR"),
        "warnings": False,
        "spell": functools.partial(spelled, encoding=sys.stdout.encoding),
    }
    with contextlib.redirect_stdout(sys.stderr):
        document = results.render(name, **screen if name == "table" else {})
    if isinstance(document, str):
        document += "\n" * (not document.endswith("\n"))
        # A document that goes to a file is UTF-8, whatever the console's code page.
        if name != "table" and not sys.stdout.isatty():
            document = document.encode("utf-8", "backslashreplace")
    typer.echo(document, nl=False)


def _show_warnings(results: Results, numbered: bool) -> None:
    """They are numbered as in the table: in the order in which the results first give them."""
    texts = list(dict.fromkeys(text for each in results for text in each.warnings))
    for notice in results.notices[:_MOST_WARNINGS]:
        warn(notice, "notice")
    for number, text in enumerate(texts[:_MOST_WARNINGS], 1):
        warn(f"[{number}] {text}" if numbered else text)
    if (more := len(texts) - _MOST_WARNINGS) > 0:
        warn(f"{more:,} more are in the output of --json and --csv")
    for name, analysis in results.analysis_status.items():
        for text in analysis["warnings"][:_MOST_WARNINGS]:
            warn(text if name in text else f"{name}: {text}")
