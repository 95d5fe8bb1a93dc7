"""Results as numbers to plot: one quantity along a sweep, with a curve for each case."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import limen
from limen_plugins.reports.formatting import (
    figure,
    heading,
    is_number,
    period_text,
    unit_text,
    written,
)
from limen_plugins.reports.plots.style import Array
from limen_plugins.reports.summary import solved_name


class Reading(NamedTuple):
    value: float | None
    pf_interval: Sequence[float] | None = None
    target: float | None = None
    prior: float | None = None


class Quantity(NamedTuple):
    label: str
    read: Callable[[limen.Result], Reading]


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


def beta_of(results: limen.Results) -> Quantity:
    periods = {each.reference_period for each in results} - {None}
    label = f"β over {period_text(periods.pop())}" if len(periods) == 1 else "β"
    if len(periods) > 1:
        label = "cumulative β" if any(r.annual for r in results) else "β over each one's period"
    calibrated = (results.calibration or {}).get("beta")

    def read(result: limen.Result) -> Reading:
        target = calibrated if result.target_beta is None else result.target_beta
        return Reading(result.beta, result.pf_interval, target, result.prior_beta)

    return Quantity(label, read)


def annual_beta() -> Quantity:
    def read(result: limen.Result) -> Reading:
        annual = result.annual or {}
        return Reading(*map(annual.get, ("beta", "pf_interval", "target_beta")))

    return Quantity("annual β (given survival so far)", read)


def sought(results: limen.Results) -> Quantity:
    """What the study asks for: the solved value, or else β."""
    if not (name := solved_name(results)):
        return beta_of(results)
    label = f"solved {heading(name, results.units.get(name))}"
    return Quantity(label, lambda result: Reading(result.solved[name]))


def series(results: Sequence[limen.Result], quantity: Quantity) -> Series:
    values, intervals, targets, priors = zip(*map(quantity.read, results), strict=True)
    high, low = -special.ndtri(np.array([each or (None, None) for each in intervals], float).T)
    value, target, prior = (np.array(each, float) for each in (values, targets, priors))
    return Series(value, low, high, target, prior, np.array([each.status for each in results]))


def abscissa(results: limen.Results) -> str | None:
    """The swept name to plot along: time, or else the numeric one with the most values."""
    sweeps = [each.sweep for each in results]
    counts = {
        key: len({each[key] for each in sweeps})
        for key in sweeps[0]
        if all(is_number(each[key]) and abs(each[key]) < np.inf for each in sweeps)
    }
    time = results.study.time.get("variable") if results.study else None
    choices = [key for key, count in counts.items() if count > 1]
    return max(choices, key=lambda key: (key == time, counts[key]), default=None)


def names_of(
    results: Sequence[limen.Result], units: Mapping[str, str], without: str | None = None
) -> list[str]:
    """For each result, what sets it apart from the others, leaving out one swept name."""
    sweeps = [each.sweep for each in results]
    columns = [[each.limit_state for each in results], [each.case or "" for each in results]]
    for key in (key for key in sweeps[0] if key != without):
        texts = _told_apart([each[key] for each in sweeps])
        unit = unit_text(units.get(key, ""))
        columns.append([f"{key} = {each} {unit}".strip() for each in texts])
    telling = [each for each in columns if len(set(each)) > 1]
    return [", ".join(row) for row in zip(*telling or columns[:1], strict=True)]


def _told_apart(values: Sequence[Any]) -> list[str]:
    """Short texts that differ where the values do. A file goes by its name, without its folder."""
    exact = [written(each, 17) for each in values]
    short = [
        os.path.basename(v) if isinstance(v, str | os.PathLike) and os.path.isabs(v) else figure(v)
        for v in values
    ]
    if len(set(short)) == len(set(exact)):
        return short
    numbers = {text: number for number, text in enumerate(dict.fromkeys(exact), 1)}
    each = zip(values, short, exact, strict=True)
    return [full if is_number(v) else f"{text} ({numbers[full]})" for v, text, full in each]


def curves(
    results: Sequence[limen.Result], units: Mapping[str, str], along: str
) -> list[tuple[str, Array]]:
    """Each curve's name, and its results' places in order along it."""
    groups: dict[str, list[int]] = {}
    for place, name in enumerate(names_of(results, units, along)):
        groups.setdefault(name, []).append(place)
    x = [each.sweep[along] for each in results]
    return [(name, np.array(sorted(rows, key=x.__getitem__))) for name, rows in groups.items()]
