"""A nested system as its minimal sets of components that fail, or survive, together.

A part that appears in several places is one object, so each is worked out once. A set is held as
an integer, with one bit for each distinct component.
"""

import functools
import operator

import limen

MAX_SETS = 1000  # each costs an integral of some milliseconds; a series system may have more
MAX_CANDIDATES = 10_000  # sets to sift for the minimal ones at once, which takes under a second
MAX_PLACES = 10_000  # nested parts that are shared double the places at each level


class _TooMany(Exception):
    pass


class Structure:
    """A system's distinct components, and how they make it fail."""

    def __init__(self, system: limen.Problem) -> None:
        self._system = system
        self.components: list[limen.Problem] = []
        self.names: list[str] = []
        """Each component's first place: "2.1" is the first part of the second."""
        self.is_series = True
        self._places: dict[int, list[int]] = {}
        self.places = self._visit(system, "")
        """The number of the component in each place, with repeats unless there are very many."""

    def _visit(self, part: limen.Problem, name: str) -> list[int]:
        if id(part) not in self._places:
            places = []
            for number, each in enumerate(part.components, 1):
                places += self._visit(each, f"{name}.{number}")
            if part.components:
                self.is_series &= part.k == 1
            else:
                places = [len(self.components)]
                self.components.append(part)
                self.names.append(name[1:])
            self._places[id(part)] = places if len(places) <= MAX_PLACES else sorted(set(places))
        return self._places[id(part)]

    def minimal_sets(self, to_fail: bool) -> list[list[int]] | None:
        """The cut sets, or else the path sets, by components' numbers. None if too many."""
        known = {id(each): [1 << number] for number, each in enumerate(self.components)}
        most = max(MAX_SETS, len(self.components))

        def sets_of(part: limen.Problem) -> list[int]:
            if id(part) not in known:
                needed = part.k if to_fail else len(part.components) - part.k + 1
                known[id(part)] = _at_least(needed, list(map(sets_of, part.components)), most)
            return known[id(part)]

        try:
            return list(map(_members, sets_of(self._system)))
        except _TooMany:
            return None


def _at_least(needed: int, parts: list[list[int]], most: int) -> list[int]:
    """The sets with which `needed` of the parts hold, built up one part at a time."""
    holding: list[list[int]] = [[0]] + [[] for _ in range(needed)]
    earlier = 0
    for done, own in enumerate(parts, 1):
        members = functools.reduce(operator.or_, own)
        for count in range(min(needed, done), max(0, needed - len(parts) + done - 1), -1):
            if len(holding[count - 1]) * len(own) > max(MAX_CANDIDATES, most):
                raise _TooMany
            sets = holding[count] + [a | b for a in holding[count - 1] for b in own]
            holding[count] = _minimal(sets, most) if members & earlier else sets
            if len(holding[count]) > most:
                raise _TooMany
        earlier |= members
    return holding[needed]


def _minimal(sets: list[int], most: int) -> list[int]:
    """Without those that hold another set."""
    kept: list[int] = []
    for each in sorted(dict.fromkeys(sets), key=int.bit_count):
        if all(smaller & each != smaller for smaller in kept):
            kept.append(each)
            if len(kept) > most:
                raise _TooMany
    return kept


def _members(bits: int) -> list[int]:
    return [number for number, bit in enumerate(reversed(f"{bits:b}")) if bit == "1"]
