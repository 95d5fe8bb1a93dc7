"""How often the methods are right, and whether they know it.

    python tests/benchmarks/accuracy.py [--seeds 20] [--generated 150] [--only PART ...]

It prints the tables of docs/methods/accuracy.md, and each run that was wrong or not `ok`. The exit
status is 1 if a target is missed.
"""

import argparse
import csv
import statistics
import sys
import time
import types
from pathlib import Path
from typing import NamedTuple

import numpy as np
import thin_regions
from generated import as_study, generate
from with_evidence import CASES

import limen

PROBLEMS = Path(__file__).parent / "problems"
with (PROBLEMS / "reference.csv").open(encoding="utf-8") as file:
    REFERENCE = {row["problem"]: row for row in csv.DictReader(file)}

SUITED = {
    "monte_carlo": "RP22 RP53 four_branch_6 portal_frame",
    "importance_sampling": "RP8 RP107 RP28 RP33 four_branch_7 weibull_gamma_rare",
    "subset": "RP8 RP25 RP54 RP107 four_branch_7 weibull_gamma_rare",
    "line_sampling": "RP8 RP22 RP38 lognormal_sum_40 truss_23_bar weibull_gamma_rare",
    "directional": "RP22 RP25 RP33 RP75 four_branch_7 metaball",
}
SCATTER_SEEDS = 5  # times --seeds: the scatter of 100 runs is itself known only to 7%


class Run(NamedTuple):
    ok: bool
    ratio: float
    covered: bool
    calls: int
    seconds: float

    @property
    def close(self):
        return abs(self.ratio - 1) <= 0.1


def judged(name, study, pf, method="auto", seed=0):
    start = time.process_time()
    (result,) = study.run(method, seed=seed, workers=1)
    low, high = result.pf_interval or (1, 0)
    ratio = (result.pf or 0) / pf
    run = Run(
        result.status == "ok", ratio, low <= pf <= high, result.calls, time.process_time() - start
    )
    if method.endswith(("auto", "turned")) and not (run.ok and run.close):
        print(f"  {result.status}, {ratio:.3f} of {pf:.2g}: {name}, seed {seed}", file=sys.stderr)
    return run


def row(title, runs):
    ok = [run for run in runs if run.ok]
    cells = (
        title,
        len(runs),
        f"{sum(run.close for run in ok) / len(runs):.1%}",
        sum(not run.close for run in ok),
        f"{max((abs(run.ratio - 1) for run in ok), default=0):.1%}",
        f"{sum(run.covered for run in runs) / len(runs):.1%}",
        f"{statistics.median(run.calls for run in runs):,.0f}",
        f"{statistics.median(run.seconds for run in runs):.2f}",
    )
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*titles):
    print("\n|", " | ".join(titles), "|\n|", " | ".join("---" for _ in titles), "|")


def benchmark(name):
    return limen.load(PROBLEMS / f"{name}.toml", plugins={"benchmark": PLUGIN})


@limen.method
def turned(problem):
    """`auto` on the same failure domain, rotated, and behind a g that is rescaled and bent."""
    turn = np.linalg.qr(problem.rng.standard_normal((problem.dimension,) * 2))[0]
    scale = 10 ** problem.rng.uniform(-8, 8)
    return problem.derive(lambda u: scale * np.cbrt(problem.g(u @ turn, allow_nan=True))).run(
        "auto"
    )


PLUGIN = types.ModuleType("benchmark")
PLUGIN.limen_reliability_methods = limen.hookimpl(lambda: [turned])


def on_the_forty(method, seeds):
    return [
        judged(name, study, float(REFERENCE[name]["pf"]), method, seed)
        for name, study in ((name, benchmark(name)) for name in REFERENCE)
        for seed in range(seeds)
    ]


def never_wrong(runs):
    return all(run.close for run in runs if run.ok)


def forty(options):
    runs = on_the_forty("auto", options.seeds)
    row("the 40 problems", runs)
    return (
        never_wrong(runs)
        and np.mean([run.ok for run in runs]) >= 0.99
        and np.mean([run.covered for run in runs]) >= 0.92
        and statistics.median(run.calls for run in runs) <= 15_000
    )


