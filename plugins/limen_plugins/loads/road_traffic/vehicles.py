"""The classes of vehicle that make up the traffic."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from unicodedata import normalize

import attrs
import numpy as np

import limen
from limen_plugins.mechanics.entries import (
    Array,
    Rows,
    column_in,
    number,
    numbers,
    positive,
    refuse_both,
    rows,
    shares_of_one,
)
from limen_plugins.mechanics.influence import Line

FIELDS = ("share", "length", "weight", "cov", "axle_positions", "axle_shares")
VEHICLE_UNITS = {"vehicles.length": "m", "vehicles.weight": "tf", "vehicles.axle_positions": "m"}
FILE_UNITS = {"share": "", "length": "m", "cov": "", "axle_position": "m", "axle_load": "tf"}
SHORTEST = 1.0  # m: anything less is a slip of the unit
LARGEST_COV = 0.5
# Above this, over 0.2% of a class's normal weights are negative.
WIDE_COV = 0.35


@attrs.frozen(eq=False)
class Vehicle:
    """A class of vehicles of one shape. Its weight is normal; lengths are in m and loads in tf."""

    share: float
    length: float
    weight: float
    cov: float
    axle_positions: Array  # behind the front
    axle_shares: Array

    def crossing(self, line: Line) -> Line:
        """The effect of a vehicle of the mean weight, against the position of its front."""
        return line.under(self.axle_positions, self.weight * self.axle_shares)


def _assumed_mix(heavy_share: float) -> Rows:
    """Only the laden truck's length, weight and cov are printed; all else is assumed.

    Table 1 has too few heavy wheels for most heavy vehicles to be laden trucks.
    """
    heavy = number("heavy_share", heavy_share, 0, 1)
    car = (0.7 * (1 - heavy), 4.5, 1.3, 0.25, (0.9, 3.5), (0.5, 0.5))
    light_truck = (0.3 * (1 - heavy), 6.0, 4.0, 0.30, (1.1, 4.5), (0.4, 0.6))
    long_truck = (0.6 * heavy, 11.0, 13.0, 0.25, (1.4, 7.0, 8.3), (0.3, 0.35, 0.35))
    laden_truck = (0.25 * heavy, 7.25, 23.5, 0.10, (1.3, 4.5, 5.8), (0.2, 0.4, 0.4))
    semi_trailer = (0.15 * heavy, 15.0, 28.0, 0.20, (1.4, 4.6, 11.7, 13.0), (0.16, 0.3, 0.27, 0.27))
    classes = (car, light_truck, long_truck, laden_truck, semi_trailer)
    return [dict(zip(FIELDS, each, strict=True)) for each in classes]


def _vehicle(where: str, row: Mapping[str, Any]) -> Vehicle:
    where += f" ({row['name']})" if "name" in row else ""
    length = number(f"{where}: length (in m)", row["length"], SHORTEST)
    positions = numbers(f"axle_positions (in m) of {where}", row["axle_positions"], 0)
    shares = numbers(f"axle_shares of {where}", row["axle_shares"], 0, 1)
    if len(positions) != len(shares):
        raise ValueError(
            f"{where} has {len(positions)} axle_positions and {len(shares)} axle_shares; "
            "give one of each for every axle"
        )
    if np.any(np.diff(positions) <= 0) or positions[-1] > length * (1 + 1e-9):
        raise ValueError(
            f"{where}: axle_positions must rise and lie within the length of {length:g} m; they "
            "are distances behind the vehicle's front, not spacings"
        )
    return Vehicle(
        number(f"{where}: share", row["share"], 0, 1),
        length,
        positive(f"{where}: weight", row["weight"]),
        number(f"{where}: cov", row["cov"], 0, LARGEST_COV),
        positions,
        shares_of_one(f"{where}: axle_shares", shares),
    )


def read_vehicles(
    vehicles: Rows | None, vehicles_file: Path | None, read: Mapping[str, Any] | None
) -> tuple[Rows | None, tuple[str, ...]]:
    """The classes as listed, or from a file with a row for each axle; and the reader's warnings."""
    if vehicles_file is None:
        return vehicles, ()
    refuse_both("vehicles", vehicles, "vehicles_file")
    table = limen.read_table(vehicles_file, ["vehicle", *FILE_UNITS], **(read or {}))
    names = np.array([normalize("NFKC", each).casefold() for each in table.text("vehicle")])
    columns = {name: column_in(table, name, unit) for name, unit in FILE_UNITS.items()}
    classes = []
    for name in dict.fromkeys(names.tolist()):
        axles = np.flatnonzero(names == name)
        row: dict[str, Any] = {"name": name}
        for key in ("share", "length", "cov"):
            row[key] = columns[key][axles[0]]
            for other in axles[columns[key][axles] != row[key]]:
                raise ValueError(
                    f'{table.locate(key, other)}; expected the same {key} on every row of "{name}"'
                )
        loads = columns["axle_load"][axles]
        for axle in axles[loads <= 0]:
            raise ValueError(f"{table.locate('axle_load', axle)}; expected a load above 0")
        positions = columns["axle_position"][axles]
        classes.append(
            row
            | {
                "weight": loads.sum(),
                "axle_positions": positions,
                "axle_shares": loads / loads.sum(),
            }
        )
    names_found = ", ".join(f'"{row["name"]}"' for row in classes)
    shares_of_one(f"the shares of {names_found}", np.array([row["share"] for row in classes]))
    return classes, table.warnings


def fleet_table(fleet: tuple[Vehicle, ...], heavy_share: float | None) -> dict[str, object]:
    """The classes, for a report."""
    rows = [
        {
            "share": each.share,
            "length, m": each.length,
            "weight, tf": each.weight,
            "cov": each.cov,
            "axles at, m": ", ".join(f"{x:.3g}" for x in each.axle_positions),
            "axle shares": ", ".join(f"{x:.3g}" for x in each.axle_shares),
        }
        for each in fleet
    ]
    return {"vehicle_classes" if heavy_share is None else "assumed_mix": rows}


def fleet_of(vehicles: Rows | None, heavy_share: float | None) -> tuple[Vehicle, ...]:
    """The user's classes, or else the assumed mix with this share of heavy vehicles."""
    if vehicles is not None and heavy_share is not None:
        raise ValueError(
            "both vehicles and heavy_share are given; heavy_share is only for the "
            "built-in mix, so keep one"
        )
    if heavy_share is not None:
        vehicles = _assumed_mix(heavy_share)
    if vehicles is None:
        raise ValueError(
            "the traffic is not described; give vehicles, a list of classes; a vehicles_file; "
            "or heavy_share, the fraction of heavy vehicles in the built-in mix"
        )
    fleet = [_vehicle(*each) for each in rows("vehicles", vehicles, FIELDS, optional=["name"])]
    shares = shares_of_one("the shares of vehicles", np.array([each.share for each in fleet]))
    return tuple(
        attrs.evolve(each, share=float(share))
        for each, share in zip(fleet, shares, strict=True)
        if share > 0
    )


def fleet_remarks(fleet: tuple[Vehicle, ...], heavy_share: float | None) -> Iterator[str]:
    if heavy_share is not None:
        yield limen.Note(
            f"the traffic is an assumed mix, with {100 * heavy_share:g}% of heavy vehicles and no "
            "special transports; give vehicles for a real site"
        )
    if (widest := max(each.cov for each in fleet)) > WIDE_COV:
        yield (
            f"a class in vehicles has a cov of {widest:g}, too wide for a normal weight; split it, "
            "for example into empty and laden"
        )
