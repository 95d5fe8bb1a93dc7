"""FORM, SORM and mean_value on generated limit states with switches, against plain sampling.

python tests/benchmarks/switches.py [count] [first seed]
"""

import collections
import functools
import sys
import time

import numpy as np
from scipy import special

import limen

METHODS = ("form", "sorm", "mean_value")
FEWEST_FAILURES = 30  # the reference is then within about 20%
IN_NUMPY = vars(np) | {
    "min": lambda *each: functools.reduce(np.minimum, each),
    "max": lambda *each: functools.reduce(np.maximum, each),
}


def limit_states(seed):
    """The number of standard normal variables, and one formula or a system's several."""
    rng = np.random.default_rng(seed)
    count = int(rng.choice([2, 3, 4, 6, 10]))

    def number(low, high):
        return f"({rng.uniform(low, high):.4f})"

    def line():
        """A standard normal combination of some of the variables."""
        axes = rng.choice(count, rng.integers(1, min(count, 4) + 1), replace=False)
        weights = rng.normal(size=len(axes))
        weights /= np.linalg.norm(weights)
        return "(" + " + ".join(f"{w:.4f} * x{a}" for w, a in zip(weights, axes, strict=True)) + ")"

    def condition():
        return rng.choice(
            [
                f"{line()} > {number(0, 3.5)}",
                f"exp({line()}) > exp({number(1, 3.5)})",
                f"p < {10 ** rng.uniform(-4, -0.5):.6f}",
                f"abs({line()} - {number(0, 3)}) < {10 ** rng.uniform(-2.5, -0.5):.4f}",
                f"{line()}**2 > {number(2, 10)}",
                f"{line()} * {line()} > {number(1, 6)}",
                f"(x0 - {number(-3, 3)})**2 + (x1 - {number(-3, 3)})**2 < {number(0.02, 1)}",
                f"min({line()}, {line()}) > {number(0.5, 2)}",
            ]
        )

    def plane():
        return f"({number(2.8, 4.8)} - {line()})"

    def switched(g):
        scale = f"{10 ** rng.uniform(-2, 2):.3f}"
        return rng.choice(
            [
                f"({g} - where({condition()}, {number(-1, 4)}, 0))",
                f"({g} - ({condition()}) * ({number(0, 3)} + 0.5 * {line()}))",
                f"where({condition()}, {number(-1, 3)} - {line()}, {g})",
                f"min({g}, {scale} * {plane()})",
                f"max({g} - 1.5, {scale} * ({plane()} - 2.5))",
                f"({g} + {number(-1, 1.5)} * abs({line()} - {number(-1, 1)}))",
                f"({g} - {number(0, 20)} * max({line()} - {number(1, 3.5)}, 0))",
                f"({g} - {number(0, 2)} * floor({number(0.2, 3)} * {line()} + 0.5) / 2)",
            ]
        )

    def formula():
        g = plane()
        for _ in range(rng.integers(1, 4)):
            g = switched(g)
        return str(g)

    if seed % 5:
        return count, [formula()]
    shared = f"where({condition()}, {number(0, 3)}, 0)"
    return count, [f"{switched(plane())} - 1.5 - {shared}", f"{plane()} - 1.5 - {shared}"]


def sampled(count, formulas, samples):
    """How many of the samples fail every formula."""
    x = np.random.default_rng(0).standard_normal((count + 1, samples))
    values = {f"x{axis}": x[axis] for axis in range(count)} | {"p": special.ndtr(x[-1])}
    return np.all([eval(each, IN_NUMPY, values) <= 0 for each in formulas], axis=0).sum()


def study(count, formulas):
    variables = {f"x{axis}": limen.Normal(mean=0, std=1) for axis in range(count)}
    variables["p"] = limen.Uniform(lower=0, upper=1)
    states = {f"g{place}": each for place, each in enumerate(formulas)}
    system = {"all": {"parallel": list(states)}} if len(states) > 1 else {}
    return limen.Study(variables=variables, limit_states=states | system)


def outcomes(seed, samples):
    """For each method, its status and whether pf is within three times the sampled one."""
    count, formulas = limit_states(seed)
    failures = sampled(count, formulas, samples)
    if failures < FEWEST_FAILURES:
        return {}
    results = {method: study(count, formulas).run(method)[-1] for method in METHODS}
    return {
        method: (each.status, 1 / 3 < (each.pf or 0) * samples / failures < 3)
        for method, each in results.items()
    }


if __name__ == "__main__":
    total, first = map(int, [*sys.argv[1:], *["1000", "0"][len(sys.argv) - 1 :]])
    tally, began = collections.Counter(), time.process_time()
    for seed in range(first, first + total):
        for method, (status, right) in outcomes(seed, 10**6).items():
            tally[method, status, "within 3 times" if right else "wrong or none"] += 1
            if status == "ok" and not right:
                print(f"{method} is ok and wrong on seed {seed}: {limit_states(seed)[1]}")
    for key, times in sorted(tally.items()):
        print(*(f"{each:16}" for each in key), times)
    print(f"{time.process_time() - began:.0f} s")