def rotated(options):
    runs = on_the_forty("benchmark.turned", max(options.seeds // 4, 1))
    row("the same, rotated and rescaled", runs)
    return never_wrong(runs)


def generated(options):
    single, mixed = [], []
    for number in range(options.first, options.first + options.generated):
        shape = generate(number)
        name = f"{number}, {shape.name}, {shape.dimension} variables"
        runs = mixed if " or " in shape.name else single
        runs.append(judged(name, as_study(shape), shape.pf, seed=number))
    for title, runs in (("generated, one shape", single), ("generated, 2 to 4 shapes", mixed)):
        if runs:
            row(title, runs)
    return never_wrong(single + mixed)


def thin(options):
    runs = [
        judged(f"{number}, {name}", study, pf, seed=number)
        for number in range(options.first, options.first + options.thin)
        for name, study, pf in [thin_regions.generate(number)]
    ]
    row("generated slabs, islands and switches", runs)
    return never_wrong(runs) and np.mean([run.ok for run in runs]) >= 0.95


def bounds(options):
    """On the problems of up to seven variables. A reference has an error of its own."""
    heading("variables", "problems", "hold the reference", "upper / lower bound", "seconds")
    met = True
    for size in range(2, 8):
        held, ratios, seconds = [], [], []
        for name in (name for name, each in REFERENCE.items() if int(each["variables"]) == size):
            start, (result,) = time.process_time(), benchmark(name).run("bounds")
            seconds.append(time.process_time() - start)
            (low, high), pf = result.pf_bounds, float(REFERENCE[name]["pf"])
            error = 3 * float(REFERENCE[name]["pf_cov"]) * pf
            held.append(low - error <= pf <= high + error)
            ratios.append(high / low if low else np.inf)
        if held:
            ranges = (f"{min(each):.3g} to {max(each):.3g}" for each in (ratios, seconds))
            print(f"| {size} | {len(held)} | {sum(held)} |", " | ".join(ranges), "|", flush=True)
            met &= all(held) and max(ratios) <= {2: 1.1, 3: 1.3}.get(size, np.inf)
    return met


def evidence(options):
    runs = [
        judged(name, study, pf, seed=seed)
        for name, (study, pf) in ((name, make()) for name, make in CASES.items())
        for seed in range(max(options.seeds // 2, 1))
    ]
    row("with evidence", runs)
    return never_wrong(runs)


def scatter(options):
    heading("method", "runs", "reported cov / scatter", "`ok`", "covered", "median calls")
    met = True
    for method, names in SUITED.items():
        ratios, results, covered = [], [], []
        for name in names.split():
            study, pf = benchmark(name), float(REFERENCE[name]["pf"])
            seeds = range(SCATTER_SEEDS * options.seeds)
            runs = [study.run(method, seed=seed, workers=1)[0] for seed in seeds]
            reported = np.sqrt(np.mean([run.details["cov"] ** 2 for run in runs]))
            ratios.append(reported / np.std([run.pf / pf for run in runs], ddof=1))
            covered += [run.pf_interval[0] <= pf <= run.pf_interval[1] for run in runs]
            results += runs
        print(
            f"| `{method}` | {len(results)} | {min(ratios):.2f} to {max(ratios):.2f} "
            f"| {np.mean([run.status == 'ok' for run in results]):.1%} | {np.mean(covered):.1%} "
            f"| {statistics.median(run.calls for run in results):,.0f} |",
            flush=True,
        )
        met &= all(0.75 <= ratio <= 1.25 for ratio in ratios)
    return met


def unsuited(options):
    """Every method on all 40, whether they suit it or not."""
    heading("method", "runs", "`ok`", "`ok`, but off by over 25%", "median calls")
    for method in list(SUITED)[1:]:
        runs = on_the_forty(method, max(options.seeds // 4, 1))
        wrong = sum(run.ok and abs(run.ratio - 1) > 0.25 for run in runs)
        calls = statistics.median(run.calls for run in runs)
        ok = np.mean([run.ok for run in runs])
        print(f"| `{method}` | {len(runs)} | {ok:.1%} | {wrong} | {calls:,.0f} |", flush=True)
    return True


def form(options):
    found = wrong = 0
    for name, reference in REFERENCE.items():
        (result,) = benchmark(name).run("form")
        near = result.beta is not None and abs(result.beta - float(reference["beta_form"])) <= 0.01
        found, wrong = found + near, wrong + (result.status == "ok" and not near)
    print(f"\n`form` finds the nearest point on {found} of 40, and is `ok` without it on {wrong}.")
    return found >= 36 and not wrong


OF_AUTO = (forty, rotated, generated, thin, evidence)
PARTS = {part.__name__: part for part in (*OF_AUTO, bounds, scatter, unsuited, form)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--generated", type=int, default=150, help="how many problems to generate")
    parser.add_argument("--thin", type=int, default=200, help="how many with thin regions")
    parser.add_argument("--first", type=int, default=1000, help="the number of the first of them")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    parts = [part for name, part in PARTS.items() if name in options.only]
    if parts[0] in OF_AUTO:
        heading(
            *("`auto` on", "runs", "`ok` and within 10%", "`ok` but wrong", "worst while `ok`"),
            *("covered", "median calls", "median seconds"),
        )
    missed = [part.__name__ for part in parts if not part(options)]
    if missed:
        sys.exit(f"targets missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
