"""Mistakes in the declaration of a model or a method, found without running it."""

import functools
import inspect
import math
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any

from limen.catalogue.kinds import KINDS
from limen.contract.errors import suggestion
from limen.contract.item import ItemWithOptions
from limen.contract.model import RESERVED, Model, Parameters, parameters_of

Parameter = inspect.Parameter


@functools.lru_cache(maxsize=512)  # models that share their defaults would double the work
def model_mistakes(model: Model[..., Any]) -> list[str]:
    """A sentence for each mistake. None starts with the model's name."""
    if mistakes := list(_signature_mistakes(model)):
        return mistakes
    parameters = parameters_of(model)
    return [
        *_reserved([*parameters.inputs, *parameters.options]),
        *_unknown_names(model, parameters),
        *_value_mistakes(model, parameters),
        *_report_mistakes(model, parameters),
    ]


def option_mistakes(item: ItemWithOptions[..., Any], kind: str) -> list[str]:
    """A sentence for each mistake. None starts with the item's name."""
    first = KINDS[kind].first_parameter
    form = f"write it as ({first}, *, option=default)"
    parameters = list(inspect.signature(item).parameters.values())
    if not parameters or parameters[0].kind > Parameter.POSITIONAL_OR_KEYWORD:
        return [f"it must take the {first} first; {form}"]
    options = parameters[1:]
    return [
        *(
            f'the option "{each.name}" is not keyword-only; {form}'
            for each in options
            if each.kind is not Parameter.KEYWORD_ONLY
        ),
        *_reserved([each.name for each in options if kind == "method"]),
    ]


def _reserved(names: list[str]) -> Iterator[str]:
    for name in names:
        if name in RESERVED:
            yield f'"{name}" is a key that limen reserves; give the parameter another name'


def _signature_mistakes(model: Model[..., Any]) -> Iterator[str]:
    functions = {
        "the function": model,
        **{f'prepare["{name}"]': function for name, function in model.prepare.items()},
        **({} if model.ports is None else {"ports": model.ports}),
        **_like_check(model),
    }
    for role, function in functions.items():
        try:
            parameters = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            yield f"{role} is {function!r}; expected a Python function"
            continue
        takes_any = role in ("the function", *_like_check(model))
        for each in parameters:
            if each.kind in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL) or (
                each.kind is each.VAR_KEYWORD and not takes_any
            ):
                yield (
                    f'{role} has the {each.kind.description} parameter "{each.name}"; '
                    "limen passes each value by its own name"
                )


def _unknown_names(model: Model[..., Any], parameters: Parameters) -> Iterator[str]:
    own = inspect.signature(model).parameters.values()
    inputs, options = parameters.inputs, parameters.options
    both = [*inputs, *options]

    def unknown(
        key: str, names: Collection[str], known: Collection[str], kind: str = "an input or option"
    ) -> Iterator[str]:
        for name in names:
            if name not in known:
                yield f'{key} names "{name}", which is not {kind}{suggestion(str(name), known)}'

    without_fields = [name for name in model.units if str(name).partition(".")[0] not in options]
    yield from unknown("units", without_fields, both)
    yield from unknown("valid", model.valid, both)
    yield from unknown("defaults", model.defaults, both)
    yield from unknown("files", model.files, options, "an option")
    outputs = [model.name] if isinstance(model.returns, str) else [*model.returns]
    if model.scalar:
        kind = "an input; a scalar model gives floats"
        yield from unknown("vectors", model.vectors, inputs, kind)
    elif not model.ports:
        yield from unknown("vectors", model.vectors, [*inputs, *outputs], "an input or output")
    keyword_only = [each.name for each in own if each.kind is each.KEYWORD_ONLY]
    yield from unknown("prepare", model.prepare, keyword_only, "a keyword-only parameter")
    if (reachable := _reachable(model)) is not None:
        yield from unknown("example", [str(n).partition(".")[0] for n in model.example], reachable)
    for role, function in () if _is_open(model) else _like_check(model).items():
        taken = inspect.signature(function).parameters.values()
        named = [each.name for each in taken if each.kind is not each.VAR_KEYWORD]
        yield from unknown(role, named, [*both, *model.prepare])
    for name in options:
        if name in inputs:
            yield f'prepare or ports takes the input "{name}"; they can take only options'


