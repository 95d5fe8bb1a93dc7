"""Fresh limit states with exact answers, as many as wanted.

Each is made of shapes on separate standard normal variables. The shapes are independent, so any
series or parallel system of them has an exact pf. In most, each shape's g is then rescaled or given
jumps, and the space is rotated: none of that changes pf.
"""

import inspect
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

import limen


class Shape(NamedTuple):
    name: str
    dimension: int
    g: Callable
    """Of an array with a row for each variable."""
    pf: float


def plane(rng, pf, room):
    beta = -special.ndtri(pf)
    return Shape("plane", 1, lambda u: beta - u[0], pf)


def two_sided(rng, pf, room):
    beta = -special.ndtri(pf / 2)
    return Shape("two_sided", 1, lambda u: beta**2 - u[0] ** 2, pf)


def paraboloid(rng, pf, room):
    others = int(rng.integers(1, room))
    bend = rng.choice([-0.25, 0.5, 1.5]) * rng.uniform(0.2, 1) / math.sqrt(others)
    radius = (np.arange(6000) + 0.5) * 0.005
    logs = stats.chi.logpdf(radius, others) + math.log(0.005)

    def excess(offset):
        return special.logsumexp(special.log_ndtr(-offset - bend * radius**2) + logs) - math.log(pf)

    offset = optimize.brentq(excess, -100, 100)
    name = f"paraboloid({others}, {bend:.2f})"
    return Shape(name, others + 1, lambda u: offset + bend * (u[1:] ** 2).sum(0) - u[0], pf)


def corner(rng, pf, room):
    faces = int(rng.integers(2, min(room, 5) + 1))
    betas = -special.ndtri(pf ** rng.dirichlet(np.full(faces, 4.0)))[:, None]
    return Shape(f"corner({faces})", faces, lambda u: (betas - u).max(0), pf)


def weakest_link(rng, pf, room):
    links = int(rng.integers(2, room + 1))
    beta = -special.ndtri(-math.expm1(math.log1p(-pf) / links))
    return Shape(f"weakest_link({links})", links, lambda u: beta - u.max(0), pf)


def two_of(rng, pf, room):
    members = int(rng.integers(2, min(room, 8) + 1))
    beta = -special.ndtri(special.betaincinv(2, members - 1, pf))
    return Shape(f"two_of({members})", members, lambda u: beta - np.sort(u, 0)[-2], pf)


def sphere(rng, pf, room):
    size = int(rng.integers(2, room + 1))
    square = special.chdtri(size, pf)
    return Shape(f"sphere({size})", size, lambda u: square - (u**2).sum(0), pf)


def island(rng, pf, room):
    radius = rng.uniform(0.8, 2.5)
    x = np.linspace(-1, 1, 4001)[1:-1] * radius
    across = special.erf(np.sqrt((radius**2 - x**2) / 2)) * (x[1] - x[0])
    if stats.norm.pdf(x) @ across <= pf:
        return plane(rng, pf, room)
    centre = optimize.brentq(lambda c: math.log(stats.norm.pdf(x + c) @ across / pf), 0, 20)
    return Shape("island", 2, lambda u: np.hypot(u[0] - centre, u[1]) - radius, pf)


def gamma_sum(rng, pf, room):
    """A sum of exponential variables that is too large, or too small."""
    size = int(rng.integers(2, room + 1))
    if size > 5 and rng.random() < 0.5:
        least = special.gammaincinv(size, pf)
        return Shape(f"small_sum({size})", size, lambda u: -special.log_ndtr(u).sum(0) - least, pf)
    most = special.gammainccinv(size, pf)
    return Shape(f"large_sum({size})", size, lambda u: most + special.log_ndtr(u).sum(0), pf)


SHAPES = (plane, two_sided, paraboloid, corner, weakest_link, two_of, sphere, island, gamma_sum)


def disguised(rng, shape):
    """The same failure domain behind another g."""
    scale = 10 ** rng.uniform(-3, 3)
    name, change = [
        ("", lambda g: g),
        ("", lambda g: g),
        ("cubed ", lambda g: g + g**3),
        ("saturating ", lambda g: g / (1 + np.abs(g))),
        ("stepped ", lambda g: np.ceil(2 * g)),
        ("yes-or-no ", lambda g: np.where(g <= 0, -1.0, 1.0)),
    ][rng.integers(6)]
    return shape._replace(name=name + shape.name, g=lambda u: scale * change(shape.g(u)))


def generate(number):
    """The problem with this number: up to 100 variables and four regions, and pf down to 1e-20."""
    rng = np.random.default_rng([2718, number])
    dimension = int(rng.choice([2, 3, 5, 10, 20, 50, 100]))
    count = int(rng.integers(1, min(dimension // 2, 4) + 1))
    pf = 10 ** -(1.5 + 18.5 * rng.random() ** 2)
    shapes = [
        SHAPES[rng.integers(len(SHAPES))](rng, pf * part, dimension // count)
        for part in rng.dirichlet(np.ones(count))
    ]
    if rng.random() < 0.7:
        shapes = [disguised(rng, shape) for shape in shapes]
    ends = np.cumsum([shape.dimension for shape in shapes])
    rotated = rng.random() < 0.7
    turn = np.linalg.qr(rng.standard_normal((dimension, dimension)))[0][: ends[-1]]

    def g(u):
        v = turn @ u if rotated else u
        parts = [
            each.g(v[end - each.dimension : end]) for each, end in zip(shapes, ends, strict=True)
        ]
        return np.min(parts, axis=0)

    pf = -math.expm1(sum(math.log1p(-shape.pf) for shape in shapes))
    name = " or ".join(shape.name for shape in shapes) + (", rotated" if rotated else "")
    return Shape(name, dimension, g, pf)


def as_study(shape):
    names = [f"x{each}" for each in range(shape.dimension)]

    def g(*values, **named):
        return shape.g(np.array(values or [named[name] for name in names]))

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    g.__signature__ = inspect.Signature([inspect.Parameter(name, kind) for name in names])
    variables = dict.fromkeys(names, limen.Normal(mean=0, std=1))
    return limen.Study(variables=variables, limit_states={"failure": g})
