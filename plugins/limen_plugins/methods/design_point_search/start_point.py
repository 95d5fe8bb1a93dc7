"""The option `start`: from variables' values to a point of standard normal space."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

import limen

from .margin import Array

Start: TypeAlias = Mapping[str, Any] | None

FARTHEST = 37.0  # Φ(-37) is about the smallest float, so a value that maps farther is on a bound


def start_point(problem: limen.Problem, start: Start) -> Array | None:
    """One column for each case. A variable that is left out is at its median."""
    if not start:
        return None
    case = np.arange(problem.cases)
    medians = problem.to_physical(np.zeros((problem.cases, problem.dimension)), case)
    x = medians.copy()
    for name, value in _by_full_name(start).items():
        if name not in problem.units:
            hint = limen.suggestion(name, problem.units)
            raise limen.StudyError(f'start: the study has no variable "{name}"{hint}')
        if name in problem.names:
            axis, alone = problem.names.index(name), medians.copy()
            x[:, axis] = alone[:, axis] = _number(name, value, problem.units[name])
            if not (np.abs(problem.to_standard(alone, case)) < FARTHEST).all():
                raise limen.StudyError(
                    f"start.{name}: found {value}; expected a value within the variable's range"
                )
    return problem.to_standard(x, case).T


def _by_full_name(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads `capacity.scatter = 1` as a table within a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        name = f"{prefix}{key}"
        flat |= _by_full_name(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return flat


def _number(name: str, value: Any, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise limen.StudyError(f"start.{name}: found {value!r}; expected a number or a quantity")
    try:
        return float(limen.convert(value, None, unit) if isinstance(value, str) else value)
    except limen.StudyError as error:
        raise limen.StudyError(*(f"start.{name}: {each}" for each in error.mistakes)) from None
