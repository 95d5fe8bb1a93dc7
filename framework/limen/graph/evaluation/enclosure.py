"""The least and the greatest value of a program over boxes of standard normal space."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from limen.contract.errors import StudyError
from limen.contract.problem import Array
from limen.graph.evaluation.intervals import Interval, as_interval, widened
from limen.graph.evaluation.tape import Program
from limen.graph.evaluation.vectors import kth_element, kth_smallest, operation, stacked
from limen.graph.models.calls import Caller, blame
from limen.graph.variables.fields import FieldValues
from limen.probability.joint import Joint


def enclose(
    program: Any, law: Joint, lower: Array, upper: Array, case: Array | None
) -> tuple[Array, Array]:
    """The corners are columns. A box where g may be undefined gets -∞ and ∞.

    It raises `StudyError`, with the step's name, where a step has no interval form.
    """
    if not isinstance(program, Program):
        raise StudyError("g is a function that a method or an analysis has made")
    special = {place: form for place, step, _ in program.steps() if (form := _interval_form(step))}
    with np.errstate(all="ignore"):
        low, high = law.enclose(lower, upper, case)
        x: Any = widened(Interval(low, high), (low < high) * 2.0**-50)  # a count stays exact
        try:
            g = as_interval(program.replaced(special)(x, case)[0])
        except (TypeError, AttributeError) as error:
            raise StudyError(f"a step of its formulas takes no intervals: {error}") from error
    undefined = np.broadcast_to(g.undefined, lower.shape[1])
    return np.where(undefined, -np.inf, g.low), np.where(undefined, np.inf, g.high)


def _interval_form(function: Callable[..., Any]) -> Callable[..., Any] | None:
    """None for a step that is written in numpy's functions, which take intervals as it stands."""
    if isinstance(function, FieldValues):
        raise StudyError(f"{function.name} is a field")
    if isinstance(function, Caller):
        return functools.partial(_model, function)
    if isinstance(function, functools.partial) and function.func is kth_smallest:
        return functools.partial(_system, *function.args)
    if operation(function) is kth_element:
        return functools.partial(_kth, *function.args)  # type: ignore[attr-defined]
    return _stacked if function is stacked else None


def _model(caller: Caller, *values: Any) -> Any:
    if caller.found is None:
        raise StudyError(f"{caller.key} is a Python function, not a formula")
    if not caller.found.item.intervals or caller.whole:
        raise StudyError(f"{caller.key} uses {blame(caller.found)}, which takes no intervals")
    shape = np.broadcast_shapes(*(as_interval(each).shape for each in values))
    inputs = {  # copies, which the model may write into
        name: each[...] if isinstance(each, Interval) else np.full(shape, each)
        for name, each in zip(caller.inputs, values, strict=True)
    }
    try:
        result = caller.function(**inputs, **caller.options)
        parts = [result[name] for name in caller.outputs] or [result]
        outputs = [as_interval(each) + np.zeros(shape) for each in parts]
    except Exception as error:
        raise StudyError(
            f"{caller.key} uses {blame(caller.found)}, which declares intervals=True, but on "
            f"intervals it raised {type(error).__name__}: {error}"
        ) from error
    return outputs if caller.outputs else outputs[0]


def _stacked(*values: Any) -> Interval:
    each = [as_interval(value) for value in values]
    return Interval(stacked(*(x.low for x in each)), stacked(*(x.high for x in each)))


def _system(k: int, *parts: Any) -> Interval:
    return _kth(k, _stacked(*parts))


def _kth(k: int, margins: Interval) -> Interval:
    """An undefined part counts only where it could decide whether the system fails."""
    unsure = margins.undefined
    low = kth_element(k, np.where(unsure, -np.inf, margins.low))
    high = kth_element(k, np.where(unsure, np.inf, margins.high))
    return Interval(np.where(unsure.any(axis=0) & (low <= 0) & (high > 0), np.nan, low), high)
