"""What to try a model on: its example, else its defaults, its range or plain positive numbers."""

import contextlib
import inspect
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import numpy as np

import limen
from limen.catalogue.lookup import Catalogue
from limen.contract.model import REQUIRED, Model, parameters_of
from limen.study.values import owner_of

Point = dict[str, float]

NEARBY = 0.1  # how far an input with no stated range is moved, as a share of its value
USUAL_U = 3.0  # how far a random default is followed, in stds
FAR = 1000  # where an open range is taken to end, as a multiple of the example
MOST_CORNERS = 32  # all those of five ranges; of more ranges, some are drawn
MOST_PARTS = 200  # so that a cycle of defaults reaches the host, which refuses it


def default_model(default: object, catalogue: Catalogue) -> Model[..., Any] | None:
    part = default.get("use") if isinstance(default, Mapping) else default
    if isinstance(default, Mapping) and isinstance(part, str):
        part = catalogue.model(part).item
    return part if isinstance(part, Model) else None


def example_table(
    model: Model[..., Any], example: Mapping[str, object], catalogue: Catalogue
) -> dict[str, object]:
    """The model's table in a study, with what its default models need too."""
    table: dict[str, object] = {}
    pending: list[tuple[Model[..., Any], Mapping[str, object]]] = [(model, {})]
    for owner, preset in pending:
        parameters = parameters_of(owner)
        wanted = {**parameters.inputs, **parameters.options}
        for place, (name, default) in enumerate(wanted.items()):
            if name in table or (name in preset and name not in example):
                continue
            given = example if name in example else owner.example
            if name in given:
                table[name] = as_written(owner, name, given[name])
            elif default is REQUIRED:
                # Different numbers, so that a difference of two inputs is not zero.
                guess = _guess(owner, name, len(wanted) - place + 1)
                if guess is not None:
                    table[name] = as_written(owner, name, guess)
            elif len(pending) < MOST_PARTS and (part := default_model(default, catalogue)):
                pending.append((part, default if isinstance(default, Mapping) else {}))
    return table


def as_written(model: Model[..., Any], name: str, value: object) -> object:
    """A value in the model's declared units, as a study would give it."""
    if name not in model.files:
        return with_units(value, name, model.units)
    if isinstance(value, list | tuple):
        return [as_written(model, name, each) for each in value]
    folder = Path(inspect.getfile(inspect.unwrap(model))).parent
    return str((folder / str(value)).absolute())


def with_units(value: object, path: str, units: Mapping[str, str]) -> object:
    unit, value = units.get(path, ""), value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, list | tuple):
        return [with_units(each, path, units) for each in value]
    if isinstance(value, limen.Distribution):
        return value if value.unit or not unit else {**value.table(), "unit": unit}
    if isinstance(value, Mapping):
        if "dist" in value:
            return {"unit": unit, **value} if unit else value
        return {key: with_units(each, f"{path}.{key}", units) for key, each in value.items()}
    if isinstance(value, Real) and not isinstance(value, bool) and unit not in ("", "1", "-"):
        return f"{value} {unit}"
    return value


def _guess(model: Model[..., Any], name: str, number: int) -> object:
    if name in model.files:
        return None
    functions: list[Callable[..., object]] = [model, *model.prepare.values()]
    for function in functions:
        annotation = getattr(inspect.signature(function).parameters.get(name), "annotation", None)
        if get_origin(annotation) is Literal:
            return get_args(annotation)[0]
        if annotation in (str, "str"):
            return None
        if annotation in (bool, "bool"):
            return False
    low, high = model.valid.get(name, (-math.inf, math.inf))
    if math.isfinite(low) and math.isfinite(high):
        whole = isinstance(low, int) and isinstance(high, int) and high - low > 1
        return (low + high) // 2 if whole else (low + high) / 2
    return number if low < number < high else low + number if number <= low else high - number


def ends(stated: tuple[float, float], example: float) -> tuple[float, float]:
    finite = [abs(each) for each in (*stated, example) if math.isfinite(each)]
    far = FAR * (max(finite, default=0) or 1)
    return max(stated[0], -far), min(stated[1], far)


def stated_spans(model: Model[..., Any], centre: Point) -> dict[str, tuple[float, float]]:
    stated = (name for name in centre if owner_of(name) in model.valid)
    return {name: ends(model.valid[owner_of(name)], centre[name]) for name in stated}


def usual_spans(model: Model[..., Any], centre: Point) -> dict[str, tuple[float, float]]:
    """For each input: its stated range, else that of its random default, else near its value."""
    spans = {}
    for name, value in centre.items():
        if math.isfinite(value):
            spans[name] = (value * (1 - NEARBY), value * (1 + NEARBY)) if value else (0, NEARBY)
    for name, default in parameters_of(model).inputs.items():
        if isinstance(default, limen.Distribution) and name in centre:
            # One that only a study can make, or that has a unit of its own, stays near its mean.
            with contextlib.suppress(limen.StudyError):
                if default.moments()[0] == centre[name]:
                    spans[name] = default.from_normal(-USUAL_U), default.from_normal(USUAL_U)
    return spans | stated_spans(model, centre)


def points_over(
    spans: Mapping[str, tuple[float, float]], centre: Point, count: int
) -> Iterator[Point]:
    """The centre, each input at its ends, the corners, and about `count` points inside."""
    yield centre
    if not spans:
        return
    for name, span in spans.items():
        yield from ({**centre, name: end} for end in span)
    rng = np.random.default_rng(0)
    bounds = np.array(list(spans.values()), dtype=float)
    low, high = bounds.min(axis=1), bounds.max(axis=1)
    if 2 ** len(spans) <= min(count, MOST_CORNERS):
        corners = np.array(list(itertools.product(*spans.values())), dtype=float)
    else:
        corners = np.where(rng.random((min(count, MOST_CORNERS), len(spans))) < 0.5, low, high)
    # One point to each slice of each range, so that no stretch of a range is left out.
    slices = rng.permuted(np.tile(np.arange(count), (len(spans), 1)), axis=1).T
    inside = low + (high - low) * (slices + rng.random(slices.shape)) / count
    # Some inputs may be counts, which the model's check accepts only whole.
    counts = np.array([float(centre[name]).is_integer() for name in spans])
    whole = np.where(counts, np.clip(inside.round(), low, high), inside)[: count // 2]
    for row in (*corners, *inside, *whole):
        yield {**centre, **dict(zip(spans, map(float, row), strict=True))}
