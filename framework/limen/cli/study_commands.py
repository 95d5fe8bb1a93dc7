"""The commands about studies. Each imports what it needs when it runs, so that help is quick."""

import contextlib
import gc
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from limen.cli.printing import safe, say, warn
from limen.contract.errors import StudyError


def _flag(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar, show_default=False)


StudyFile = Annotated[Path | None, typer.Argument(metavar="STUDY", help="A study file, in TOML.")]
Example = Annotated[str | None, _flag("--example", "A shipped example, in place of STUDY.", "NAME")]
Settings = Annotated[
    list[str] | None,
    _flag("--set", 'Change a value, as in L.mean=9 or "span=8 m". Repeatable.', "NAME=VALUE"),
]
Traceback = Annotated[bool, _flag("--traceback", "Show where a model's exception came from.")]


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    """Libraries hold no garbage, and searching them for it takes a tenth of a short run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def run(
    study: StudyFile = None,
    example: Example = None,
    json: Annotated[bool, _flag("--json", "Print the results as JSON.")] = False,
    format: Annotated[
        str | None, _flag("--format", "Print table, csv, html, json or a plugin's report.", "NAME")
    ] = None,
    method: Annotated[str | None, _flag("--method", "In place of the study's.", "M")] = None,
    seed: Annotated[int | None, _flag("--seed", "In place of the study's.", "N")] = None,
    settings: Settings = None,
    workers: Annotated[int | None, _flag("--workers", "Use this many cores.", "N")] = None,
    report: Annotated[Path | None, _flag("--report", "Write an HTML report.", "FILE.html")] = None,
    csv: Annotated[Path | None, _flag("--csv", "Write a row for each result.", "FILE")] = None,
    scheduler: Annotated[str | None, _flag("--scheduler", "Use a Dask cluster.", "ADDRESS")] = None,
    cache: Annotated[
        Path | None, _flag("--cache", "Keep the evaluations of expensive models.", "FILE")
    ] = None,
    allow_commands: Annotated[
        bool, _flag("--allow-commands", "Let the study run programs. Only if you trust it.")
    ] = False,
    traceback: Traceback = False,
) -> None:
    """Analyse a study. Exits with 1 if a result is doubtful or failed, and 2 if it is refused."""
    with _importing():
        from limen.api.running import Request
        from limen.cli import analysing, opening
        from limen.workers.workers import Workers

    if json and format not in (None, "json"):
        raise StudyError(f"--json and --format {format} both say what to print; give one")
    shown = "json" if json else format or "table"
    with opening.tracing(traceback):
        opened, keys = opening.opened(study, example, settings or [])
        given = {"method": method, "seed": seed, "workers": workers}
        keys |= {key: value for key, value in given.items() if value is not None}
        request = Request(keys, Workers(None, None, scheduler, cache), allow_commands)
        sound = analysing.analyse(opened, request, shown, report, csv, traceback)
    raise typer.Exit(0 if sound else 1)


def example(
    name: Annotated[str | None, typer.Argument(help="The example to copy here.")] = None,
) -> None:
    """List the examples, or copy one into this folder with its data."""
    from limen.cli import examples

    for line in examples.listing() if name is None else examples.copy(name):
        say(line)


def check(
    study: StudyFile = None,
    example: Example = None,
    settings: Settings = None,
    traceback: Traceback = False,
) -> None:
    """Find a study's mistakes, without analysing it or running any program."""
    from limen.cli import opening
    from limen.study.parts import flattened, part_lines

    with opening.tracing(traceback):
        opened, keys = opening.opened(study, example, settings or [])
        warnings = opened.extend(analysis=keys).check()
    for line in part_lines(flattened(opened)):
        say(safe(line))
    for warning in warnings:
        warn(warning)
    count = f", and {len(warnings)} warning{'s' * (len(warnings) > 1)}" if warnings else ""
    say(f"{safe(str(study or example))}: no mistakes{count}")


def graph(
    study: StudyFile = None,
    example: Example = None,
    settings: Settings = None,
    mermaid: Annotated[bool, _flag("--mermaid", "Print a Mermaid flowchart.")] = False,
) -> None:
    """Show how each limit state is wired, in the study's first case."""
    from limen.api.compiled import Compiled
    from limen.api.running import check
    from limen.catalogue.lookup import Catalogue
    from limen.cli import opening

    opened = opening.opened(study, example, settings or [])[0]
    plugin, ready = Catalogue().reports(), check(opened)
    for line in plugin.wiring_lines(Compiled(ready, ready.checked_pieces[0]), mermaid):
        say(safe(line))


def schema() -> None:
    """Print a JSON Schema of the study file, with which an editor completes and checks it."""
    import json

    from limen.api.schema import study_schema
    from limen.catalogue.lookup import Catalogue

    typer.echo(json.dumps(study_schema(Catalogue()), indent=1))
