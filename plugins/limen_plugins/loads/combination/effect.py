"""The model of Ferry Borges and Castanheta: max over time of a sum of rows of pulses."""

import math
from collections.abc import Callable, Iterator, Sequence

import attrs

import limen
from limen_plugins.loads.combination.curve import Curve, smooth
from limen_plugins.loads.combination.pulses import Pulses, Tables, finite, read_loads
from limen_plugins.loads.combination.quantiles import Array, largest_sum

MOST_PULSES = 1e12
# A last, partial pulse is counted in proportion. Counted whole, it may add this share unremarked.
PARTIAL_PULSE_SHARE = 0.05


@attrs.frozen(eq=False)
class Combination:
    loads: Sequence[Pulses]  # the slowest first
    repetitions: Sequence[float]  # of each load, in one pulse of the one before
    effect: Curve


def combine(period: float, loads: Tables, progress: Callable[[int, int], None]) -> Combination:
    """Work outwards from the fastest load: max(X₁ + max(X₂ + ... max(Xₖ)))."""
    if finite("period", period) <= 0:
        raise ValueError(f"period is {period:g} years; it must be positive")
    rows = sorted(read_loads(loads), key=lambda load: -load.duration)
    if period / rows[-1].duration > MOST_PULSES:
        raise ValueError(
            f"{rows[-1].name} has {period / rows[-1].duration:.3g} pulses in the period; at most "
            f"{MOST_PULSES:g} can be combined, so check its duration"
        )
    # A pulse that outlasts the period is drawn just once.
    durations = [min(load.duration, period) for load in rows]
    repetitions = [
        long / short for long, short in zip([period, *durations], durations, strict=False)
    ]

    largest = rows[-1].largest(repetitions[-1])
    for level in reversed(range(len(rows) - 1)):
        progress(len(rows) - 1 - level, len(rows))
        largest = largest_sum(rows[level].largest(1), largest, repetitions[level])
    progress(len(rows), len(rows))
    return Combination(rows, repetitions, smooth(largest))


def effect_ports(loads: Tables) -> limen.Ports:
    """The result has the unit of the first load."""
    return limen.Ports({}, read_loads(loads)[0].intensity.unit or "")


def check_combination(combination: Combination) -> Iterator[str]:
    outer = "the period"
    for load, count in zip(combination.loads, combination.repetitions, strict=True):
        if math.ceil(round(count, 6)) > count * (1 + PARTIAL_PULSE_SHARE):
            yield (
                f"{outer} holds {count:.4g} pulses of {load.name}, and the model assumes a whole "
                "number; the partial pulse is counted in proportion, which may understate the "
                f"effect, so shorten its duration to fit {math.ceil(count)}"
            )
        outer = f"a pulse of {load.name}"
    if (bend := combination.effect.sharp_bend()) is not None:
        yield (
            f"a rare load or a rare coincidence takes over near scatter = {bend:g}, and FORM and "
            "SORM can miss the failures beyond it; rely on auto or another sampling method"
        )


def pulse_table(combination: Combination) -> dict[str, object]:
    pulses = zip(combination.loads, combination.repetitions, strict=True)
    return {
        "pulses": [{"load": load.name, "n": count} for load, count in pulses],
        "fractiles": [{"u": u, "S": float(combination.effect(float(u)))} for u in range(-1, 7)],
    }


@limen.model(
    units={"period": "year", "loads.duration": "year"},
    defaults={"scatter": limen.Normal(mean=0, std=1)},
    source="The load model of Ferry Borges and Castanheta, integrated numerically.",
    example={
        "period": 50,
        "loads": [
            {"name": "sustained", "intensity": limen.Gamma(mean=5, std=3), "duration": 5},
            {"name": "wind", "intensity": limen.Gumbel(mean=6, std=2), "duration": 1},
        ],
    },
    check=check_combination,
    equations=[
        r"S = \max_{n_1} (X_1 + \max_{n_2} (X_2 + \ldots + \max_{n_k} X_k))",
        r"Load $i$ has $n_i$ pulses $X_i$ within one pulse of the load before it. The distribution "
        r"of $S$ is integrated numerically, and the result is its fractile $\Phi(u)$.",
    ],
    symbols={"largest_effect": "S", "scatter": "u"},
    constants=pulse_table,
    printed={"scatter": "the model's own distribution, whose fractile it picks"},
    prepare={"combination": combine},
    ports=effect_ports,
)
def largest_effect(scatter: Array | float, *, combination: Combination) -> Array:
    """Largest sum, over a period, of independent loads that change at different rates.

    Each of `loads` has a `name`, the distribution of its `intensity` in one pulse, and a pulse's
    `duration`. It may have a `probability` of being present in a pulse, and a `factor`.
    """
    return combination.effect(scatter)
