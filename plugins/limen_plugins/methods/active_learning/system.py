"""The stand-in for a limit state: one Kriging model for each member of a system.

A system's own g has creases, and a member whose g is in small units hides all the others.
"""

from collections.abc import Iterator

import attrs
import numpy as np

import limen

from .kriging import Array
from .member import Member


def members_of(problem: limen.Problem) -> list[limen.Problem]:
    """The limit states that are not systems, depth first. One that is shared comes once."""
    return [each for each in _parts_first(problem, {}).values() if not each.components]


def _parts_first(
    problem: limen.Problem, seen: dict[int, limen.Problem]
) -> dict[int, limen.Problem]:
    if id(problem) not in seen:
        for part in problem.components:
            _parts_first(part, seen)
        seen[id(problem)] = problem
    return seen


@attrs.frozen(eq=False)
class Prediction:
    margin: Array
    """The predicted g in stds: negative for failure, and near 0 where that is in doubt."""
    member: Array
    """The member that decides the margin, or that is undefined."""
    undefined: Array


@attrs.frozen(eq=False)
class Surrogate:
    problem: limen.Problem
    members: tuple[Member, ...]

    @property
    def calls(self) -> int:
        return sum(len(each.u) for each in self.members)

    def after_running(self, u: Array, member: Array) -> "Surrogate":
        """Each point is run for its own member only."""
        members = tuple(
            each.after_running(u[member == index]) if index in member else each
            for index, each in enumerate(self.members)
        )
        return Surrogate(self.problem, members)

    def mean(self, u: Array) -> Array:
        return _combined(self.problem, (each.kriging.mean(u) for each in self.members))

    def predict(self, u: Array) -> Prediction:
        margins = np.array([np.divide(*each.predict(u)) for each in self.members])
        margin = _combined(self.problem, iter(margins))
        lost = np.array([each.undefined(u) for each in self.members])
        undefined = np.asarray(lost.any(axis=0))
        member = np.where(undefined, lost.argmax(axis=0), (margins == margin).argmax(axis=0))
        return Prediction(margin, member, undefined)

    def correlation(self, u: Array, member: Array) -> Array:
        """Between the errors at these points, each in its own member."""
        correlation = np.zeros((len(u), len(u)))
        for index in np.unique(member):
            own = member == index
            covariance = self.members[index].kriging.covariance(u[own])
            std = np.sqrt(np.maximum(np.diag(covariance), np.finfo(float).eps))
            correlation[np.ix_(own, own)] = np.clip(covariance / np.outer(std, std), -1, 1)
        return correlation

    def has_seen(self, side: int) -> bool:
        """Whether the runs themselves show failure (side 1), or survival (side -1)."""
        seen = (
            np.array([-side if np.any(each.g <= 0 if side > 0 else each.g > 0) else side])
            for each in self.members
        )
        return bool(side * _combined(self.problem, seen)[0] < 0)


def _combined(problem: limen.Problem, values: Iterator[Array]) -> Array:
    """From a value for each member. A system fails with its k-th weakest part."""
    known: dict[int, Array] = {}
    for key, each in _parts_first(problem, {}).items():
        parts = [known[id(part)] for part in each.components]
        known[key] = np.sort(parts, axis=0)[each.k - 1] if parts else next(values)
    return known[id(problem)]
