"""Prints the CPU seconds and the calls of `auto` on sweeps and on the 40 problems, as JSON.

It uses only what the first release has, so that this can run it too. The argument is how many
points of each 100-point sweep to run: a release that starts each point anew needs only a few.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import with_limen
from cases import CASES

import limen

BENCHMARKS = Path(__file__).parents[1]
sys.path.append(str(BENCHMARKS))

from with_evidence import CASES as WITH_EVIDENCE  # noqa: E402

AS_FUNCTIONS = {
    "A": lambda R, S: R - S,
    "B": lambda fy, Z, D, L, l: fy * Z - (D + L) * l**2 / 8,  # noqa: E741
}


def timed(study):
    """The seconds and the calls for each result."""
    start = time.process_time()
    results = study.run(workers=1)
    seconds = time.process_time() - start
    assert all(each.status == "ok" for each in results)
    return seconds / len(results), float(np.mean([each.calls for each in results]))


def sweep(case, points):
    means = np.linspace(case.means[0], case.means[-1], 100)[:: 100 // points]
    return timed(with_limen.study(case, sweep={f"{case.swept}.mean": means}))


def measured():
    studies = (make()[0] for make in WITH_EVIDENCE.values())
    return [each for each in studies if "measured" in repr(each.evidence)]


with_limen.study(CASES["A"]).run()  # so that no import is timed
cases = {name: CASES[name] for name in "ABCD"}
cases |= {f"{n} as a function": CASES[n]._replace(formula=g) for n, g in AS_FUNCTIONS.items()}
figures = {
    "sweeps": {name: sweep(case, int(sys.argv[1])) for name, case in cases.items()},
    "forty": [timed(limen.load(path)) for path in sorted(BENCHMARKS.glob("problems/*.toml"))],
    "measured": [timed(each) for each in measured()],
}
print(json.dumps(figures))
