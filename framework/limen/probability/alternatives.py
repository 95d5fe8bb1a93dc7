"""One marginal for each case, for a family that cannot take arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from limen.contract.problem import Array
from limen.probability.marginal import Marginal
from limen.probability.tails import Values, plain


class Alternatives(Marginal):
    """Cases that each choose one of several marginals."""

    parts: tuple[Marginal, ...]
    choice: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("parts",)

    def from_normal(self, u: Values) -> Values:
        return self._each(lambda part, values: part.from_normal(values), u)

    def to_normal(self, x: Values) -> Values:
        return self._each(lambda part, values: part.to_normal(values), x)

    def take(self, case: int | slice | Array) -> Any:
        choice = self.choice[case]
        return Alternatives(self.parts, choice) if np.ndim(choice) else self.parts[choice]

    def nudged(self, mean: Values, std: Values) -> Marginal:
        # Cases that share a part share its step too.
        amounts = np.zeros((2, len(self.parts)))
        amounts[0, self.choice], amounts[1, self.choice] = mean, std
        parts = (part.nudged(*pair) for part, pair in zip(self.parts, amounts.T, strict=True))
        return Alternatives(tuple(parts), self.choice)

    def tail_indices(self) -> tuple[Values, Values]:
        return self._pairs(lambda part: part.tail_indices())

    def moments(self) -> tuple[Values, Values]:
        return self._pairs(lambda part: (part.mean, part.std))

    @property
    def _stated_std(self) -> Values:
        return np.array([part._stated_std for part in self.parts])[self.choice]

    def _pairs(self, ask: Callable[[Marginal], tuple[Values, Values]]) -> tuple[Values, Values]:
        first, second = np.array([ask(part) for part in self.parts])[self.choice].T
        return first, second

    def _each(self, apply: Callable[[Marginal, Array], Values], values: Values) -> Values:
        values, choice = np.broadcast_arrays(values, self.choice)
        result, order = np.empty(values.shape), np.argsort(choice, axis=None)
        numbers, starts = np.unique(choice.flat[order], return_index=True)
        for number, chosen in zip(numbers, np.split(order, starts[1:]), strict=False):
            result.flat[chosen] = apply(self.parts[number], values.flat[chosen])
        return plain(result)
