"""A fitter: a way to find a distribution's parameters from measurements."""

import copy
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from limen.contract.family import Family
from limen.contract.item import ItemWithOptions, P, R
from limen.contract.problem import Array


@attrs.frozen(kw_only=True, eq=False)
class Unfitted:
    """A variable whose table has `data`, as a fitter gets it."""

    dist: str
    """The family's full name. Only a built-in family's has no dot."""
    family: Family[..., Any]
    """The family, which `limen.Distribution` takes as its `dist`."""
    given: Mapping[str, float]
    """The parameters that the study states, in `unit`."""
    unit: str | None
    """The variable's unit, if the study states one."""
    data: Path | Sequence[Any]
    """The file, or the list of values."""


@attrs.frozen(kw_only=True, eq=False)
class Fit:
    """What a fitter returns."""

    family: Family[..., Any]
    """The fitted family. A predictive fit gives a different family from the one asked for."""
    parameters: Mapping[str, float]
    """That family's parameters, in `unit`."""
    unit: str | None = None
    """The variable's unit, or else the one that the file states."""
    warnings: Sequence[str] = ()
    """Sentences for the user."""
    _record: Mapping[str, Any]
    _plot: tuple[Array, Array]

    def record(self) -> dict[str, Any]:
        """The `record` that was given: this fit's entry under `fits` in the results."""
        return copy.deepcopy(dict(self._record))

    def probability_plot(self) -> tuple[Array, Array]:
        """The `plot` that was given: the values in order, and the fitted quantiles for them."""
        return self._plot[0].copy(), self._plot[1].copy()


@attrs.frozen(slots=False, eq=False)
class Fitter(ItemWithOptions[P, R]):
    """A function decorated with `limen.fitter`."""


def fitter(function: Callable[P, R], /) -> Fitter[P, R]:
    """Declare `function(variable, *, option=default)`, which returns a `Fit`, as a fitter.

    It gets an `Unfitted`. Its options are further keys of the variable's table.
    """
    return Fitter(function, function.__name__)
