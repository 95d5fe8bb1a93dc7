"""Main girders: the largest effect of a lifetime of standing jams."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, Rows, number, numbers, positive
from limen_plugins.mechanics.extrapolation import doubt_below
from limen_plugins.mechanics.influence import (
    LINE_UNITS,
    Effect,
    Line,
    adverse,
    adverse_warnings,
    line_along,
    own_line,
)

from .design_loads import LANE_WIDTH, l_load_effect
from .lifetime import (
    DESIGN_FRACTILE,
    STANDARD_GUMBEL,
    Event,
    Lifetime,
    event_count,
    lifetime_ports,
    outputs,
)
from .notation import ASSUMED, LIFETIME, PRINTED, SYMBOLS
from .printed import PAPER
from .queues import Lane, event_of, simulate
from .vehicles import VEHICLE_UNITS, Vehicle, fleet_of, fleet_remarks, fleet_table, read_vehicles

GAP = 1.0  # m between standing vehicles, printed
SPANS = (40, 80)  # m, the paper's two
JAM_RATES = (0.001, 400)  # a day: more is likely a count of vehicles
SIMULATED_JAMS = 100_000
BATCHES = 8  # independent parts of the sample, whose scatter gives the sampling error
TOLERATED_ERROR = 0.01
TOLERATED_RELIEF = 0.02  # the negative area of an influence line, over its positive area


@attrs.frozen(eq=False)
class Jams:
    lifetime: Lifetime
    batches: tuple[Event, ...]
    remarks: tuple[str, ...]
    fleet: tuple[Vehicle, ...]

    def sampling_error(self, count: float, stds_above: float = 0) -> float:
        """The relative standard error of the lifetime maximum's mean, or of a value above it."""
        moments = [batch.moments_of_largest(count) for batch in self.batches]
        values = [mean + stds_above * std for mean, std in moments]
        return float(np.std(values, ddof=1) / math.sqrt(len(values)) / abs(np.mean(values)))


def _relief_warnings(line: Line) -> Iterator[str]:
    if line.area(-1) > TOLERATED_RELIEF * line.area():
        yield limen.Doubt(
            "each jam also covers the negative part of influence_line, which relieves the member; "
            "a queue that ends short of that part does more harm, so set it to 0 to be safe"
        )


def jams_over(
    rng: np.random.Generator,
    progress: Callable[[int, int], object],
    span: float,
    influence_line: Rows | None = None,
    vehicles: Rows | None = None,
    heavy_share: float | None = None,
    lane_shares: Sequence[float] = (1.0,),
    lane_width: float = LANE_WIDTH,
    gap: float = GAP,
    simulated_jams: int = SIMULATED_JAMS,
    vehicles_file: Path | None = None,
    influence_file: Path | None = None,
    influence_effect: Effect = "moment",
    read: Mapping[str, Any] | None = None,
) -> Jams:
    line = adverse(
        line_along(span, own_line(influence_line, influence_file, influence_effect, read))
    )
    vehicles, warnings = read_vehicles(vehicles, vehicles_file, read)
    fleet = fleet_of(vehicles, heavy_share)
    shares = numbers("lane_shares", lane_shares)
    if shares.min() <= 0:
        raise ValueError(
            f"lane_shares holds {shares.min():g}; expected the fraction of each lane's load that "
            "the member takes, above 0. Leave out a lane that relieves it"
        )
    nominal = l_load_effect(span, line, positive("lane_width", lane_width) * shares.sum())
    lane = Lane(line, fleet, number("gap", gap, 0))
    count = int(number("simulated_jams", simulated_jams, 2_000, 10_000_000))
    effects, weights = simulate(lane, shares, count, rng, progress)
    why = "on so short a span, a moving truck with its impact can outweigh a standing jam"
    short = doubt_below("span", span, SPANS[0], why, "m")
    return Jams(
        Lifetime.of(event_of(effects, weights), nominal),
        tuple(event_of(effects[:, i::BATCHES], weights[:, i::BATCHES]) for i in range(BATCHES)),
        (
            *fleet_remarks(fleet, heavy_share),
            *adverse_warnings(line),
            *_relief_warnings(line),
            *short,
            *warnings,
        ),
        fleet,
    )


def _check_jams(
    jam_rate: float, life: float, lane_shares: Sequence[float], jams: Jams
) -> Iterator[str]:
    count = event_count("jam_rate", jam_rate, life)
    lanes = "one lane" if len(lane_shares) == 1 else f"{len(lane_shares)} lanes"
    yield limen.Note(
        f"the largest of {count:,.0f} jams on {lanes}; simulation leaves its mean with a standard "
        f"error of {jams.sampling_error(count):.2%}"
    )
    if (error := jams.sampling_error(count, DESIGN_FRACTILE)) > TOLERATED_ERROR:
        yield f"the tail of the simulated maximum is uncertain by {error:.1%}; raise simulated_jams"
    why = "where jams are so rare, moving traffic decides the maximum"
    yield from doubt_below("jam_rate", jam_rate, JAM_RATES[0], why, "a day")
    yield from jams.remarks
    yield from jams.lifetime.tail_warnings(count)


def _constants(
    jam_rate: float,
    life: float,
    jams: Jams,
    heavy_share: float | None,
    influence_line: Rows | None,
    influence_effect: Effect,
) -> dict[str, object]:
    unit = outputs(influence_line, influence_effect)["maximum"]
    return jams.lifetime.constants(jam_rate, life, unit) | fleet_table(jams.fleet, heavy_share)


@limen.model(
    units={
        "jam_rate": "1/day",
        "life": "day",
        "lane_width": "m",
        "gap": "m",
        **LINE_UNITS,
        **VEHICLE_UNITS,
    },
    returns=outputs(),
    ports=lifetime_ports,
    defaults={"scatter": STANDARD_GUMBEL},
    valid={"span": SPANS, "jam_rate": JAM_RATES, "life": (1, 200 * 365.25)},
    example={"span": 40, "heavy_share": 0.25, "jam_rate": 10, "life": 18262.5},
    prepare={"jams": jams_over},
    files=["influence_file", "vehicles_file"],
    check=_check_jams,
    equations=[
        "One jam's effect is simulated, with standing vehicles all along each lane. $S_0$ is the "
        "effect of the L-load, with impact.",
        *LIFETIME,
    ],
    constants=_constants,
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
    source=f"{PAPER}, part I (2); the built-in mix and the width of a lane are assumed",
    intervals=True,
)
def jam_maximum(jam_rate: Array, life: Array, scatter: Array, *, jams: Jams) -> dict[str, Array]:
    """Lifetime maximum effect of standing jams on a main girder, against the L-load.

    The effect is a simple span's midspan moment, unless an influence line gives another.
    `lane_shares` has the member's share of each lane. `scatter` is a standard Gumbel variable.
    """
    return jams.lifetime.maximum(jam_rate, life, scatter)
