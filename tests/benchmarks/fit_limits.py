"""Simulates the 5% points of the Anderson-Darling statistic for fitted laws.

    python tests/benchmarks/fit_limits.py [REPEATS]

Each line sets the simulated point beside the limit in use, with the share of good samples that
got a warning.
"""

import sys

import numpy as np

import limen
from limen_plugins.distributions import families
from limen_plugins.fitting.estimation import fit
from limen_plugins.fitting.sample import checked

SIZE = 80
LAWS = [
    ("normal", {"mean": 0, "std": 1}),
    ("gumbel", {"location": 0, "scale": 1}),
    ("exponential", {"rate": 1}),
    ("uniform", {"lower": 0, "upper": 1}),
    ("beta", {"lower": 0, "upper": 1, "mean": 0.3, "std": 0.15}),
    *(("gamma", {"shape": shape, "scale": 1}) for shape in (0.1, 0.3, 1, 10)),
    *(("gev", {"location": 0, "scale": 1, "shape": shape}) for shape in (-0.4, 0, 0.4)),
]


def main(repeats):
    rng = np.random.default_rng(0)
    for name, parameters in LAWS:
        law, found = limen.Distribution(name, parameters), []
        for _ in range(repeats):
            sample = law.from_normal(rng.standard_normal(SIZE))
            bounds = {"lower": 0.0, "upper": 1.0} if name == "beta" else {}
            made = fit(name, getattr(families, name), checked(sample), bounds)
            measures = made.record()["goodness_of_fit"]
            found.append((measures["anderson_darling"], measures["anderson_darling_limit"]))
        statistic, limit = np.array(found).T
        print(
            f"{name:12} shape {parameters.get('shape', '-'):>4}  "
            f"simulated {np.quantile(statistic, 0.95):.3f}  in use {np.median(limit):.3f}  "
            f"warned {np.mean(statistic > limit):.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
