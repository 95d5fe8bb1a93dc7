"""What `limen plugins` and `limen show` print."""

import json
from collections.abc import Sequence

import typer

from limen.catalogue.kinds import HOOKS
from limen.catalogue.lookup import Catalogue, Found, Plugin
from limen.cli.printing import safe

FORMAT = 1


def as_json(listing: Sequence[Plugin]) -> str:
    return json.dumps({"format": FORMAT, "plugins": [each.record() for each in listing]}, indent=2)


def as_text(plugin: Plugin) -> str:
    record = plugin.record()
    title = f"{typer.style(plugin.name, bold=True)} ({plugin.distribution} {plugin.version})"
    lines = [f"{title}: {safe(record['summary'])}" if plugin.doc else title]
    status = typer.style(plugin.status, fg="red" if plugin.status == "broken" else "yellow")
    lines += [f"  {status}: {safe(problem)}" for problem in plugin.problems]
    for key in (hook.removeprefix("limen_") for hook in HOOKS):
        for place, name in enumerate(record[key]):
            lines.append(f"  {'' if place else key.replace('_', ' '):21}{safe(name)}")
    return "\n".join(lines)


def described(name: str, catalogue: Catalogue) -> str:
    """A plugin, or each item of that name."""
    catalogue.try_first([name, name.rpartition(".")[0]])
    if name in catalogue.names():
        return as_text(catalogue.plugin(name))
    return "\n\n".join(
        _heading(found) + catalogue.reports().item_text(found.item, found.name, found.kind)
        for found in catalogue.named(name)
    )


def _heading(found: Found) -> str:
    role = found.hook.removeprefix("limen_").removesuffix("s").replace("_", " ")
    role = "an analysis" if found.kind == "analysis" else f"a {role}"
    return f"{typer.style(found.name, bold=True)}: {role} from {found.distribution} {found.version}"
