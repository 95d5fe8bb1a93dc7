"""The checks of a reliability method, on problems with exact answers."""

import functools
import math
import statistics
from collections.abc import Callable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import attrs

import limen
from limen.catalogue.declarations import option_mistakes
from limen.contract.item import ItemWithOptions
from limen.contract.method import Method
from limen.contract.model import REQUIRED
from limen.testing._verdicts import Broken, Verdict, judge, refute
from limen_registry import describe

# Of the smaller of pf and 1 - pf. An answer outside it may be sampling noise, so the mean over
# further seeds decides.
TOLERANCE = 0.1
SEEDS = 12


@attrs.frozen(eq=False)
class Exact:
    """A problem, and its β at each sweep point."""

    title: str
    study: Mapping[str, Any]
    betas: tuple[float, ...]


Run = Callable[[Exact, int], "limen.Results"]


def _normal(mean: float, std: float) -> dict[str, object]:
    return {"dist": "normal", "mean": mean, "std": std}


def _tail(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


MARGIN: Mapping[str, Any] = {
    "variables": {"R": _normal(160, 24), "S": _normal(100, 18)},
    "limit_states": {"g": "R - S"},
}

# Each is within reach of the simplest methods: a first-order one, or plain sampling.
PLAIN = Exact("R - S, both normal", MARGIN, (2.0,))
OTHERS = (
    Exact(
        "R - S, both lognormal",
        {
            "variables": {
                "R": {"dist": "lognormal", "mean": 150, "cov": 0.1},
                "S": {"dist": "lognormal", "mean": 120, "cov": 0.1},
            },
            "limit_states": {"g": "R - S"},
        },
        (math.log(150 / 120) / math.sqrt(2 * math.log(1.01)),),
    ),
    Exact(
        "a sum of five normal loads, two of them correlated",
        {
            "variables": {name: _normal(10, 2) for name in "abcde"},
            "correlation": {("a", "b"): 0.5},
            "limit_states": {"g": "58 - a - b - c - d - e"},
        },
        (8 / math.sqrt(24),),
    ),
    Exact(
        "one variable, failing at its mean",
        {"variables": {"R": _normal(9, 2)}, "limit_states": {"g": "R - 10"}},
        (-0.5,),
    ),
)
SWEEP = Exact(
    "R - S, three cases at once", {**MARGIN, "sweep": {"R.mean": [130, 160, 145]}}, (1, 2, 1.5)
)
EVIDENCE = (
    Exact(
        "a load known to be above its mean",
        {
            "variables": {"S": _normal(0, 1)},
            "limit_states": {"g": "2 - S"},
            "evidence": {"seen": {"observed": "S > 0"}},
        },
        (-statistics.NormalDist().inv_cdf(2 * _tail(2)),),
    ),
    Exact(
        # The measurement leaves S normal, with a mean and a variance of 1/2.
        "a load that has been measured",
        {
            "variables": {"S": _normal(0, 1)},
            "limit_states": {"g": "1.5 - S"},
            "evidence": {"gauge": {"of": "S", "measured": 1, "error": 1}},
        },
        (math.sqrt(2),),
    ),
)


@attrs.frozen
class Trial:
    """An item, as a study names it."""

    name: str
    options: Mapping[str, Any]
    plugins: Mapping[str, object]

    def lacking(self, item: ItemWithOptions[..., Any]) -> list[str]:
        """Its options that have no default, and are not given here."""
        return [n for n, each in item.options.items() if each is REQUIRED and n not in self.options]

    def run(self, problem: Exact, seed: int) -> "limen.Results":
        study = limen.Study(**problem.study, plugins=self.plugins)
        results = study.run(self.name, seed=seed, **self.options)
        if error := next((result.error for result in results if result.error), None):
            raise Broken(f'on "{problem.title}" it raised {describe(error)}') from error
        return results


def lone_method_verdicts(method: Method[..., Any], options: Mapping[str, Any]) -> Iterator[Verdict]:
    """For a method that belongs to no plugin."""
    subject, mistakes = f"method {method.name}", option_mistakes(method, "method")
    yield (declared := judge(subject, "declaration", lambda: refute(mistakes)))
    if declared.passed:
        plugin = SimpleNamespace(limen_reliability_methods=limen.hookimpl(lambda: [method]))
        trial = Trial(f"checked.{method.name}", options, {"checked": plugin})
        yield from method_verdicts(subject, method, trial)


def method_verdicts(subject: str, method: Method[..., Any], trial: Trial) -> Iterator[Verdict]:
    if missing := trial.lacking(method):
        advice = f"{missing[0]} has no default; give it one, or pass it to check_method"
        yield Verdict(subject, "exact answers", "skipped", advice)
        return
    problems = [
        PLAIN,
        *OTHERS,
        *([SWEEP] if method.batched else []),
        *(EVIDENCE if method.evidence else []),
    ]
    run = functools.cache(trial.run)
    yield judge(subject, "exact answers", lambda: refute(_wrong_answers(run, problems)))
    yield judge(subject, "repeatable under a seed", lambda: _repeatable(run, trial.run))


def _wrong_answers(run: Run, problems: list[Exact]) -> Iterator[str]:
    for problem in problems:
        for case, beta in enumerate(problem.betas):
            first, exact = run(problem, 0)[case], _tail(beta)
            # A method may own up to a problem that is not for it, but must solve the plainest.
            if first.status != "ok" and problem not in (PLAIN, SWEEP):
                continue
            if first.pf is None:
                yield f'on "{problem.title}" it gives no pf: {"; ".join(first.warnings)}'
                continue
            allowed = TOLERANCE * min(exact, 1 - exact)
            if abs(first.pf - exact) <= allowed:
                continue
            answers = (run(problem, seed)[case].pf for seed in range(SEEDS))
            mean = statistics.fmean(pf for pf in answers if pf is not None)
            if not abs(mean - exact) <= allowed:
                yield (
                    f'on "{problem.title}" its pf is {mean:.4g}, as a mean over {SEEDS} seeds; '
                    f"the exact pf is {exact:.4g}"
                )


def _repeatable(earlier: Run, again: Run) -> None:
    # Two counts of failures can agree by chance, so one problem is not enough.
    for problem in (PLAIN, *OTHERS[:2]):
        first, second = earlier(problem, 0)[0], again(problem, 0)[0]
        if (first.pf, first.calls) != (second.pf, second.calls):
            raise Broken(
                f'two runs of "{problem.title}" with one seed gave pf {first.pf} in {first.calls} '
                f"calls and {second.pf} in {second.calls}; draw only from problem.rng"
            )
