"""Short members: the largest effect of a lifetime of single wheels and tandems.

One passage's effect is a product of independent factors, so its distribution is summed over them
on a grid. That is what a simulation converges to, and it reaches the one wheel in 10⁹ that decides.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, Rows, number, positive
from limen_plugins.mechanics.extrapolation import doubt_above
from limen_plugins.mechanics.influence import (
    LINE_UNITS,
    Effect,
    Line,
    adverse,
    adverse_warnings,
    line_along,
    own_line,
)

from .design_loads import LONGEST_SHORT_MEMBER, t_load_effect
from .lifetime import STANDARD_GUMBEL, Event, Lifetime, event_count, lifetime_ports, outputs
from .notation import ASSUMED, LIFETIME, PRINTED, SYMBOLS
from .printed import PAPER
from .wander import IMPACT_STD, WANDER, WANDER_UNITS, line_across
from .wheel_loads import ExponentialTail, Histogram, exponential_tail, histogram_of, read_wheels

Tail = Literal["exponential", "normal", "observed"]

# A standard normal variable on a grid, out to where 1e12 passages no longer reach.
NORMAL_NODES = np.linspace(-8.5, 8.5, 341)
NORMAL_WEIGHTS = np.exp(-(NORMAL_NODES**2) / 2) / np.exp(-(NORMAL_NODES**2) / 2).sum()
# Effects as fractions of the largest, in steps of 0.2%.
EFFECT_GRID = np.geomspace(1e-4, 1, 4600)
# The normal tail is a straight line on probability paper between these exceedances (assumed).
NORMAL_FIT_RANGE = (1e-2, 1e-5)
TANDEM_SPACING = 1.3  # m, assumed
# Without tandems, the paper's beam of this span is matched and its longer one is not.
LONGEST_WITHOUT_TANDEMS = 5.0


@attrs.frozen(eq=False)
class Passages:
    lifetime: Lifetime
    remarks: tuple[str, ...]
    wheels_covered: float  # how many passages the wheel loads can speak for


def _peaks(
    line: Line, share: float, spacing: float, axle_factor: float
) -> list[tuple[float, float]]:
    """The largest effect of a unit wheel load, alone and in a tandem, each with its probability."""
    number("tandem_share", share, 0, 1)
    behind = np.array([0, positive("tandem_spacing", spacing)])
    tandem = line.under(behind, np.full(2, positive("tandem_axle_factor", axle_factor)))
    return [each for each in [(line.peak, 1 - share), (tandem.peak, share)] if each[1] > 0]


def _one_passage(
    wheels: Histogram | ExponentialTail, impact_std: float, factors: Array, weights: Array
) -> Event:
    """The distribution of wheel load × (1 + impact) × factor, for factors of these weights."""
    impacts = 1 + impact_std * NORMAL_NODES
    loads = EFFECT_GRID * wheels.heaviest * impacts[-1]
    dynamic = np.zeros_like(loads)
    for impact, weight in zip(impacts, NORMAL_WEIGHTS, strict=True):
        if impact > 0:
            dynamic += weight * wheels.exceedance(loads / impact)
    effects = loads * factors.max()
    exceedance = np.zeros_like(effects)
    for factor, weight in zip(factors, weights, strict=True):
        if factor > 0:
            exceedance += weight * np.interp(effects / factor, loads, dynamic, right=0)
    return _between(effects, exceedance)


def _between(effects: Array, exceedance: Array) -> Event:
    """Put the probability between each two effects at their middle."""
    middles = (effects + np.append(0, effects[:-1])) / 2
    return Event(middles, np.append(exceedance[:-1], 0))


def _normal_tail(event: Event) -> Event:
    from scipy.special import ndtr, ndtri

    probabilities = np.geomspace(*NORMAL_FIT_RANGE, 31)
    effects = [event.exceeded_with(each) for each in probabilities]
    std, mean = np.polyfit(-ndtri(probabilities), effects, 1)
    if effects[-1] <= effects[0]:
        raise ValueError(
            'the largest effects do not vary, so no normal fits; use tail = "observed"'
        )
    grid = EFFECT_GRID * (mean + std * NORMAL_NODES[-1])
    return _between(grid, ndtr((mean - grid) / std))


def _describe(wheels: Histogram | ExponentialTail, tail: Tail, own: bool) -> Iterator[str]:
    histogram = wheels if isinstance(wheels, Histogram) else wheels.histogram
    origin = "the study's weighings" if own else "Kanai's table 1 (Japanese trunk roads, 1975-77)"
    if isinstance(wheels, ExponentialTail):
        ending = f"exponential above {wheels.start:g} tf, with a scale of {wheels.scale:.3g} tf"
    else:
        ending = "a normal fitted to the largest effects" if tail == "normal" else "as observed"
    yield limen.Note(f"{histogram.total:,.0f} wheels from {origin}; the tail is {ending}")
    if len(histogram.counts) > 2 and np.all(np.diff(histogram.counts) >= 0):
        yield (
            "the counts in wheel_loads never fall, as if they were cumulative; each is taken as "
            "the number of wheels in its own class"
        )
    if isinstance(wheels, ExponentialTail):
        # A tail that makes the heaviest weighed class a rarity contradicts the weighings.
        last = histogram.limits[np.flatnonzero(histogram.counts)[-1:]]
        if (
            histogram.total * wheels.exceedance(last)[0]
            < 0.01 * histogram.counts[histogram.counts > 0][-1]
        ):
            yield limen.Doubt(
                f"the exponential tail all but rules out wheels above {last[0]:g} tf, yet such "
                'wheels were weighed; raise tail_scale, or compare with tail = "observed"'
            )


def passages_over(
    span: float,
    influence_line: Rows | None = None,
    wheel_loads: Rows | None = None,
    tail: Tail = "exponential",
    tail_from: float | None = None,
    tail_scale: float | None = None,
    impact_std: float = IMPACT_STD,
    transverse_line: Rows | None = None,
    wander: float = WANDER,
    tandem_share: float | None = None,
    tandem_spacing: float = TANDEM_SPACING,
    tandem_axle_factor: float = 1.0,
    wheels_file: Path | None = None,
    wheel_column: str | None = None,
    influence_file: Path | None = None,
    influence_effect: Effect = "moment",
    read: Mapping[str, Any] | None = None,
) -> Passages:
    line = adverse(
        line_along(span, own_line(influence_line, influence_file, influence_effect, read))
    )
    across = line_across(transverse_line, wander)
    wheel_loads, warnings = read_wheels(wheel_loads, wheels_file, wheel_column, read)
    wheels: Histogram | ExponentialTail
    if tail == "exponential":
        wheels = exponential_tail(wheel_loads, tail_from, tail_scale)
    elif tail not in ("normal", "observed"):
        raise ValueError(f'tail is "{tail}"; expected exponential, normal or observed')
    elif tail_from is not None or tail_scale is not None:
        raise ValueError(f'tail_from and tail_scale belong to the exponential tail, not "{tail}"')
    else:
        wheels = histogram_of(wheel_loads)

    share = 0.0 if tandem_share is None else tandem_share
    factors, weights = np.array(_peaks(line, share, tandem_spacing, tandem_axle_factor)).T
    if across is not None:
        factors = np.outer(factors, across(wander * NORMAL_NODES)).ravel()
        weights = np.outer(weights, NORMAL_WEIGHTS).ravel()
    event = _one_passage(wheels, number("impact_std", impact_std, 0, 0.5), factors, weights)
    if tail == "normal":
        event = _normal_tail(event)

    remarks = [
        *_describe(wheels, tail, wheel_loads is not None),
        *adverse_warnings(line),
        *warnings,
    ]
    if tandem_share is None and line.length > LONGEST_WITHOUT_TANDEMS * (1 + 1e-9):
        remarks.append(
            limen.Doubt(
                "only single wheels cross, which left the paper's 10 m beam up to 16% too low; "
                "give tandem_share, or set it to 0 if there are no tandems"
            )
        )
    why = "a whole vehicle fits on so long a span, and only one wheel or tandem is counted"
    remarks += doubt_above("span", span, LONGEST_SHORT_MEMBER, why, "m")
    nominal = float(t_load_effect(span, line.peak * (1 if across is None else across.peak)))
    covered = wheels.total if isinstance(wheels, Histogram) and tail == "observed" else np.inf
    return Passages(Lifetime.of(event, nominal), tuple(remarks), covered)


def _check(vehicle_rate: float, life: float, passages: Passages) -> Iterator[str]:
    count = event_count("vehicle_rate", vehicle_rate, life)
    yield from passages.remarks
    if count > passages.wheels_covered:
        yield limen.Doubt(
            f"{count:.3g} wheels cross but only {passages.wheels_covered:,.0f} were weighed, and "
            'tail = "observed" allows none heavier than those; the maximum is likely too low'
        )
    yield from passages.lifetime.tail_warnings(count)


def _constants(
    vehicle_rate: float,
    life: float,
    passages: Passages,
    influence_line: Rows | None,
    influence_effect: Effect,
) -> dict[str, object]:
    unit = outputs(influence_line, influence_effect)["maximum"]
    return passages.lifetime.constants(vehicle_rate, life, unit)


@limen.model(
    units={
        "vehicle_rate": "1/day",
        "life": "day",
        "wheel_loads.up_to": "tf",
        "tail_from": "tf",
        "tail_scale": "tf",
        "tandem_spacing": "m",
        **LINE_UNITS,
        **WANDER_UNITS,
    },
    returns=outputs(),
    ports=lifetime_ports,
    defaults={"scatter": STANDARD_GUMBEL},
    valid={
        "vehicle_rate": (100, 10_000),
        "life": (1, 200 * 365.25),
        "span": (2.5, LONGEST_SHORT_MEMBER),
    },
    example={"span": 5, "vehicle_rate": 1000, "life": 18262.5},
    prepare={"passages": passages_over},
    files=["influence_file", "wheels_file"],
    check=_check,
    equations=[
        "One passage's effect is the wheel load, times one plus the impact, times the member's "
        "share, times the largest ordinate. $S_0$ is the effect of the T-load, with impact.",
        *LIFETIME,
    ],
    constants=_constants,
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
    source=f"{PAPER}, part I (1) and table 1; the tail and the tandems are assumed",
    intervals=True,
)
def wheel_maximum(
    vehicle_rate: Array, life: Array, scatter: Array, *, passages: Passages
) -> dict[str, Array]:
    """Lifetime maximum effect of single passages on a slab or stringer, against the T-load.

    Each vehicle brings one wheel, or one tandem of two equal wheels. The effect is a simple span's
    midspan moment, unless an influence line gives another. `scatter` is a standard Gumbel variable.
    """
    return passages.lifetime.maximum(vehicle_rate, life, scatter)
