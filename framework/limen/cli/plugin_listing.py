"""What `limen plugins` prints."""

import json
from collections.abc import Sequence

import typer

from limen.catalogue.registration import HOOKS, Plugin
from limen.cli.printing import safe

FORMAT = 1


def as_json(listing: Sequence[Plugin]) -> str:
    plugins = [
        {
            "name": plugin.name,
            "distribution": plugin.distribution,
            "version": plugin.version,
            "summary": _summary(plugin),
            "status": plugin.status,
            "problems": list(plugin.problems),
            **_names(plugin),
        }
        for plugin in listing
    ]
    return json.dumps({"format": FORMAT, "plugins": plugins}, indent=2)


def as_text(plugin: Plugin) -> str:
    title = f"{typer.style(plugin.name, bold=True)} ({plugin.distribution} {plugin.version})"
    lines = [f"{title}: {safe(_summary(plugin))}" if plugin.doc else title]
    status = typer.style(plugin.status, fg="red" if plugin.status == "broken" else "yellow")
    lines += [f"  {status}: {safe(problem)}" for problem in plugin.problems]
    offered = {key.replace("_", " "): names for key, names in _names(plugin).items() if names}
    for heading, names in offered.items():
        labels = [heading, *[""] * (len(names) - 1)]
        lines += [f"  {label:21}{safe(name)}" for label, name in zip(labels, names, strict=True)]
    return "\n".join(lines)


def _summary(plugin: Plugin) -> str:
    return plugin.doc.partition("\n")[0]


def _names(plugin: Plugin) -> dict[str, list[str]]:
    return {
        hook.removeprefix("limen_"): [each.name for each in plugin.contents if each.hook == hook]
        for hook in HOOKS
    }
