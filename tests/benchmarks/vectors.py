"""Times vectors and fields, and checks their answers.

python tests/benchmarks/vectors.py [PYTHON]

PYTHON is an interpreter with release 0.1.0 installed, to time the same study with 500 names.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
import subprocess
import sys
import time

import numpy as np
from scipy import integrate, stats

import limen

MEMBERS = 500
RESISTANCE = {"dist": "lognormal", "log_mean": 5.7, "log_std": 0.1}
LOAD = {"dist": "gumbel", "location": 100, "scale": 12}
STANDARD = {"dist": "normal", "mean": 0, "std": 1}
RUN = """
import json, sys, time
import limen
study, start = limen.Study(**json.load(sys.stdin)), time.process_time()
result = study.run(workers=1)[0]
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
print(json.dumps([time.process_time() - start, peak, result.status, result.pf]))
"""


def solved(label, exact, variables, formula, python=sys.executable):
    """The CPU time of `auto`, in a process of its own."""
    tables = json.dumps({"variables": variables, "limit_states": {"g": formula}})
    done = subprocess.run([python, "-c", RUN], input=tables, text=True, stdout=subprocess.PIPE)
    seconds, peak, status, pf = json.loads(done.stdout)
    print(f"{label:44} {seconds:6.2f} s {peak:5.0f} MB  {status}, {pf / exact:.3f} of the exact pf")
    return seconds


def field(points, kernel):
    z = {**STANDARD, "over": "x", "kernel": kernel, "length": 1}
    return {"x": {"from": 0, "to": 10, "count": points}, "z": z}


def weakest_member():
    def density(load):
        survives = stats.lognorm.logsf(load, 0.1, scale=np.exp(5.7))
        return stats.gumbel_r.pdf(load, 100, 12) * -np.expm1(MEMBERS * survives)

    exact = integrate.quad(density, 50, 600, epsabs=0)[0]
    vector = {"R": {**RESISTANCE, "size": MEMBERS}, "S": LOAD}
    ours = solved("the weakest of 500 members, as a vector", exact, vector, "min(R) - S")
    for python in sys.argv[1:]:
        names = {f"R{number}": RESISTANCE for number in range(MEMBERS)}
        formula = f"min({', '.join(names)}) - S"
        theirs = solved(
            "the same with 500 names, on 0.1.0", exact, names | {"S": LOAD}, formula, python
        )
        print(f"share of the release's time (under 0.1): {ours / theirs:.3f}")


def passing(level, points):
    """For the exponential field, by stepping the density of the paths that are still below it."""
    rho, (nodes, weights) = np.exp(-10 / (points - 1)), np.polynomial.legendre.leggauss(800)
    z, weights = level + (nodes - 1) * (level + 8) / 2, weights * (level + 8) / 2
    step = stats.norm.pdf(z[:, None], rho * z, np.sqrt(1 - rho**2)) * weights
    return 1 - weights @ np.linalg.matrix_power(step, points - 1) @ stats.norm.pdf(z)


def long_fields():
    solved(
        "an exponential field of 1,000 points",
        passing(4, 1000),
        field(1000, "exponential"),
        "4 - z",
    )
    crossings = 10 * np.sqrt(2) / (2 * np.pi) * np.exp(-8)  # Rice's formula
    exact = stats.norm.sf(4) + crossings
    solved("a gaussian field of 1,000 points", exact, field(1000, "gaussian"), "4 - z")


def cost_of_a_sample():
    def cost(variables):
        problem = limen.Study(variables=variables, limit_states={"g": "z"}).compile().problem("g")
        times = []
        for block in range(5):
            start = time.process_time()
            problem.sample(block)
            times.append((time.process_time() - start) / problem.block_size)
        return min(times)

    print("cost of a sample with ten times the elements, from 10, 100 and 1,000 (at most 15)")
    for label, variables, sizes in (
        ("independent lognormals", lambda n: {"z": {**RESISTANCE, "size": n}}, 4),
        ("an exponential field", lambda n: field(n, "exponential"), 4),
        ("a gaussian field", lambda n: field(n, "gaussian"), 3),
    ):
        costs = [cost(variables(10**power)) for power in range(1, sizes + 1)]
        print(f"  {label:42}", *(f"{each:6.1f}" for each in np.divide(costs[1:], costs[:-1])))


if __name__ == "__main__":
    cost_of_a_sample()
    long_fields()
    weakest_member()
