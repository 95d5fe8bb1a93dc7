"""A variable whose parameters depend on other random variables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from limen.contract.errors import ModelError, StudyError
from limen.contract.problem import Array
from limen.probability.conditions import Impossible
from limen.probability.marginal import Marginal
from limen.probability.tails import Values


@attrs.frozen(eq=False)
class Conditional:
    parents: tuple[str, ...]
    """The variables behind its parameters, and those behind theirs."""
    program: Any
    """Gives the parameters, from a row of values for each parent."""
    build: Callable[[Sequence[Values]], Marginal]
    jumps: bool
    """Whether a parameter's formula has a jump, as at a comparison."""
    factor: float = 1.0
    """From the unit of the parameters to that of the variable."""

    @np.errstate(all="ignore")
    def apply(
        self,
        mapping: Callable[[Marginal, Array], Array],
        values: Array,
        parents: Array,
        case: Array | None,
    ) -> Array:
        """Each value, mapped by its own point's marginal; or NaN, where none has its parameters."""
        return self.mapped(mapping, values, self.program(parents, case))

    def mapped(
        self, mapping: Callable[[Marginal, Array], Array], values: Array, parameters: Sequence[Any]
    ) -> Array:
        shape, values = values.shape, values.ravel()
        parameters = flattened(parameters, shape)
        result, waiting = np.full(len(values), np.nan), [np.arange(len(values))]
        while waiting:
            if not (points := waiting.pop()).size:
                continue
            try:
                law = self.build([each[points] if np.ndim(each) else each for each in parameters])
            except Impossible as error:
                waiting.append(points[np.broadcast_to(error.holds, points.shape)])
            except StudyError as error:  # a plugin's refusal, which does not say of which points
                if not isinstance(error.__cause__, ValueError):
                    raise ModelError(str(error)) from error.__cause__
                waiting += np.array_split(points, 2) if len(points) > 1 else []
            else:
                result[points] = mapping(law.scaled(self.factor), values[points])
        return result.reshape(shape)


def flattened(parameters: Sequence[Any], shape: tuple[int, ...]) -> list[Any]:
    """A marginal's parameters have one axis, so a vector's elements lie along it, end to end."""
    return [np.broadcast_to(each, shape).ravel() if np.ndim(each) else each for each in parameters]
