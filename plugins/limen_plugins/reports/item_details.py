"""What `limen show` says of a model, a method or another item."""

import inspect
import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

import typer

import limen
from limen_plugins.reports.text import printable

Row = Sequence[str]
WIDTH = 100

_REQUIRED = inspect.Parameter.empty


def sections(item: Any, name: str, kind: str) -> Iterator[str]:
    """The paragraphs under the item's heading. Some may be empty."""
    yield printable(inspect.cleandoc(item.__doc__ or ""))
    if kind == "model":
        yield from _model_sections(item)
    elif kind == "distribution":
        forms = "; or ".join(", ".join(form) for form in item.forms if form)
        further = ", ".join(key for key in item.keys if not any(key in f for f in item.forms))
        if name != "scipy":  # which stands for many families, each with its own
            yield textwrap.fill(f"Parameters: {forms or 'none'}. Optional: {further}", WIDTH)
    elif kind not in ("fitter", "kernel"):
        choices = _choices([item])
        rows = [(key, _value(each), choices.get(key, "")) for key, each in item.options.items()]
        yield _table(("Option", "default", "choices"), rows)
        yield printable(_usage(item, name, kind))
    if source := getattr(item, "source", ""):
        yield printable(textwrap.fill(f"Source: {source}", WIDTH, break_on_hyphens=False))


def _usage(item: Any, name: str, kind: str) -> str:
    if kind == "method":
        return "It can take evidence into account." if item.evidence else ""
    if kind == "report":
        return f"Use: limen run STUDY --format {name} > results{item.suffix}"
    if kind == "copula":
        return f'Use: copula = "{name}" and of = ["a", "b"], in a table [dependence.NAME]'
    if kind == "reader":
        return f'Use: read.format = "{name}", beside the name of the file'
    return f"Use: the table [{'analyses.' * ('.' in name)}{name}] in a study file"


def _model_sections(model: limen.Model[..., Any]) -> Iterator[str]:
    inputs, defaults = _parameters(model)
    choices = _choices([model, *model.prepare.values()])
    options = [
        _row(model, name, default, choices.get(name, "")) for name, default in defaults.items()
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
    own = {*inputs, *defaults, *(f"valid.{name}" for name in model.valid)}
    assumed = [key.replace("valid.", "the range of ") for key in model.assumed if key in own]
    if assumed:
        yield printable(textwrap.fill(f"Assumed: {', '.join(assumed)}.", WIDTH))
    if model.expensive:
        yield "It is expensive: its evaluations are cached and spread over the workers."
    if model.runs_commands:
        yield "It starts programs, so a study that uses it needs --allow-commands."


def _parameters(model: limen.Model[..., Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The default of each input, and of each option. `prepare` and `ports` take options too."""
    inputs, options = dict[str, Any](), dict[str, Any]()
    for name, each in inspect.signature(model).parameters.items():
        if each.kind is not each.VAR_KEYWORD and name not in model.prepare:
            target = options if each.kind is each.KEYWORD_ONLY else inputs
            target[name] = model.defaults.get(name, each.default)
    for function in filter(None, [*model.prepare.values(), model.ports]):
        for name, each in inspect.signature(function).parameters.items():
            if name not in ("rng", "progress") and options.get(name, _REQUIRED) is _REQUIRED:
                options[name] = model.defaults.get(name, each.default)
    return inputs, options


def _input_rows(model: limen.Model[..., Any], indent: str = "") -> Iterator[Row]:
    """Under an input that comes from another model stand that model's inputs."""
    for name, default in _parameters(model)[0].items():
        _, *cells = _row(model, name, default, "")
        yield (indent + name, *cells)
        if isinstance(default, limen.Model):
            yield from _input_rows(default, indent + "  ")


def _row(model: limen.Model[..., Any], name: str, default: object, choices: str) -> Row:
    unit = "a file" if name in model.files else model.units.get(name) or "-"
    return name, unit, _value(default), choices or _range(model, name)


def _range(model: limen.Model[..., Any], name: str) -> str:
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
    if value is _REQUIRED or value is None:
        return "required" if value is _REQUIRED else "optional"
    if isinstance(value, limen.Model):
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
    first, *rest = (
        printable("  ".join(cells).rstrip(), kept="") for cells in zip(*padded, strict=True)
    )
    return "\n".join([typer.style(first, underline=True), *rest])
