"""Times limen beside tuned OpenTURNS and bare numpy, and checks that their answers agree.

python tests/benchmarks/timing [sampling] [form] [subset] [start] [scaling] [auto] [ages] [rainflow]
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import with_limen
import with_numpy
import with_openturns
from cases import CASES, CURVED, NEARLY_LINEAR
from with_openturns import BLOCKS, KINDS

SEEDS = 40
RELEASE = "LIMEN_RELEASE_PYTHON"


def race(*works, rounds=3, clock=time.perf_counter):
    """Each work's shortest time and its answer. They take turns, so that all meet the same load."""
    best, answers = [np.inf] * len(works), [None] * len(works)
    for _ in range(rounds):
        for place, work in enumerate(works):
            start = clock()
            answers[place] = work()
            best[place] = min(best[place], clock() - start)
    return best, answers


def fastest(work, tunings):
    times, _ = race(*(partial(work, *each) for each in tunings), rounds=2)
    return tunings[int(np.argmin(times))]


def table(rows):
    for label, figures in rows.items():
        print(f"{label:62}", *(f"{each:8.3g}" for each in figures), flush=True)


def agree(answers, tolerance):
    if not np.all(np.ptp(answers, axis=0) <= tolerance):
        sys.exit(f"the answers differ by more than {tolerance:.2g}: {np.array(answers)}")


