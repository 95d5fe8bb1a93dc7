"""Studies with evidence whose conditional pf is known exactly, or from one integral."""

import math

import numpy as np
from scipy import special, stats

import limen

X = np.linspace(-14, 14, 280_001)
DENSITY = stats.norm.pdf(X)


def study(names, g, **evidence):
    variables = {name: limen.Normal(mean=0, std=1) for name in names.split()}
    return limen.Study(variables=variables, limit_states={"failure": g}, evidence=evidence)


def mean_over(likelihood, values):
    return float((DENSITY * likelihood) @ values / (DENSITY @ likelihood))


def proof_load(level):
    """The resistance r is known to exceed this."""
    above = np.linspace(level, level + 14, 280_001)
    density = stats.norm.pdf(above)
    pf = np.trapezoid(density * special.ndtr(-above - 3.5), above) / special.ndtr(-level)
    return study("r s", "3.5 + r - s", proof={"observed": f"r > {level}"}), float(pf)


def measured(reading, error):
    mean, variance = reading / (1 + error**2), error**2 / (1 + error**2)
    pf = special.ndtr(-(3.5 + mean) / math.sqrt(1 + variance))
    return study("r s", "3.5 + r - s", core={"of": "r", "measured": reading, "error": error}), pf


def measured_product(error):
    """A thin and curved sheet. Given b, the reading is linear in a."""
    slope, surprise = 5 + X, 22 - 5 * (5 + X)
    variance = slope**2 + error**2
    likelihood = np.exp(-(surprise**2) / variance / 2) / np.sqrt(variance)
    failing = special.ndtr(-(4 + slope * surprise / variance) / np.sqrt(1 + error**2 / variance))
    area = {"of": "(5 + a) * (5 + b)", "measured": 22, "error": error}
    return study("a b s", "4 + a - s", area=area), mean_over(likelihood, failing)


def measured_square():
    """The reading leaves two values of r."""
    likelihood = stats.norm.pdf(X**2, 2, 0.02)
    square = {"of": "r**2", "measured": 2, "error": 0.02}
    return study("r s", "5 + r - s", square=square), mean_over(likelihood, special.ndtr(-5 - X))


def one_more_year(year):
    """Wear at a lognormal rate, given survival until the year before."""

    def failed(time):
        return special.ndtr(time * 0.02 * np.exp(0.3 * X) - 5)

    before = failed(year - 1)
    pf = DENSITY @ (failed(year) - before) / (DENSITY @ (1 - before))
    wear = "5 + r - {} * 0.02 * exp(0.3 * w)"
    survived = {"observed": wear.format(year - 1) + " > 0"}
    return study("r w", wear.format(year), survived=survived), float(pf)


def other_region():
    """The evidence rules out the region that held nearly all of the prior pf."""
    found = {"observed": "a < 2"}
    return study("a b", "min(2.5 - a, 1000 * (5.5 - b))", found=found), special.ndtr(-5.5)


def two_regions_and_a_reading():
    one, other = special.ndtr(-5.0), special.ndtr(-4.9)
    core = {"of": "r", "measured": 1, "error": 0.001}
    g = "min(4 + r - a, 1000 * (5.9 - r + b))"
    return study("r a b", g, core=core), one + other - one * other


def many_readings(count, of, error):
    """Some of many strengths are measured, each as 0.5."""
    names = [f"x{each}" for each in range(of)]
    mean = count * 0.5 / (1 + error**2)
    variance = of - count / (1 + error**2)
    limit = 4 * math.sqrt(of)
    cores = {f"core_{x}": {"of": x, "measured": 0.5, "error": error} for x in names[:count]}
    pf = special.ndtr(-(limit + mean) / math.sqrt(variance))
    return study(" ".join(names), f"{limit} + " + " + ".join(names), **cores), pf


def measured_sum(of, error):
    """One reading of a sum of many variables, of which the first resists."""
    names = [f"x{each}" for each in range(of)]
    gain = 1 / (of + error**2)
    total = {"of": " + ".join(names), "measured": 10, "error": error}
    pf = special.ndtr(-(4 + 10 * gain) / math.sqrt(1 - gain))
    return study(" ".join(names), "4 + x0", total=total), pf


def repeated_readings():
    readings = [-0.9, -1.3, -0.6, -1.1, -1.0, -0.7]
    precision = 1 + len(readings) / 0.3**2
    mean = sum(readings) / 0.3**2 / precision
    cores = {f"core{n}": {"of": "r", "measured": x, "error": 0.3} for n, x in enumerate(readings)}
    pf = special.ndtr(-(4 + mean) / math.sqrt(1 + 1 / precision))
    return study("r s", "4 + r - s", **cores), pf


CASES = {
    "proof load": lambda: proof_load(-1),
    "unlikely proof load": lambda: proof_load(5),
    "rough reading": lambda: measured(-1, 0.5),
    "precise reading": lambda: measured(-1, 1e-4),
    "unlikely reading": lambda: measured(-6.5, 0.1),
    "rough product": lambda: measured_product(1.0),
    "precise product": lambda: measured_product(0.02),
    "two values": measured_square,
    "year 30": lambda: one_more_year(30),
    "year 400": lambda: one_more_year(400),
    "other region": other_region,
    "two regions and a reading": two_regions_and_a_reading,
    "repeated readings": repeated_readings,
    "six of twenty measured": lambda: many_readings(6, 20, 0.05),
    "twelve of twenty measured": lambda: many_readings(12, 20, 0.002),
    "sum of fifty measured": lambda: measured_sum(50, 0.01),
}
