"""The commands about plugins. Each imports what it needs when it runs, so that help is quick."""

from pathlib import Path
from typing import Annotated

import typer

from limen.cli.printing import warn
from limen.contract.errors import StudyError

authoring = typer.Typer(help="Start a plugin of your own, or check one.", no_args_is_help=True)


def plugins(
    json: Annotated[bool, typer.Option("--json", help="Print the list as JSON.")] = False,
) -> None:
    """List the installed plugins and what each provides."""
    from limen.catalogue.lookup import Catalogue
    from limen.cli import plugin_listing

    catalogue = Catalogue()
    listing = catalogue.listing()
    if json:
        typer.echo(plugin_listing.as_json(listing))
    else:
        typer.echo("\n\n".join(map(plugin_listing.as_text, listing)))
    for warning in catalogue.unmatched_switches():
        warn(warning)


def show(
    name: Annotated[str, typer.Argument(help="A plugin, or a model, method or other item.")],
) -> None:
    """Show an item's inputs, options, units, range and source."""
    from limen.catalogue.lookup import Catalogue
    from limen.cli import plugin_listing

    typer.echo(plugin_listing.described(name, Catalogue()))


@authoring.command()
def new(
    name: Annotated[str, typer.Argument(help="The name of the plugin and of its folder.")],
) -> None:
    """Write a small working plugin into a new folder."""
    from limen_registry import PluginError
    from limen_registry.scaffold import write_plugin

    try:
        written = write_plugin(name, Path())
    except PluginError as error:
        raise StudyError(*error.args) from error
    for file in written.files:
        typer.echo(f"wrote {written.folder / file}")
    typer.echo(
        "\nNext, in the environment where limen is installed:\n"
        f'  pip install -e "./{written.folder}[test]"\n'
        f"  limen plugin check {written.plugin}\n"
        f"  limen run --example {written.plugin}"
    )


@authoring.command()
def check(
    name: Annotated[str, typer.Argument(help="An installed plugin.")],
    allow_commands: Annotated[
        bool, typer.Option("--allow-commands", help="Also try the models that start programs.")
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="Show where each exception came from.")
    ] = False,
) -> None:
    """Check all that a plugin provides."""
    from limen.cli import plugin_verdicts

    if not plugin_verdicts.print_checks(name, allow_commands, traceback):
        raise typer.Exit(1)
