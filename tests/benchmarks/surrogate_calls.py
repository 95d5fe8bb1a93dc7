"""How many calls `active_learning` takes, and whether it is ever wrong while `ok`.

    python tests/benchmarks/surrogate_calls.py [--only PART ...] [--seeds 10] [--generated 20]

It prints the tables of docs/methods/active-learning.md, and each run on standard error. The exit
status is 1 if a target of the part `published` is missed.
"""

import argparse
import csv
import itertools
import statistics
import sys
import time
from pathlib import Path
from typing import NamedTuple

from accuracy import heading
from generated import as_study, generate

import limen

PROBLEMS = Path(__file__).parent / "problems"
with (PROBLEMS / "reference.csv").open(encoding="utf-8") as file:
    EXACT = {row["problem"]: float(row["pf"]) for row in csv.DictReader(file)}

AK_MCS_CALLS = {
    "four_branch_6": 126,
    "four_branch_7": 103,
    "nonlinear_oscillator_1": 60,
    "nonlinear_oscillator_0.6": None,
}
TOLERANCE = 0.05
MOST_VARIABLES = 5  # of a generated problem: with more, nearly all run out of calls


class Run(NamedTuple):
    ok: bool
    error: float
    covered: bool
    calls: int
    seconds: float


def judged(name, study, pf, seed, **options):
    start = time.process_time()
    (result,) = study.run("active_learning", seed=seed, workers=1, **options)
    seconds = time.process_time() - start
    low, high = result.pf_interval or (1, 0)
    error = ((result.pf or 0) - pf) / min(pf, 1 - pf)
    print(
        f"  {result.status}, {error:+.1%} of {pf:.2g}, {result.calls} calls, {seconds:.1f} s: "
        f"{name}, seed {seed}",
        file=sys.stderr,
    )
    return Run(result.status == "ok", abs(error), low <= pf <= high, result.calls, seconds)


def benchmark(name, seed, **options):
    return judged(name, limen.load(PROBLEMS / f"{name}.toml"), EXACT[name], seed, **options)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def published(options):
    heading("problem", "batch", "AK-MCS", "median calls", "range", "ok", "worst error", "covered")
    met = True
    for batch, (name, target) in itertools.product(options.batch, AK_MCS_CALLS.items()):
        runs = [benchmark(name, seed, batch=batch) for seed in range(options.seeds)]
        calls, worst = [run.calls for run in runs], max(run.error for run in runs)
        ok, covered = sum(run.ok for run in runs), sum(run.covered for run in runs)
        median, span = statistics.median(calls), f"{min(calls)} to {max(calls)}"
        row(f"`{name}`", batch, target or "", f"{median:g}", span, ok, f"{worst:.1%}", covered)
        few = batch > 1 or target is None or median <= target
        met &= few and worst <= TOLERANCE and ok == len(runs)
    return met


def tally(title, runs):
    heading(
        "problems", "runs", "ok, within 5%", "ok, further off", "not ok", "ok, covered", "calls"
    )
    ok = [run for run in runs if run.ok]
    close, covered = sum(run.error <= TOLERANCE for run in ok), sum(run.covered for run in ok)
    calls = f"{statistics.median(run.calls for run in ok):g}" if ok else ""
    row(title, len(runs), close, len(ok) - close, len(runs) - len(ok), covered, calls)
    return True


def problems(options):
    return tally("benchmarks", [benchmark(name, options.first) for name in EXACT])


def generated(options):
    shapes = ((number, generate(number)) for number in itertools.count(options.first))
    small = ((number, shape) for number, shape in shapes if shape.dimension <= MOST_VARIABLES)
    runs = [
        judged(f"{shape.name}, {shape.dimension} variables", as_study(shape), shape.pf, number)
        for number, shape in itertools.islice(small, options.generated)
    ]
    return tally("generated", runs)


def main():
    parts = {part.__name__: part for part in (published, problems, generated)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--batch", type=int, nargs="+", default=[1, 8])
    parser.add_argument("--generated", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the seed, or first generated problem")
    options = parser.parse_args()
    met = [parts[name](options) for name in options.only]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
