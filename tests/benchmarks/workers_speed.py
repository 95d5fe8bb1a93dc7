"""What a second worker gains: python tests/benchmarks/workers_speed.py [rounds]."""

import math
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

import limen
from limen_plugins.loads import external

VARIABLES = {"R": limen.Lognormal(mean=200, std=20), "S": limen.Gumbel(mean=100, std=20)}


def slow(R, *, terms):
    return R + 1e-9 * sum(math.sin(n) for n in range(terms))


def through(terms, **declared):
    model = limen.use(limen.model(**declared)(slow), terms=terms)
    return limen.Study(variables=VARIABLES, models={"m": model}, limit_states={"g": "m - S"})


def work():
    plain = limen.Study(variables=VARIABLES, limit_states={"g": "R - S"})
    sweep = plain.extend(sweep={"S.mean": {"from": 50, "to": 90, "count": 100}})
    yield "Monte Carlo, 2e7 samples", plain, "monte_carlo", {"samples": 20_000_000}
    yield "auto, 100 cases", sweep, "auto", {}
    yield "a scalar model, subset", through(2000, scalar=True), "subset", {"max_calls": 20_000}
    yield "an expensive model", through(150_000, expensive=True), "monte_carlo", {"samples": 320}
    if shutil.which("ccx"):
        beam = limen.load(Path(external.__file__).parent / "examples" / "external-beam.toml")
        yield "CalculiX", beam, "monte_carlo", {"samples": 64, "allow_commands": True}


def seconds(study, method, **options):
    start = time.perf_counter()
    answer = study.run(method, **options).to_json()
    return time.perf_counter() - start, answer


def main(rounds):
    for name, study, method, options in work():
        runs = [
            [seconds(study, method, workers=n, **options) for n in (1, 2)] for _ in range(rounds)
        ]
        assert len({answer for pair in runs for _, answer in pair}) == 1
        one, two = (min(each)[0] for each in zip(*runs, strict=True))
        print(f"{name:26} {one:6.2f} s, with two {two:6.2f} s: {one / two:.2f} times", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, cache in [
            ("no file", None),
            *((n, Path(folder, "c")) for n in ("write", "read")),
        ]:
            spent, _ = seconds(through(0, expensive=True), "monte_carlo", samples=1000, cache=cache)
            print(f"cache, {name}: {spent:.2f} ms an evaluation")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
