"""A load as a row of pulses: each lasts equally long, and is drawn anew."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

import limen
from limen_plugins.loads.combination.quantiles import (
    INDICES,
    REACH,
    Array,
    Quantiles,
    index_of_largest,
    tabulate,
)

Tables = Sequence[Mapping[str, object]]

REQUIRED_KEYS = ("name", "intensity", "duration")
OPTIONAL_KEYS = ("probability", "factor")


@attrs.frozen
class Pulses:
    name: str
    intensity: limen.Distribution
    duration: float  # in years
    probability: float  # that the load is present in a pulse
    factor: float  # from the intensity to the effect, in the result's unit

    def index(self, effect: Array) -> Array:
        """Φ⁻¹ of the probability that one pulse gives at most this effect."""
        lowest, highest = np.sort(self.factor * self.intensity.from_normal([-REACH, REACH]))
        u = np.sign(self.factor) * self.intensity.to_normal(effect / self.factor)
        # A fixed intensity has no inverse, so the ends of the range are set here.
        u = np.select([effect >= highest, effect < lowest], [np.inf, -np.inf], u)
        absent = 1 - self.probability
        below = self.probability * ndtr(u) + absent * (effect >= 0)
        above = self.probability * ndtr(-u) + absent * (effect < 0)
        return np.asarray(np.where(below < above, ndtri(below), -ndtri(above)))

    def largest(self, repetitions: float) -> Quantiles:
        """The largest effect of so many pulses."""
        if self.factor == 0:
            return tabulate(np.zeros_like, np.zeros(1))
        with np.errstate(over="ignore"):
            seeds = self.factor * np.asarray(self.intensity.from_normal(INDICES), dtype=float)
        if not np.isfinite(seeds).all():
            raise ValueError(
                f"the intensity of {self.name} has so heavy a tail that its values overflow; "
                "check its parameters, or truncate it with upper"
            )
        seeds = np.append(seeds, [0.0] if self.probability < 1 else [])
        return tabulate(lambda effect: index_of_largest(self.index(effect), repetitions), seeds)


def finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} is {value!r}; it must be one finite number, written in place")
    return float(value)


def read_loads(loads: Tables) -> list[Pulses]:
    """The loads in the order given, each scaled to the unit of the first."""
    if not isinstance(loads, list | tuple) or not loads:
        raise ValueError(
            f"loads is {loads!r}; write a list of tables with the keys {', '.join(REQUIRED_KEYS)}"
        )
    read = [read_load(f"item {number} of loads", table) for number, table in enumerate(loads, 1)]
    names = [load.name for load in read]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two loads are called {name!r}; rename one")
    return [in_unit_of(read[0], load) for load in read]


def read_load(where: str, table: object) -> Pulses:
    expected = f"{', '.join(REQUIRED_KEYS)}, and optionally {' and '.join(OPTIONAL_KEYS)}"
    if not isinstance(table, Mapping):
        raise ValueError(f"{where} is {table!r}; write a table with {expected}")
    for key in table:
        if key not in (*REQUIRED_KEYS, *OPTIONAL_KEYS):
            raise ValueError(f"{where} has the unknown key {key!r}; a load has {expected}")
    for key in REQUIRED_KEYS:
        if key not in table:
            raise ValueError(f"{where} has no {key}; a load has {expected}")
    name, intensity = table["name"], table["intensity"]
    if not isinstance(name, str) or not name:
        raise ValueError(f'the name in {where} is {name!r}; write text, such as "snow"')
    if not isinstance(intensity, limen.Distribution):
        raise ValueError(
            f"the intensity of {name} is {intensity!r}; write a distribution in place, such as "
            '{ dist = "gamma", mean = 5, std = 2, unit = "kN" }'
        )
    duration = finite(f"the duration of {name}", table["duration"])
    if duration <= 0:
        raise ValueError(f"the duration of {name} is {duration:g} years; it must be positive")
    probability = finite(f"the probability of {name}", table.get("probability", 1))
    if not 0 <= probability <= 1:
        raise ValueError(f"the probability of {name} is {probability:g}; it must be from 0 to 1")
    factor = finite(f"the factor of {name}", table.get("factor", 1))
    return Pulses(name, intensity, duration, probability, factor)


def in_unit_of(first: Pulses, load: Pulses) -> Pulses:
    own, wanted = load.intensity.unit or "", first.intensity.unit or ""
    if own == wanted:
        return load
    mismatch = ValueError(
        f"the intensity of {load.name} is in {own or 'no unit'} and that of {first.name} in "
        f"{wanted or 'no unit'}, so they cannot be added; give each as the same kind of effect"
    )
    try:
        zero, one = (float(limen.convert(value, own, wanted)) for value in (0.0, 1.0))
    except limen.StudyError:
        raise mismatch from None
    if zero != 0:  # temperatures on two scales
        raise mismatch
    return attrs.evolve(load, factor=load.factor * one)
