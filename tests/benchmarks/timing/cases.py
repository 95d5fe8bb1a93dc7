"""The timing problems, stated once for every library."""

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


def _swept(formula, swept, correlated=(), **variables):
    """The mean of `swept` goes from 10% under its value to 10% over."""
    code, mean = compile(formula, "g", "eval"), variables[swept][1]

    def function(x):
        return eval(code, vars(np), dict(zip(variables, x, strict=True)))

    means = mean * np.linspace(0.9, 1.1, 1000)
    return Case(variables, formula, function, swept, means, correlated)


N, LN, G = "normal", "lognormal", "gumbel"
NEARLY_LINEAR = {
    "resistance and load": CASES["A"],
    "beam": CASES["B"],
    "beam, correlated loads": CASES["C"],
    "oscillator, with abs": _swept(
        "3 * r - abs(2 * F / (c + k) * sin(sqrt((c + k) / m) * t / 2))",
        "F",
        m=(N, 1, 0.05),
        c=(N, 1, 0.1),
        k=(N, 0.1, 0.01),
        r=(N, 0.5, 0.05),
        F=(N, 1, 0.2),
        t=(N, 1, 0.2),
    ),
    "pipe crack": _swept(
        "0.0154 * s * (cos(t / 2) - sin(t) / 2) - 3", "s", s=(N, 330, 15), t=(N, 0.5, 0.049)
    ),
    "plastic frame": _swept(
        "a + 2 * b + 2 * c + d - 5 * H - 5 * V",
        "H",
        **dict.fromkeys("abcd", (LN, 120, 12)),
        H=(LN, 50, 10),
        V=(LN, 40, 8),
    ),
    "sum of ten": _swept(
        "20 - (" + " + ".join(f"x{n}" for n in range(10)) + ")",
        "x0",
        **{f"x{n}": (N, 1, 1) for n in range(10)},
    ),
}
# Problems on which OpenTURNS' search does not converge cannot be compared, and so are not here.
CURVED = {
    "parabola": _swept("4 - (x + y) / sqrt(2) + 0.3 * (x - y)**2", "x", x=(N, 1, 1), y=(N, 1, 1)),
    "concave parabola": _swept("4 - x - 0.13 * y**2", "x", x=(N, 1, 1), y=(N, 0.1, 1)),
    "hyperbola": _swept("x * y - 12", "x", x=(N, 7, 1), y=(N, 4, 0.8)),
    "ellipsoid": _swept(
        "5 - x + 0.1 * a**2 + 0.2 * b**2 + 0.3 * c**2 + 0.1 * a * b",
        "x",
        x=(N, 2, 1),
        **dict.fromkeys("abc", (N, 0.2, 1)),
    ),
    "sum of lognormals": _swept(
        "11 - (a + b + c + d + f + h)", "a", **dict.fromkeys("abcdfh", (LN, 1, 0.4))
    ),
    "two squared loads": _swept("50 - a**2 - 0.8 * b**2", "a", a=(N, 3, 1), b=(N, 3, 1)),
    "truss": _swept(
        "12 - (36 * (P1 + P6) + 100 * (P2 + P5) + 140 * (P3 + P4)) / (E1 * A1)"
        " - sqrt(2) * (2 * (P1 + P6) + 6 * (P2 + P5) + 10 * (P3 + P4)) / (E2 * A2)",
        "P1",
        E1=(LN, 210, 21),
        E2=(LN, 210, 21),
        A1=(LN, 20, 2),
        A2=(LN, 10, 1),
        **{f"P{n}": (G, 50, 7.5) for n in range(1, 7)},
    ),
}
