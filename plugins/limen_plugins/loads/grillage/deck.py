"""The deck's model: the grillage is solved once, and each sample only scales its answers."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import attrs
import numpy as np

import limen
from limen_plugins.loads.grillage import layout
from limen_plugins.loads.grillage.stiffness import Array, Grid, moment_matrix

OneOrEach = float | Sequence[float]


@attrs.frozen(eq=False)
class SolvedDeck:
    grid: Grid
    loads: Sequence[layout.Load]
    unit_moments: Mapping[str, Array]  # of each girder, from a unit of each named load


def solve_deck(
    span: float,
    girders: float,
    girder_spacing: OneOrEach,
    girder_inertia: OneOrEach,
    girder_torsion_constant: OneOrEach,
    cross_beams: float,
    cross_beam_inertia: OneOrEach,
    cross_beam_torsion_constant: OneOrEach,
    cross_beam_spacing: OneOrEach | None = None,
    poisson_ratio: float = 0.2,
    moment_at: float | None = None,
    line_loads: layout.Tables | None = None,
    area_loads: layout.Tables | None = None,
) -> SolvedDeck:
    """Each girder's moment from a unit of each load. With one material, its modulus cancels."""
    if layout.number("span", span) <= 0:
        raise ValueError(f"span is {span:g} m; it must be positive")
    section = span / 2 if moment_at is None else layout.number("moment_at", moment_at)
    if not 0 <= section <= span:
        raise ValueError(f"moment_at is {section:g} m; it must be from 0 to the span of {span:g} m")
    if not 0 <= layout.number("poisson_ratio", poisson_ratio) <= 0.5:
        raise ValueError(f"poisson_ratio is {poisson_ratio:g}; it must be from 0 to 0.5")
    shear_modulus = 1 / (2 * (1 + poisson_ratio))

    count = layout.count("girders", girders, 2, layout.MOST_GIRDERS)
    spacings = layout.for_each("girder_spacing", girder_spacing, count - 1, "gaps between girders")
    stations = layout.cross_beam_stations(span, cross_beams, cross_beam_spacing)
    along, across = (count, "girders"), (len(stations), "cross beams")
    grid = Grid(
        girders=layout.running_sum(spacings) - spacings.sum() / 2,
        stations=stations,
        girder_bending=layout.for_each("girder_inertia", girder_inertia, *along),
        girder_torsion=shear_modulus
        * layout.for_each("girder_torsion_constant", girder_torsion_constant, *along, zero=True),
        cross_beam_bending=layout.for_each("cross_beam_inertia", cross_beam_inertia, *across),
        cross_beam_torsion=shear_modulus
        * layout.for_each(
            "cross_beam_torsion_constant", cross_beam_torsion_constant, *across, zero=True
        ),
    )
    loads = layout.read_loads(line_loads, area_loads)
    matrix = moment_matrix(grid, section)
    unit_moments = {load.name: np.zeros(count) for load in loads}
    for load in loads:
        unit_moments[load.name] += matrix @ load.on_girders(grid.girders)
    return SolvedDeck(grid, loads, unit_moments)


def deck_ports(
    girders: float, line_loads: layout.Tables | None = None, area_loads: layout.Tables | None = None
) -> limen.Ports:
    """An input for each named load, and an output for each girder."""
    inputs = {load.name: load.unit for load in layout.read_loads(line_loads, area_loads)}
    count = layout.count("girders", girders, 2, layout.MOST_GIRDERS)
    outputs = [*(f"G{girder}" for girder in range(1, count + 1)), "worst"]
    for name in inputs:
        if name in ("deck", "use", *outputs, *inspect.signature(solve_deck).parameters):
            raise ValueError(f"a load is called {name!r}, which the model itself uses; rename it")
    return limen.Ports(inputs, dict.fromkeys(outputs, "kN*m"))


def check_deck(deck: SolvedDeck) -> Iterator[str]:
    girders = deck.grid.girders
    left, right = 2 * girders[0] - girders[1], 2 * girders[-1] - girders[-2]
    for load in deck.loads:
        if load.left < left or load.right > right:
            yield (
                f"{load.name} reaches {load.left if load.left < left else load.right:g} m, more "
                f"than one girder spacing outside the edge girders at ±{girders[-1]:g} m; "
                "positions are measured from midway between those two"
            )
    if len(deck.grid.stations) == 2:
        yield limen.Note(
            "the only cross beams are the two over the supports, so the girders share little load"
        )


def unit_moment_table(deck: SolvedDeck) -> dict[str, object]:
    units = {load.name: load.unit.replace("**2", "²") for load in deck.loads}
    rows = [
        {"kN·m from": f"1 {units[name]} of {name}"}
        | {f"G{i}": m for i, m in enumerate(moments.tolist(), 1)}
        for name, moments in deck.unit_moments.items()
    ]
    return {"unit_moments": rows}


@limen.model(
    units={
        "span": "m",
        "girder_spacing": "m",
        "girder_inertia": "m**4",
        "girder_torsion_constant": "m**4",
        "cross_beam_spacing": "m",
        "cross_beam_inertia": "m**4",
        "cross_beam_torsion_constant": "m**4",
        "moment_at": "m",
        "line_loads.at": "m",
        "area_loads.from": "m",
        "area_loads.to": "m",
    },
    returns="kN*m",
    valid={"span": (3, 100)},
    source="The stiffness method for a plane grillage, as used by Kono, Tanimura, Mino, Morikawa "
    "and Fukuda, section 3.1. Loads reach the girders by the lever rule.",
    example={
        "span": 30.2,
        "girders": 4,
        "girder_spacing": 2.7,
        "girder_inertia": 0.8,
        "girder_torsion_constant": 0.025,
        "cross_beams": 5,
        "cross_beam_inertia": 0.25,
        "cross_beam_torsion_constant": 0.01,
        "line_loads": [{"load": "train", "at": 2.15}],
        "area_loads": [{"load": "surfacing", "from": -5.4, "to": 5.4}],
        "train": 57.0,
        "surfacing": 1.15,
    },
    check=check_deck,
    equations=[
        r"G_i = \sum_j m_{ij} q_j",
        r"$q_j$ is the intensity of the load $j$. $m_{ij}$ is the moment that one unit of it "
        r"causes in girder $i$, by the stiffness method.",
    ],
    constants=unit_moment_table,
    assumed={"poisson_ratio": "usual for concrete", "valid.span": "ordinary girder bridges"},
    prepare={"deck": solve_deck},
    ports=deck_ports,
    intervals=True,
)
def girder_moments(*, deck: SolvedDeck, **loads: Array) -> dict[str, Array]:
    """Sagging moment of each girder of a simply supported deck, and the largest of them.

    Each item of `line_loads` and `area_loads` places a load across the deck and names the input
    that gives its intensity. The outputs are `G1`, `G2`, ... from the negative side, and `worst`.
    """
    moments = {
        f"G{girder + 1}": reduce(
            np.add, (unit[girder] * loads[name] for name, unit in deck.unit_moments.items())
        )
        for girder in range(len(deck.grid.girders))
    }
    return {**moments, "worst": reduce(np.maximum, moments.values())}
