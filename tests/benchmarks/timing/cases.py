"""Four timing problems, stated once for every library."""

from typing import NamedTuple

import numpy as np


class Case(NamedTuple):
    variables: dict  # name: (family, mean, std)
    formula: str
    function: object  # of rows, for numpy
    swept: str
    means: np.ndarray
    correlated: tuple = ()


BEAM = {
    "fy": ("lognormal", 275e3, 20e3),
    "Z": ("normal", 1e-3, 5e-5),
    "D": ("normal", 10.0, 1.0),
    "L": ("gumbel", 8.0, 2.4),
    "l": ("normal", 8.0, 0.05),
}
_B = Case(
    BEAM,
    "fy * Z - (D + L) * l**2 / 8",
    lambda x: x[0] * x[1] - (x[2] + x[3]) * x[4] ** 2 / 8,
    "L",
    np.linspace(6, 10, 1000),
)
CASES = {
    "A": Case(
        {"R": ("lognormal", 200.0, 20.0), "S": ("gumbel", 100.0, 20.0)},
        "R - S",
        lambda x: x[0] - x[1],
        "S",
        np.linspace(80, 120, 1000),
    ),
    "B": _B,
    "C": _B._replace(correlated=("D", "L", 0.5)),
    "D": Case(
        {f"x{n}": ("normal", 0.0, 1.0) for n in range(100)},
        "35 - " + " - ".join(f"x{n}" for n in range(100)),
        lambda x: 35 - x.sum(axis=0),
        "x0",
        np.linspace(-2, 2, 1000),
    ),
}