def _like_check(model: Model[..., Any]) -> dict[str, Any]:
    """The functions that take any of the model's inputs, options and prepared values."""
    functions = {"check": model.check, "plots": model.plots}
    data: dict[str, Any] = {"equations": model.equations, "constants": model.constants}
    functions |= {role: each for role, each in data.items() if callable(each)}
    return {role: each for role, each in functions.items() if each is not None}


def _report_mistakes(model: Model[..., Any], parameters: Parameters) -> Iterator[str]:
    if not (callable(model.equations) or all(isinstance(each, str) for each in model.equations)):
        yield "equations holds something that is not text; expected lines of LaTeX"
    for name in model.printed.keys() & model.assumed.keys():
        yield f'"{name}" is both printed and assumed; keep one'
    if callable(model.constants) or model.ports:  # their names are known only in a study
        return
    outputs = [model.name] if isinstance(model.returns, str) else model.returns
    known = [*parameters.inputs, *parameters.options, *model.constants, *outputs]
    known += [f"valid.{name}" for name in model.valid]
    for key in ("symbols", "printed", "assumed"):
        for name in (name for name in getattr(model, key) if name not in known):
            yield f'{key} names "{name}", which the model lacks{suggestion(str(name), known)}'


def _is_open(model: Model[..., Any]) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in inspect.signature(model).parameters.values())


@functools.lru_cache(maxsize=512)
def _reachable(model: Model[..., Any]) -> set[str] | None:
    """The names that the model's table may set, its default models' too; None if they are open."""
    if _is_open(model) or any(_signature_mistakes(model)):
        return None
    parameters = parameters_of(model)
    names = {*parameters.inputs, *parameters.options}
    for default in parameters.inputs.values():
        part = default.get("use") if isinstance(default, Mapping) else default
        if isinstance(part, Model) and (further := _reachable(part)) is not None:
            names |= further
        elif isinstance(part, Model) or (isinstance(default, Mapping) and part is not None):
            return None
    return names


def _value_mistakes(model: Model[..., Any], parameters: Parameters) -> Iterator[str]:
    outputs: Mapping[Any, object] = (
        model.returns if isinstance(model.returns, Mapping) else {"it": model.returns}
    )
    if not outputs:
        yield 'returns is empty; give a unit, or a unit for each output: {"moment": "kN*m"}'
    for key, units in (("units", model.units), ("returns", outputs)):
        for name, unit in units.items():
            if not isinstance(unit, str):
                yield f'{key} gives {name} the unit {unit!r}; expected text, such as "MPa"'
    for name in outputs:
        if not str(name).isidentifier():
            yield f"returns has the output {name!r}; a name has letters, digits and underscores"
    for name, ends in model.valid.items():
        if not (isinstance(ends, tuple | list) and len(ends) == 2 and all(map(_is_number, ends))):
            yield f"valid gives {name} the range {ends!r}; expected two numbers, (lowest, highest)"
        elif ends[0] > ends[1]:
            yield f"valid gives {name} the inverted range {ends!r}; put the lowest value first"
    for name, default in model.defaults.items():
        is_vector = name in model.vectors and type(default) in (list, tuple)
        if is_vector or name not in parameters.inputs:
            continue
        if isinstance(default, Model):
            for mistake in model_mistakes(default)[:20]:
                yield f'in {default.name}, the default of "{name}": {mistake}'
        elif isinstance(default, list | tuple | set | None) or (
            isinstance(default, float) and math.isnan(default)
        ):
            yield (
                f"defaults gives {name} the value {default!r}; "
                "expected a number, a distribution or a model"
            )
    if model.intervals and model.scalar:
        yield "intervals=True needs a function of arrays, not a scalar or expensive one"
    if model.intervals and model.vectors:
        yield "intervals=True cannot go with vectors"
    for key in ("source", "version"):
        if not isinstance(getattr(model, key), str):
            yield f"{key} is {getattr(model, key)!r}; expected text"


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not math.isnan(value)
