"""Time rainflow counting beside the `rainflow` package, and count a long record from a file.

python tests/benchmarks/rainflow_speed.py [--points 1e7] [--file-points 1e8]
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rainflow

import limen
from limen_plugins.loads.fatigue import count_cycles

BLOCK = 100_000
REPEATS = 3


def signals(points):
    step = np.arange(points)
    yield "noise", 5, np.random.default_rng(0).standard_normal(points)
    yield "decaying sine", 1, np.exp(-5 * step / points) * np.sin(0.3 * step)
    yield "decaying, all reversals", 1, (points - step) * (-1.0) ** step
    yield "decaying, then growing", None, np.abs(step - points / 2 + 0.25) * (-1.0) ** step
    yield "constant amplitude", None, (-1.0) ** step


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def our_sum(record):
    ranges, counts = count_cycles(record)
    return (counts * ranges**3).sum()


def their_sum(values):
    return sum(count * size**3 for size, _, count, _, _ in rainflow.extract_cycles(values))


def compare(points):
    print(f"{points:,} points, CPU seconds")
    print(f"{'signal':26}{'limen':>8}{'rainflow':>10}{'ratio':>8}{'target':>8}{'10x points':>12}")
    met = True
    for (name, target, record), (_, _, short) in zip(
        signals(points), signals(points // 10), strict=True
    ):
        ours, total = min(timed(our_sum, record) for _ in range(REPEATS))
        growth = ours / min(timed(our_sum, short)[0] for _ in range(REPEATS))
        theirs, expected = timed(their_sum, record.tolist())  # it is fastest on a list
        np.testing.assert_allclose(total, expected, rtol=1e-9)
        met &= theirs / ours >= (target or 0)
        print(
            f"{name:26}{ours:8.2f}{theirs:10.2f}{theirs / ours:8.1f}{target or '':>8}"
            f"{growth:11.1f}x"
        )
    return met


def count_file(path, points):
    """Run a study on the file, in a process of its own, so that the peak memory is its own."""
    study = limen.Study(
        variables={"strength": limen.Normal(mean=100, std=10, unit="MPa")},
        models={
            "traffic": limen.use(
                "fatigue.measured_history",
                file=str(path),
                column="stress",
                unit="MPa",
                duration=f"{points / 100} s",
                cutoff="0 MPa",
            )
        },
        limit_states={"crack": "strength - traffic.equivalent_range"},
    )
    seconds, results = timed(study.run, "form")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{points:,} points from {path.stat().st_size / 1e6:,.0f} MB of text: {seconds:.1f} s, "
        f"peak memory {megabytes:.0f} MB (target 300), equivalent range "
        f"{results[0].at_mean['traffic.equivalent_range']:.3f} MPa"
    )
    sys.exit(megabytes >= 300)


def long_record(points):
    rng = np.random.default_rng(1)
    # Thirty blocks in random order: formatting every number would take longer than the count.
    blocks = ["".join(f"{x:.4f}\n" for x in rng.normal(0, 20, BLOCK)) for _ in range(30)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.csv"
        with path.open("w") as stream:
            stream.write("stress\n")
            for choice in rng.integers(len(blocks), size=points // BLOCK):
                stream.write(blocks[choice])
        process = multiprocessing.get_context("spawn").Process(
            target=count_file, args=(path, points // BLOCK * BLOCK)
        )
        process.start()
        process.join()
    return process.exitcode == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=float, default=1e7, help="0 leaves this part out")
    parser.add_argument("--file-points", type=float, default=1e8, help="0 leaves this part out")
    options = parser.parse_args()
    # The file comes first: a child process inherits its parent's peak memory.
    small = not options.file_points or long_record(int(options.file_points))
    fast = not options.points or compare(int(options.points))
    sys.exit(not (small and fast))