def sampling(case):
    samples = 2**23 if len(case.variables) < 10 else 2**19
    tunings = [(kind, block) for kind in KINDS for block in BLOCKS]
    tuning = fastest(partial(with_openturns.monte_carlo, case, samples // 16), tunings)
    (one, two, peer, bare), pfs = race(
        partial(with_limen.monte_carlo, case, samples),
        partial(with_limen.monte_carlo, case, samples, 2),
        partial(with_openturns.monte_carlo, case, samples, *tuning),
        partial(with_numpy.monte_carlo, case, samples),
        rounds=5,
    )
    agree(pfs, 6 * np.sqrt(np.mean(pfs) / samples))
    agree(pfs[:2], 0)
    return {
        "Monte Carlo, times OpenTURNS (2.5; 1.5 on D)": peer / one,
        "Monte Carlo, share of bare numpy (0.7)": bare / one,
        "Monte Carlo, two threads over one (1.6)": one / two,
    }


def form():
    print("FORM: how many times as fast 1,000 analyses are, and how many times as long one takes")
    ratios = []
    for name, case in (NEARLY_LINEAR | CURVED).items():
        ratios.append(form_ratios(case))
        table({name: ratios[-1]})
    table(
        {
            "geometric mean (at least 60; at most 2)": np.exp(np.log(ratios).mean(axis=0)),
            "least (sweeps: at least 20)": np.min(ratios, axis=0),
            "greatest": np.max(ratios, axis=0),
        }
    )


def form_ratios(case):
    kinds, clock = [(kind,) for kind in KINDS], time.process_time
    tuning = fastest(partial(with_openturns.form, case), kinds)
    works = partial(with_limen.form, case), partial(with_openturns.form, case, *tuning)
    (single, peer_single), betas = race(*works, rounds=30, clock=clock)
    agree(betas, 3e-3)
    tuning = fastest(partial(with_openturns.sweep, case, every=50), kinds)
    (peer,), peer_betas = race(partial(with_openturns.sweep, case, *tuning), rounds=2, clock=clock)
    (ours,), betas = race(partial(with_limen.sweep, case, True), rounds=7, clock=clock)
    agree([*betas, *peer_betas], 3e-3)
    return peer / ours, single / peer_single


def subset(case):
    """A run's time goes as 1/cov², so each is scaled to the cov that its seeds really show.

    OpenTURNS' blocks are its chains, so their size changes its cov too. The best of them counts.
    """
    (kind,) = fastest(partial(with_openturns.subset, case, 0), [(kind,) for kind in KINDS])
    works = [partial(with_limen.subset, case)] + [
        partial(with_openturns.subset, case, kind=kind, block=block, blocks=10_000 // block)
        for block in (100, 400, 1000)
    ]
    runs = [race(*(partial(work, seed) for work in works), rounds=1) for seed in range(SEEDS)]
    times, pfs = np.swapaxes(runs, 0, 1)
    means, stds = pfs.mean(axis=0), pfs.std(axis=0, ddof=1)
    agree(means, 6 * stds.max() / np.sqrt(SEEDS))
    ours, *theirs = times.mean(axis=0) * (stds / means) ** 2
    return {"subset simulation to a true cov of 5%, times OpenTURNS (3)": min(theirs) / ours}


def python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def start():
    (ours, imports), _ = race(
        partial(python, "-m", "limen", "run", "--example", "gusset"),
        partial(python, "-c", "import numpy, scipy.special, networkx, pint"),
        rounds=10,
    )
    table({"the gusset example, multiple of four imports (under 2)": [ours / imports]})


def scaling():
    case = CASES["A"]

    def with_variables(work, count):
        variables = {f"x{n}": ("normal", 0.0, 1.0) for n in range(count)}
        formula = f"{3 * count**0.5} - {'-'.join(variables)}"
        return work(case._replace(variables=variables, formula=formula))

    def with_curvature(count):
        variables = {f"x{n}": ("lognormal", 1.0, 0.2) for n in range(count)}
        formula = f"{count + 0.6 * count**0.5} - {'-'.join(variables)}"
        return with_limen.form(case._replace(variables=variables, formula=formula))

    def with_cases(count):
        return with_limen.sweep(case._replace(means=np.linspace(80, 120, count)), True)

    for what, work, size in (
        ("samples", partial(with_limen.monte_carlo, case), 10**7),
        ("cases", with_cases, 10**4),
    ):
        (small, large), _ = race(partial(work, size), partial(work, 10 * size))
        table({f"cost of {10 * size:,} {what} over a tenth of them (about 10)": [large / small]})
    print("cost of ten times the variables, from 10 and from 100 (at most 15)")
    for what, work in {
        "monte_carlo": partial(with_variables, partial(with_limen.monte_carlo, samples=2**15)),
        "auto": partial(with_variables, lambda many: with_limen.study(many).run()),
        "form": partial(with_variables, with_limen.form),
        "form, a sum of lognormals": with_curvature,
    }.items():
        times, _ = race(*(partial(work, count) for count in (10, 100, 1000)))
        table({f"  {what}": np.divide(times[1:], times[:-1])})
    peak = python(
        "-c",
        "import limen\n"
        "variables = {'R': limen.Normal(mean=4, std=1)}\n"
        "study = limen.Study(variables=variables, limit_states={'g': 'R'})\n"
        "study.run('monte_carlo', samples=10**9)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])",
    )
    table({"peak MB for 10⁹ samples (under 300)": [int(peak) / 1024]})


def auto():
    """Against release 0.1.0, if LIMEN_RELEASE_PYTHON names a Python that has it."""
    script, release = str(Path(__file__).with_name("auto_speed.py")), os.getenv(RELEASE)
    ours = json.loads(python(script, "100"))
    forty, measured = np.array(ours["forty"]), np.array(ours["measured"])
    rows = {
        "auto on the 40 problems: median calls (15,000)": [np.median(forty[:, 1])],
        "auto with a measurement: median calls (60,000), least, most": np.quantile(
            measured[:, 1], [0.5, 0, 1]
        ),
        **{
            f"auto, sweep of {k}: ms and calls a point": [1e3 * s, n]
            for k, (s, n) in ours["sweeps"].items()
        },
    }
    if release:
        output = subprocess.run([release, script, "20"], check=True, capture_output=True).stdout
        theirs = json.loads(output)
        before = np.array(theirs["forty"])[:, 0]
        rows["the 40: multiple of the release's time (2), least, most"] = [
            forty[:, 0].sum() / before.sum(),
            *np.quantile(forty[:, 0] / before, [0, 1]),
        ]
        for name, (seconds, _) in theirs["sweeps"].items():
            rows[f"sweep of {name}: times the release (8)"] = [seconds / ours["sweeps"][name][0]]
    table(rows)


def ages():
    """Against release 0.1.0 too, as `auto` is. That takes about a minute."""
    script = str(Path(__file__).with_name("ages.py"))
    ours = np.array(python(script).split(), float)
    table({"auto over ten ages with a yearly load: CPU seconds": ours[:1]})
    if release := os.getenv(RELEASE):
        theirs = np.array(subprocess.check_output([release, script], text=True).split(), float)
        agree(np.log([ours[1:], theirs[1:]]), 0.12)
        table({"ten ages: times the release (30)": theirs[:1] / ours[:1]})


def rainflow():
    print(python(str(Path(__file__).parents[1] / "rainflow_speed.py")))


parts = {
    each.__name__: each for each in (sampling, form, subset, start, scaling, auto, ages, rainflow)
}
for name in sys.argv[1:] or parts:
    if parts[name] in (sampling, subset):
        print(f"{'ratio (target)':62}", *(f"{name:>8}" for name in CASES))
        found = [parts[name](case) for case in CASES.values()]
        table({label: [each[label] for each in found] for label in found[0]})
    else:
        parts[name]()
