"""Formulas of up to five variables with thin slabs, islands and switches, and their exact pf.

Each is a series of shapes along directions at right angles to one another. The shapes are then
independent. Half of the problems are rotated, so that no box follows a slab.
"""

import math

import numpy as np
from scipy import optimize, special

import limen


def tail(beta):
    return float(special.ndtr(-beta))


def plane(rng, pf, v):
    return f"{-special.ndtri(pf)} - {v[0]}", pf


def slab(rng, pf, v):
    centre = rng.uniform(0.4, 0.9) * -special.ndtri(pf)
    half = pf / 2 * math.sqrt(2 * math.pi) * math.exp(centre**2 / 2)
    g = f"abs({v[0]} - {centre}) - {half}", f"({v[0]} - {centre})**2 - {half**2}"
    return rng.choice(g), tail(centre - half) - tail(centre + half)


def island(rng, pf, v):
    distance = rng.uniform(0.4, 0.9) * -special.ndtri(pf)
    square = optimize.brentq(
        lambda s: special.chndtr(s, len(v), distance**2) - pf, 0, 50, xtol=1e-20
    )
    centre = rng.standard_normal(len(v))
    centre *= distance / np.linalg.norm(centre)
    return " + ".join(
        f"({x} - {c})**2" for x, c in zip(v, centre, strict=True)
    ) + f" - {square}", pf


def switch(rng, pf, v):
    """A rare defect weakens the member."""
    rarity = pf ** rng.uniform(0.3, 0.9)
    weak, sound = -special.ndtri(0.7 * pf / rarity), -special.ndtri(0.3 * pf / (1 - rarity))
    return f"where({v[0]} > {-special.ndtri(rarity)}, {weak}, {sound}) - {v[1]}", pf


def window(rng, pf, v):
    """It is weak only within a narrow band of another variable, as at a resonance."""
    band, share = slab(rng, pf ** rng.uniform(0.5, 0.9), v)
    return f"where({band} < 0, {-special.ndtri(pf / share)}, 30) - {v[1]}", pf


AXES = {plane: (1, 1), slab: (1, 1), island: (2, 4), switch: (2, 2), window: (2, 2)}


def generate(number):
    """The problem with this number: its name, its study and its pf."""
    rng = np.random.default_rng([1618, number])
    dimension, rotated = int(rng.integers(2, 6)), rng.random() < 0.5
    variables, normals = {}, []
    for name in (f"x{each}" for each in range(dimension)):
        lognormal = rng.random() < 0.3
        variables[name] = (
            limen.Lognormal(log_mean=0, log_std=0.25) if lognormal else limen.Normal(mean=0, std=1)
        )
        normals.append(f"4 * log({name})" if lognormal else name)
    turn = np.linalg.qr(rng.standard_normal((dimension,) * 2))[0] if rotated else np.eye(dimension)
    for row, weights in enumerate(turn):
        terms = (f"{w} * {x}" for w, x in zip(weights, normals, strict=True) if w)
        variables[f"v{row}"] = " + ".join(terms)
    free, pf = [f"v{row}" for row in range(dimension)], 10 ** -rng.uniform(2.5, 7)
    names, parts, survival = [], [], 0.0
    while free and len(parts) < 3:
        fitting = [each for each in AXES if AXES[each][0] <= len(free)]
        shape = rng.choice(fitting[1:] if not parts else fitting)
        count = rng.integers(AXES[shape][0], min(AXES[shape][1], len(free)) + 1)
        g, part = shape(rng, pf * rng.uniform(0.3, 1), free[:count])
        g = (
            f"where({g} <= 0, -1, 1)"
            if rng.random() < 0.25
            else f"{10 ** rng.uniform(-1, 3)} * ({g})"
        )
        free, survival = free[count:], survival + math.log1p(-part)
        names, parts = [*names, shape.__name__], [*parts, g]
    g = f"min({', '.join(parts)})" if len(parts) > 1 else parts[0]
    name = f"{' or '.join(names)}, {dimension} variables" + ", rotated" * rotated
    return name, limen.Study(variables=variables, limit_states={"g": g}), -math.expm1(survival)
