"""What must hold between limen's own results. Each relation yields its breaches, as text."""

import itertools
import math

from scipy import special

from .comparison import FACTORS, changed, points_of
from .writing import WAYS, Written

STDS = 4.5  # between two samples, since a long run makes thousands of comparisons
SEARCH_ERROR = 0.02  # the share of pf by which two searches for design points may differ


def known(written, results):
    return {
        (state, age, point): result
        for result, state, age, point in points_of(written, results)
        if result.status == "ok"
    }


def exceeds(first, second, factor=1):
    """Whether the first pf is the larger by more than their errors allow."""
    widths = [
        (each.pf_interval[1] - each.pf_interval[0]) for each in (first, second) if each.pf_interval
    ]
    noise = STDS * math.hypot(*widths) / (2 * 1.96)
    if len(widths) == 1:  # one is an approximation, and the other has been sampled
        factor = FACTORS.get(first.method, 1)
    return first.pf > second.pf * factor * (1 + SEARCH_ERROR) + noise


def differ(first, second, factor=1):
    return exceeds(first, second, factor) or exceeds(second, first, factor)


def another_writing_changes_nothing(written, results):
    """Other units, names and order, and with or without models and parts."""
    other = Written(written.draft, [way for way in WAYS if way not in written.ways], seed=1)
    theirs = known(other, other.study.run(results[0].method))
    # Under a copula, an approximation depends on the order of the variables.
    factor = FACTORS.get(results[0].method, 1) if "dependence" in written.draft.tables else 1
    for key, result in known(written, results).items():
        if key in theirs and differ(result, theirs[key], factor):
            yield f"{key}: {result.pf:.4g}, but {theirs[key].pf:.4g} with {other.ways}"


def a_point_equals_its_study_alone(written, results):
    """A case, a point of a sweep or a solved value. The last of them is tried."""
    draft, found = written.draft, known(written, results)
    if not found or not draft.tables.keys() & {"sweep", "cases", "solve"}:
        return
    *_, (_, age, point) = sorted(found, key=lambda key: -key[1])
    tables = changed(draft.tables, point)
    for key in ("sweep", "cases", "solve"):
        tables.pop(key, None)
    if "time" in tables:
        tables["variables"]["age"] = age
    alone = Written(draft.with_tables(tables, [age]), written.ways)
    for (state, _, _), result in known(alone, alone.study.run(results[0].method)).items():
        if (together := found.get((state, age, point))) and differ(together, result):
            yield f"{state} at {age}, {point}: {together.pf:.4g}, but {result.pf:.4g} alone"


def a_solved_value_gives_the_target(written, results):
    solved = written.draft.tables.get("solve", {}).get("limit_state")
    for key, result in known(written, results).items():
        if key[0] != solved:
            continue
        low, high = result.pf_interval or (result.pf, result.pf)
        target = special.ndtr(-written.tables["solve"]["beta"])
        if abs(result.pf - target) > 2 * (high - low) + SEARCH_ERROR * target:
            yield f"{key}: {result.pf:.4g}, but the target is {target:.4g}"


def a_system_lies_beyond_its_parts(written, results):
    """Series is no safer than a part, and parallel no less safe, unless each has its own past."""
    found, tables = known(written, results), written.draft.tables
    factor = FACTORS.get(results[0].method, 1) if "time" in tables else 1
    for (state, *where), system in found.items():
        table = tables["limit_states"][state]
        if isinstance(table, str) or tables.get("time", {}).get("survived"):
            continue
        for kind in table.keys() & {"series", "parallel"}:
            for part in filter(None, (found.get((str(each), *where)) for each in table[kind])):
                if exceeds(*((part, system) if kind == "series" else (system, part)), factor):
                    yield f"{kind} {state} has {system.pf:.4g}, {part.limit_state} {part.pf:.4g}"


def pf_never_falls_with_age(written, results):
    found = known(written, results)
    for young, old in itertools.permutations(found, 2):
        is_same_life = (young[0], young[2]) == (old[0], old[2]) and young[1] < old[1]
        if is_same_life and found[young].pf > found[old].pf * 1.003:
            yield f"{young}: {found[young].pf:.4g}, but {found[old].pf:.4g} at {old[1]}"


RELATIONS = [
    a_solved_value_gives_the_target,
    a_system_lies_beyond_its_parts,
    pf_never_falls_with_age,
    a_point_equals_its_study_alone,
    another_writing_changes_nothing,
]


def breaches(written, results):
    return [
        f"{results[0].method}: {relation.__name__}: {text}"
        for relation in RELATIONS
        for text in relation(written, results)
    ]
