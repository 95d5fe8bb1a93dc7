"""What `limen plugin check` prints."""

from collections import Counter
from itertools import groupby

import typer

from limen.catalogue.lookup import Catalogue
from limen.cli.printing import safe, say, show_trace
from limen.testing._plugins import plugin_verdicts
from limen.testing._verdicts import Verdict
from limen_registry import canonical, scan

COLOURS = {"passed": "green", "FAILED": "red", "skipped": "yellow"}


def print_checks(name: str, allow_commands: bool, with_traceback: bool) -> bool:
    """Print each subject's verdicts as they come. True if none failed."""
    counts: Counter[str] = Counter()
    for plugin in _plugins_called(name):
        verdicts = plugin_verdicts(plugin, None, allow_commands)
        for subject, group in groupby(verdicts, key=lambda verdict: verdict.subject):
            own = list(group)
            counts.update(verdict.outcome for verdict in own)
            _print_subject(subject, own, with_traceback)
    typer.echo(
        f"\n{counts['passed']} passed, {counts['FAILED']} failed"
        + (f", {counts['skipped']} skipped" if counts["skipped"] else "")
    )
    return not counts["FAILED"]


def _plugins_called(name: str) -> list[str]:
    """A package's name stands for all of its plugins."""
    if name in Catalogue().names():
        return [name]
    packaged = [entry.name for entry in scan() if canonical(entry.distribution) == canonical(name)]
    return packaged or [name]


def _print_subject(subject: str, verdicts: list[Verdict], with_traceback: bool) -> None:
    say(subject, bold=True)
    for verdict in verdicts:
        outcome = typer.style(f"{verdict.outcome:8}", fg=COLOURS[verdict.outcome])
        reason = ": " + verdict.reason.replace("\n", "\n" + " " * 12) if verdict.reason else ""
        typer.echo(f"  {outcome}{verdict.rule}{safe(reason, lines=True)}")
        if with_traceback and verdict.error:
            show_trace(verdict.error)
