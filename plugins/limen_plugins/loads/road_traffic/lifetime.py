"""From the effect of one event to the largest of a lifetime: Fⁿ, matched to a Gumbel variable."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, Rows, positive
from limen_plugins.mechanics.influence import EFFECT_UNITS, Effect, effect_of

MOST_EVENTS = 1e12
# Moments are tabulated against ln n, so that a life or a rate can be random or solved for.
# At this spacing a straight line between entries errs by under 1e-4 of a std.
LOG_COUNTS = np.linspace(0, math.log(MOST_EVENTS), 500)

STANDARD_GUMBEL = limen.Gumbel(mean=0, std=1)
# The Gumbel variable is compared with Fⁿ itself at a probability that is typical of design.
DESIGN_EXCEEDANCE = 1e-4
DESIGN_FRACTILE = -math.sqrt(6) / math.pi * (np.euler_gamma + math.log(DESIGN_EXCEEDANCE))
TOLERATED_SHORTFALL = 0.05


def outputs(
    influence_line: Rows | None = None, influence_effect: Effect = "moment"
) -> dict[str, str]:
    unit = EFFECT_UNITS[effect_of(influence_line, influence_effect)]
    return {"maximum": unit, "nominal": unit, "ratio": "", "mean_ratio": "", "cov": ""}


def lifetime_ports(
    influence_line: Rows | None = None, influence_effect: Effect = "moment"
) -> limen.Ports:
    return limen.Ports(inputs={}, returns=outputs(influence_line, influence_effect))


@attrs.frozen(eq=False)
class Event:
    """The effect of one passage or jam: rising values, and the probability of more than each."""

    values: Array
    exceedance: Array

    def moments_of_largest(self, count: float) -> tuple[float, float]:
        with np.errstate(divide="ignore"):
            cdf = np.exp(count * np.log1p(-np.minimum(self.exceedance, 1)))
        probability = np.diff(cdf, prepend=0)
        mean = float(probability @ self.values)
        return mean, math.sqrt(max(float(probability @ (self.values - mean) ** 2), 0))

    def exceeded_with(self, probability: float) -> float:
        return float(self.values[np.argmax(self.exceedance <= probability)])


@attrs.frozen(eq=False)
class Lifetime:
    """The largest effect of any number of events, beside the nominal effect."""

    event: Event
    nominal: float
    _means: Array
    _stds: Array

    @classmethod
    def of(cls, event: Event, nominal: float) -> "Lifetime":
        means, stds = np.array([event.moments_of_largest(n) for n in np.exp(LOG_COUNTS)]).T
        return cls(event, nominal, means.copy(), stds.copy())

    def maximum(self, rate: Array, life: Array, scatter: Array) -> dict[str, Array]:
        # A random rate or life that leaves less than one event counts as one, which is safe.
        log_count = np.log(np.where((rate > 0) & (life > 0), rate * life, np.nan))
        mean = np.interp(log_count, LOG_COUNTS, self._means, right=np.nan)
        std = np.interp(log_count, LOG_COUNTS, self._stds, right=np.nan)
        maximum = mean + std * scatter
        return {
            "maximum": maximum,
            "nominal": np.full_like(maximum, self.nominal),
            "ratio": maximum / self.nominal,
            "mean_ratio": mean / self.nominal,
            "cov": std / np.abs(mean),
        }

    def constants(self, rate: float, life: float, unit: str) -> dict[str, object]:
        count = max(rate * life, 1)
        mean, std = self.event.moments_of_largest(count)
        return {"events": count, "mean_maximum": (mean, unit), "std_maximum": (std, unit)}

    def tail_warnings(self, count: float) -> Iterator[str]:
        mean, std = self.event.moments_of_largest(count)
        matched = mean + std * DESIGN_FRACTILE
        actual = self.event.exceeded_with(DESIGN_EXCEEDANCE / count)
        if actual - matched > TOLERATED_SHORTFALL * abs(actual):
            yield limen.Doubt(
                f"rare heavy loads give the lifetime maximum a longer tail than the Gumbel "
                f"variable that stands for it: once in {1 / DESIGN_EXCEEDANCE:,.0f} lives it "
                f"reaches {actual / self.nominal:.3g} times the nominal effect, not "
                f"{matched / self.nominal:.3g}, so a small pf is too low; treat those loads in a "
                "limit state of their own"
            )


def event_count(rate_name: str, rate: float, life: float) -> float:
    count = positive(rate_name, rate) * positive("life", life)
    # The slack is for a rate and a life that cancel exactly but came through unit conversions.
    if not 1 - 1e-9 <= count <= MOST_EVENTS:
        raise ValueError(
            f"{rate_name} times life is {count:.3g} events; a lifetime maximum needs from 1 to "
            f"{MOST_EVENTS:g}"
        )
    return count
