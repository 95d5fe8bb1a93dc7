"""What `limen show` prints."""

import inspect
import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

import typer

from limen.catalogue.lookup import Catalogue, Found
from limen.cli import plugin_listing
from limen.cli.printing import safe
from limen.contract.model import REQUIRED, Model, parameters_of

Row = Sequence[str]
WIDTH = 100


def described(name: str, catalogue: Catalogue) -> str:
    catalogue.try_first([name, name.rpartition(".")[0]])
    if name in catalogue.names():
        return plugin_listing.as_text(catalogue.plugin(name))
    return "\n\n".join(text for found in catalogue.named(name) for text in _sections(found) if text)


def _sections(found: Found) -> Iterator[str]:
    item, title = found.item, typer.style(found.name, bold=True)
    role = found.hook.removeprefix("limen_").removesuffix("s").replace("_", " ")
    role = "an analysis" if found.kind == "analysis" else f"a {role}"
    yield f"{title}: {role} from {found.distribution} {found.version}"
    yield safe(inspect.cleandoc(item.__doc__ or ""), lines=True)
    if found.kind == "model":
        yield from _model_sections(item)
    elif found.kind == "distribution":
        forms = "; or ".join(", ".join(form) for form in item.forms if form)
        further = ", ".join(key for key in item.keys if not any(key in f for f in item.forms))
        if found.name != "scipy":  # which stands for many families, each with its own
            yield textwrap.fill(f"Parameters: {forms or 'none'}. Optional: {further}", WIDTH)
    elif found.kind not in ("fitter", "kernel"):
        choices = _choices([item])
        rows = [(name, _value(each), choices.get(name, "")) for name, each in item.options.items()]
        yield _table(("Option", "default", "choices"), rows)
        yield safe(_usage(found))
    if source := getattr(item, "source", ""):
        yield safe(textwrap.fill(f"Source: {source}", WIDTH, break_on_hyphens=False), lines=True)


def _usage(found: Found) -> str:
    if found.kind == "method":
        return "It can take evidence into account." if found.item.evidence else ""
    if found.kind == "report":
        return f"Use: limen run STUDY --format {found.name} > results{found.item.suffix}"
    if found.kind == "copula":
        return f'Use: copula = "{found.name}" and of = ["a", "b"], in a table [dependence.NAME]'
    if found.kind == "reader":
        return f'Use: read.format = "{found.name}", beside the name of the file'
    return f"Use: the table [{'analyses.' * ('.' in found.name)}{found.name}] in a study file"


def _model_sections(model: Model[..., Any]) -> Iterator[str]:
    parameters = parameters_of(model)
    choices = _choices([model, *model.prepare.values()])
    options = [
        _row(model, name, default, choices.get(name, ""))
        for name, default in parameters.options.items()
    ]
    fields = [(name, unit, "", "") for name, unit in model.units.items()]
    options += [row for row in fields if "." in row[0]]
    yield _table(("Input", "unit", "default", "range"), list(_input_rows(model)))
    yield _table(("Option", "unit", "default", "range"), options)
    if model.ports is not None:
        yield "Its options decide its outputs, and any further inputs."
    elif isinstance(model.returns, str):
        yield f"Returns: {model.returns or 'a plain number'}"
    else:
        outputs = [(name, unit or "-") for name, unit in model.returns.items()]
        yield _table(("Output", "unit"), outputs)
    own = {*parameters.inputs, *parameters.options, *(f"valid.{name}" for name in model.valid)}
    assumed = [key.replace("valid.", "the range of ") for key in model.assumed if key in own]
    if assumed:
        yield safe(textwrap.fill(f"Assumed: {', '.join(assumed)}.", WIDTH), lines=True)
    if model.expensive:
        yield "It is expensive: its evaluations are cached and spread over the workers."
    if model.runs_commands:
        yield "It starts programs, so a study that uses it needs --allow-commands."


def _input_rows(model: Model[..., Any], indent: str = "") -> Iterator[Row]:
    """Under an input that comes from another model stand that model's inputs."""
    for name, default in parameters_of(model).inputs.items():
        _, *cells = _row(model, name, default, "")
        yield (indent + name, *cells)
        if isinstance(default, Model):
            yield from _input_rows(default, indent + "  ")


def _row(model: Model[..., Any], name: str, default: object, choices: str) -> Row:
    unit = "a file" if name in model.files else model.units.get(name) or "-"
    return name, unit, _value(default), choices or _range(model, name)


def _range(model: Model[..., Any], name: str) -> str:
    return "{:g} to {:g}".format(*model.valid[name]) if name in model.valid else ""


def _choices(functions: Sequence[Any]) -> dict[str, str]:
    choices = {}
    for function in functions:
        try:
            signature = inspect.signature(function, eval_str=True)
        except Exception:  # an annotation that only a type checker can resolve
            signature = inspect.signature(function)
        for name, each in signature.parameters.items():
            for part in (each.annotation, *get_args(each.annotation)):
                if get_origin(part) is Literal:
                    choices[name] = ", ".join(map(_value, get_args(part)))
    return choices


def _value(value: object) -> str:
    """Close to how a study file would write it."""
    if value is REQUIRED or value is None:
        return "required" if value is REQUIRED else "optional"
    if isinstance(value, Model):
        return f"the model {value.name}"
    if callable(table := getattr(value, "table", None)):
        value = table()
    if isinstance(value, Mapping):
        kind = value.get("dist") or value.get("use") or ""
        rest = [(k, v) for k, v in value.items() if k not in ("dist", "use") and v is not None]
        listed = ", ".join(f"{key}={_value(each)}" for key, each in rest if str(each))
        return f"{getattr(kind, 'name', kind)}({listed})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _table(heading: Row, rows: Sequence[Row]) -> str:
    if not rows:
        return ""
    columns = [column for column in zip(heading, *rows, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    first, *rest = (safe("  ".join(cells).rstrip()) for cells in zip(*padded, strict=True))
    return "\n".join([typer.style(first, underline=True), *rest])
