"""How often a jam forms on a bridge that has a traffic signal at its exit."""

from collections.abc import Iterator

import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, positive

from .printed import PAPER

# A short queue of trucks outweighs a long one of cars, and is far more common. Counting only
# queues that fill the span leaves the lifetime maximum too low, by half in light traffic. Counting
# those that reach its middle as full jams errs a little on the safe side.
JAMMED_PART = 0.5
VEHICLE_SPACING = 7.5  # m, assumed: about the mean length and gap of the built-in mix
SATURATION_FLOW = 0.5  # vehicles a second that leave on green, assumed
RAREST_JAMS = 0.01  # a day: below this, still shorter queues decide the maximum
DAY = 86_400.0  # s


def _check(
    vehicles_per_night: float,
    night: float,
    red_time: float,
    signal_cycle: float,
    span: float,
    vehicle_spacing: float,
) -> Iterator[str]:
    flow = positive("vehicles_per_night", vehicles_per_night) / positive("night", night)
    if not positive("red_time", red_time) < positive("signal_cycle", signal_cycle) <= night:
        raise ValueError(
            f"red_time is {red_time:g} s, signal_cycle {signal_cycle:g} s and night {night:g} s; "
            "each must be shorter than the next"
        )
    if night > DAY * (1 + 1e-9):
        raise ValueError(f"night is {night / 3600:g} hours; expected 24 or fewer")
    spacing = positive("vehicle_spacing", vehicle_spacing)
    rate = _jams_a_night(flow * red_time, night / signal_cycle, positive("span", span) / spacing)
    if flow * signal_cycle > SATURATION_FLOW * (signal_cycle - red_time):
        yield limen.Doubt(
            "more vehicles arrive than can leave on green, so queues outlast a cycle and jams are "
            f"more frequent than this; take one for each cycle, {night / signal_cycle:.0f} a day"
        )
    if rate < RAREST_JAMS:
        yield limen.Doubt(
            f"the signal causes only {rate:.2g} jams a day; shorter queues, accidents or moving "
            "traffic then decide, and a maximum from these jams alone is too low"
        )


def _jams_a_night(arrivals: Array | float, cycles: Array | float, room: Array | float) -> Array:
    from scipy.special import gammainc

    # Rounded first, so that a unit conversion cannot add a vehicle.
    needed = np.ceil(np.round(JAMMED_PART * room, 9))
    return np.asarray(cycles * gammainc(needed, arrivals))  # P(Poisson ≥ needed)


@limen.model(
    units={
        "night": "s",
        "red_time": "s",
        "signal_cycle": "s",
        "span": "m",
        "vehicle_spacing": "m",
    },
    returns="1/day",
    valid={
        "vehicles_per_night": (500, 1500),
        "span": (40, 80),
        "night": (4 * 3600, DAY),
        "red_time": (20, 120),
        "signal_cycle": (60, 240),
        "vehicle_spacing": (5, 16),
    },
    example={
        "vehicles_per_night": 1000,
        "night": 8 * 3600,
        "red_time": 60,
        "signal_cycle": 120,
        "span": 40,
    },
    check=_check,
    source=f"{PAPER}, part I (2), which prints neither the signal's times nor what counts as a jam",
    equations=[
        r"\lambda = N t_r / t_n, \quad k = \lceil l / (2 s) \rceil",
        r"\nu = \frac{t_n}{t_c} \left(1 - e^{-\lambda} \sum_{j < k} \frac{\lambda^j}{j!}\right) "
        r"\;\mathrm{day^{-1}}",
    ],
    symbols={
        "signal_jams": r"\nu",
        "vehicles_per_night": "N",
        "night": "t_n",
        "red_time": "t_r",
        "signal_cycle": "t_c",
        "span": "l",
        "vehicle_spacing": "s",
    },
    assumed={
        "vehicle_spacing": "about the mean length and gap of the built-in mix",
        **{f"valid.{name}": "the paper's table 3" for name in ("vehicles_per_night", "span")},
        **{
            f"valid.{name}": "ordinary signals and queues"
            for name in ("night", "red_time", "signal_cycle", "vehicle_spacing")
        },
    },
)
def signal_jams(
    vehicles_per_night: Array,
    night: Array,
    red_time: Array,
    signal_cycle: Array,
    span: Array,
    vehicle_spacing: Array | float = VEHICLE_SPACING,
) -> Array:
    """Jams a day: red phases in which Poisson arrivals in one lane queue back to midspan."""
    arrivals = vehicles_per_night * red_time / night
    return _jams_a_night(arrivals, night / signal_cycle, span / vehicle_spacing)
