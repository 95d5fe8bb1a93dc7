"""A nested system as a list of ways to fail, or to survive."""

import itertools
from collections.abc import Iterator

import limen

Path = tuple[int, ...]  # a component's place in each level of the system


def leaves(problem: limen.Problem, path: Path = ()) -> Iterator[tuple[Path, limen.Problem]]:
    if not problem.components:
        yield path, problem
    for place, component in enumerate(problem.components):
        yield from leaves(component, (*path, place))


def count_ways(problem: limen.Problem, to_fail: bool) -> int:
    """The length of `ways`, without listing them."""
    if not problem.components:
        return 1
    needed = _needed(problem, to_fail)
    choosing = [1] + [0] * needed
    for component in problem.components:
        own = count_ways(component, to_fail)
        for chosen in range(needed, 0, -1):
            choosing[chosen] += own * choosing[chosen - 1]
    return choosing[needed]


def ways(problem: limen.Problem, to_fail: bool, path: Path = ()) -> list[tuple[Path, ...]]:
    """The sets of components whose failing together fails the system; or likewise for survival."""
    if not problem.components:
        return [(path,)]
    each = [ways(part, to_fail, (*path, place)) for place, part in enumerate(problem.components)]
    return [
        tuple(itertools.chain.from_iterable(way))
        for parts in itertools.combinations(each, _needed(problem, to_fail))
        for way in itertools.product(*parts)
    ]


def _needed(problem: limen.Problem, to_fail: bool) -> int:
    return problem.k if to_fail else len(problem.components) - problem.k + 1
