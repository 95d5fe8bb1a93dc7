"""Results as numbers to plot: one quantity along a sweep, with a curve for each case."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from limen.contract.problem import Array
from limen.graph.values import is_number
from limen.report.summary import figure, with_its_unit
from limen.study.answers import Answers, session_of
from limen.study.result import Result


class Reading(NamedTuple):
    value: float | None
    pf_interval: Sequence[float] | None = None
    target: float | None = None
    prior: float | None = None


class Quantity(NamedTuple):
    label: str
    read: Callable[[Result], Reading]


class Series(NamedTuple):
    """NaN stands for none."""

    value: Array
    low: Array
    high: Array
    target: Array
    prior: Array
    status: Array

    def take(self, rows: Array) -> "Series":
        return Series(*(each[rows] for each in self))


def beta_of(results: Sequence[Result]) -> Quantity:
    periods = {each.reference_period for each in results} - {None}
    over = f" over {periods.pop()}" if len(periods) == 1 else " over each period" * bool(periods)
    return Quantity(
        f"β{over}", lambda r: Reading(r.beta, r.pf_interval, r.target_beta, r.prior_beta)
    )


def annual_beta() -> Quantity:
    def read(result: Result) -> Reading:
        annual = result.annual or {}
        return Reading(*map(annual.get, ("beta", "pf_interval", "target_beta")))

    return Quantity("annual β, given survival so far", read)


def sought(answers: Answers) -> Quantity:
    """What the study asks for: the solved value, or else β."""
    if not session_of(answers).spec.solve:
        return beta_of(answers)
    name = next(iter(answers[0].solved))
    return Quantity(
        f"solved {with_its_unit(name, answers.units)}", lambda r: Reading(r.solved[name])
    )


def series(results: Sequence[Result], quantity: Quantity) -> Series:
    values, intervals, targets, priors = zip(*map(quantity.read, results), strict=True)
    high, low = -special.ndtri(np.array([each or (None, None) for each in intervals], float).T)
    value, target, prior = (np.array(each, float) for each in (values, targets, priors))
    return Series(value, low, high, target, prior, np.array([each.status for each in results]))


def abscissa(answers: Answers) -> str | None:
    """The swept name to plot along: time, or else the numeric one with the most values."""
    sweeps = [each.sweep for each in answers]
    counts = {
        key: len({each[key] for each in sweeps})
        for key in sweeps[0]
        if all(is_number(each[key]) and abs(each[key]) < np.inf for each in sweeps)
    }
    time = session_of(answers).spec.time.get("variable")
    choices = [key for key, count in counts.items() if count > 1]
    return max(choices, key=lambda key: (key == time, counts[key]), default=None)


def names_of(
    results: Sequence[Result], units: Mapping[str, str], without: str | None = None
) -> list[str]:
    """For each result, what sets it apart from the others, leaving out one swept name."""
    rows = [
        (
            each.limit_state,
            each.case or "",
            *(
                f"{key} = {figure(value, 12)} {units.get(key, '')}".strip()
                for key, value in each.sweep.items()
                if key != without
            ),
        )
        for each in results
    ]
    telling = [n for n, column in enumerate(zip(*rows, strict=True)) if len(set(column)) > 1]
    return [", ".join(row[n] for n in telling or [0]) for row in rows]


def curves(
    results: Sequence[Result], units: Mapping[str, str], along: str
) -> list[tuple[str, Array]]:
    """Each curve's name, and its results' places in order along it."""
    groups: dict[str, list[int]] = {}
    for place, name in enumerate(names_of(results, units, along)):
        groups.setdefault(name, []).append(place)
    x = [each.sweep[along] for each in results]
    return [(name, np.array(sorted(rows, key=x.__getitem__))) for name, rows in groups.items()]
