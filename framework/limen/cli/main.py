"""The `limen` command. Nothing heavy is imported until a command needs it."""

import io
import os
import sys
from typing import Annotated

import typer

from limen.cli.plugin_commands import authoring, plugins, show
from limen.cli.printing import SPELL_OUT, warn
from limen.cli.study_commands import check, example, graph, run, schema
from limen.contract.errors import StudyError

REFUSED, INTERRUPTED = 2, 130
_MOST_MISTAKES = 100

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (run, example, check, graph, schema, plugins, show):
    app.command()(command)
app.add_typer(authoring, name="plugin")


def _print_version(asked: bool) -> None:
    if asked:
        from limen_registry import installed_version

        typer.echo(f"limen {installed_version('limen')}")
        raise typer.Exit


@app.callback()
def limen(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """How likely is a structural member to fail? Start with: limen run --example gusset"""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe's default encoding may lack β, and a console's may lack a user's script.
            utf8 = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if utf8 else None, errors=SPELL_OUT)
    try:
        app(prog_name="limen")
    except StudyError as error:
        for mistake in error.mistakes[:_MOST_MISTAKES]:
            warn(mistake, "error")
        if len(error.mistakes) > _MOST_MISTAKES:
            warn(f"and {len(error.mistakes) - _MOST_MISTAKES} more mistakes", "error")
        sys.exit(REFUSED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
