"""Generated studies that combine limen's features, against a naive simulator and by relations.

python tests/benchmarks/studies.py [--first 0] [--count 1000] [--no-relations] [--show]

Times are CPU seconds. It exits with 1 if a target is missed.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import itertools
import pprint
import signal
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.generated.comparison import verdicts
from tests.generated.generator import generated
from tests.generated.relations import breaches
from tests.generated.writing import Written, ways_for

SECONDS = 10


class OutOfTime(BaseException):
    """Not an `Exception`, which limen would turn into a failed result."""


def within(seconds, work, *arguments):
    def stop(*_):
        raise OutOfTime

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        return work(*arguments)
    except OutOfTime:
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def examine(number, options, counts, seconds):
    """Yields what is amiss with one study."""
    draft = generated(number)
    written, answers = Written(draft, ways_for(draft)), []
    counts.update(f"with {each}" for each in [*draft.features, *written.ways])
    if options.show:
        pprint.pp(written.tables, width=140)
    for method in options.methods or draft.methods:
        start = time.process_time()
        results = within(SECONDS, written.study.run, method)
        seconds.setdefault(method, []).append(time.process_time() - start)
        counts[f"{method}: studies"] += 1
        if results is None:
            counts[f"{method}: no answer in {SECONDS} s"] += 1
            counts[f"{method}: no answer, of those with [time]"] += "time" in draft.tables
            yield f"SLOW {method}"
            continue
        if options.show:
            print(results.render("table"))
        answers.append(results)
        others = [each for each in results if each.status != "ok"]
        counts[f"{method}: studies with every result ok"] += not others
        counts[f"{method}: results"] += len(results)
        counts[f"{method}: results ok"] += len(results) - len(others)
        if others and method == "auto":
            yield f"{others[0].status} {others[0].limit_state}: {others[0].warnings}"
        if options.relations:
            for text in within(3 * SECONDS, breaches, written, results) or ():
                counts["relations breached"] += 1
                yield f"BREACH {text}"
    found = list(verdicts(written, answers, options.lives))
    counts["studies with a figure to compare"] += bool(found)
    counts["figures"] += len(found)
    counts["figures shown to be right"] += sum(each.is_right for each in found)
    counts["studies wrong while ok"] += any(each.is_wrong for each in found)
    yield from [f"WRONG {each}" for each in found if each.is_wrong][:3]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", type=int, nargs="*", help="only these studies")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--lives", type=int, default=400_000, help="at most, for each point")
    parser.add_argument("--minutes", type=float, default=np.inf, help="start no study after this")
    parser.add_argument("--methods", nargs="+", help="in place of auto and form")
    parser.add_argument("--no-relations", dest="relations", action="store_false")
    parser.add_argument("--show", action="store_true", help="print each study and its results")
    parser.add_argument("--times", action="store_true", help="print each study's time")
    options, counts, seconds = parser.parse_args(), Counter(), {}
    numbers = options.numbers or range(options.first, options.first + options.count)
    end = time.monotonic() + 60 * options.minutes
    for number in itertools.takewhile(lambda _: time.monotonic() < end, numbers):
        counts["studies"] += 1
        start = time.process_time()
        try:
            for text in examine(number, options, counts, seconds):
                print(number, text, flush=True)
        except Exception as error:
            counts["errors"] += 1
            print(number, "ERROR", repr(error), flush=True)
        if options.times:
            print(number, f"took {time.process_time() - start:.1f} s in all", flush=True)
    for label, count in sorted(counts.items()):
        print(f"{label:45}{count:7}")
    for method, times in seconds.items():
        print(f"{method}: median, 90% and most seconds", np.quantile(times, [0.5, 0.9, 1]).round(2))
    print(f"{time.process_time():.0f} s in all")
    slow = sum(count for label, count in counts.items() if "no answer in" in label)
    is_sure = counts["auto: studies with every result ok"] >= 0.95 * counts["auto: studies"]
    faults = counts["studies wrong while ok"] + counts["relations breached"] + counts["errors"]
    return bool(faults or slow >= 0.01 * counts["studies"] or not is_sure)


if __name__ == "__main__":
    sys.exit(main())
