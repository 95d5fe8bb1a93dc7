"""Plain sampling, block by block."""

import functools
from typing import NamedTuple

import attrs
import numpy as np
from scipy.special import ndtri

import limen
from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from .densities.mixture import Mixture
from .sampling.estimate import to_estimate
from .sampling.event import Budget, Event
from .sampling.options import target_cov, whole_number
from .sampling.probability import History, Probability, count_cov, counted, recorded, short_of

DEFAULT_COV = 0.05  # it takes 400 failures
DEFAULT_CALLS = 10_000_000  # they meet that cov down to a pf of 4e-5
FEWEST_FAILURES = 10  # with fewer, the interval spans more than a factor of four
ENOUGH_UNDEFINED = 100  # to see that they are not negligible, and stop


class Count(NamedTuple):
    """Of the samples that fit the evidence, how many fail or are undefined."""

    drawn: int = 0
    kept: int = 0
    failed: int = 0
    undefined: int = 0
    failed_before: int = 0
    """Whether or not they fit the evidence."""


@limen.method(evidence=True, source="the exact interval is Clopper and Pearson's (1934)")
def monte_carlo(
    problem: limen.Problem,
    *,
    samples: int | None = None,
    cov: float | None = None,
    max_calls: int | None = None,
) -> limen.Estimate:
    """Plain sampling: a given number of `samples`, or until the `cov` (5% by default) is met."""
    cost = 1 + len(problem.evidence)
    allowed = None if max_calls is None else max(whole_number("max_calls", max_calls) // cost, 1)
    target = None if cov is None else target_cov(cov)
    if samples is None:
        target, wanted = target or DEFAULT_COV, allowed or DEFAULT_CALLS // cost
    else:
        wanted = whole_number("samples", samples, least=1)
    size = min(wanted, allowed or wanted)
    count, pf = _sample(problem, size, stop_at=target if samples is None else None)

    if size < wanted:
        pf = pf.doubted(f"max_calls allows only {size:,} of the {wanted:,} samples; raise it")
    if not count.kept:
        names = ", ".join(each.name for each in problem.evidence)
        reason = (
            f"none of {count.drawn:,} samples fitted the evidence ({names}): it is impossible, "
            "or too unlikely for plain sampling; use the method auto"
        )
        return limen.Estimate(status="failed", warnings=(reason,))
    if not count.failed:
        pf = pf.doubted(f"none of {count.kept:,} samples failed")
    elif target is not None and pf.cov > target:
        advice = short_of(target, pf.cov)
        pf = pf.doubted(advice if samples is None else advice.replace("max_calls", "samples"))
    elif min(count.failed, count.kept) < FEWEST_FAILURES:
        pf = pf.doubted(f"only {count.failed} of {count.kept:,} samples failed; take more")

    prior_beta = None
    if problem.evidence and 0 < count.failed_before < count.drawn:
        prior_beta = -float(ndtri(count.failed_before / count.drawn))
    details = {"samples": count.kept, "failures": count.failed, "undefined": count.undefined}
    event = Event(problem, Budget(0), evidence=problem.evidence)
    pf = attrs.evolve(pf, draw=Mixture.standard(event.dimension).weighted)
    estimate = to_estimate(event, pf, prior_beta=prior_beta, details=details)
    if estimate.status == "failed":
        reason = f"{count.undefined:,} of {count.kept:,} samples are NaN; {estimate.warnings[0]}"
        return attrs.evolve(estimate, warnings=(reason,), details=details)
    return estimate


def _sample(problem: limen.Problem, size: int, stop_at: float | None) -> tuple[Count, Probability]:
    step, cost = problem.block_size, 1 + len(problem.evidence)
    blocks = ((start // step, min(step, size - start)) for start in range(0, size, step))
    task = _count
    if problem.evidence:
        task = functools.partial(_count_given_evidence, seed=int(problem.rng.integers(2**63)))
    total, point = Count(), None
    history: History = ()
    for block, (count, first_undefined) in enumerate(problem.map(task, blocks)):
        total = Count(*(a + b for a, b in zip(total, count, strict=True)))
        if point is None and count.undefined:
            point = problem.points(block)[first_undefined]
        if total.kept and (block < 16 or block % 8 == 0):  # the exact interval is not free
            history = recorded(history, total.drawn * cost, counted(total.failed, total.kept))
        goal: float = size
        if stop_at is not None and total.failed >= FEWEST_FAILURES:
            goal = min(size, total.drawn * (count_cov(total.failed, total.kept) / stop_at) ** 2)
        hopeless = total.undefined > max(ENOUGH_UNDEFINED, 2 * NEGLIGIBLE_UNDEFINED * total.failed)
        if total.drawn >= goal or hopeless:
            break
        problem.progress(total.drawn, goal)
    pf = counted(total.failed, total.kept)
    fitted = f", of {total.drawn:,} drawn, that fitted the evidence" if problem.evidence else ""
    return total, attrs.evolve(
        pf,
        notes=(f"{total.failed:,} failed among {total.kept:,} samples{fitted}.",),
        history=recorded(history, total.drawn * cost, pf, last=True),
        undefined=total.undefined / max(total.failed, 1),
        undefined_point=point,
    )


def _count(problem: limen.Problem, block: tuple[int, int]) -> tuple[Count, int]:
    """One block's count, and the row of its first NaN."""
    g = problem.sample(*block, allow_nan=True)
    failed = len(g) - int(np.count_nonzero(g > 0))
    undefined = np.isnan(g)
    count = Count(len(g), len(g), failed, int(np.count_nonzero(undefined)), failed)
    return count, int(undefined.argmax())


def _count_given_evidence(
    problem: limen.Problem, block: tuple[int, int], seed: int
) -> tuple[Count, int]:
    """A sample is kept with the probability of its likelihood, so the count stays binomial."""
    number, size = block
    u = problem.points(number)[:size]
    event = Event(problem, Budget(size * (1 + len(problem.evidence))), evidence=problem.evidence)
    if event.measured:
        u = np.column_stack([u, np.random.default_rng([seed, number]).standard_normal(size)])
    conditions = event.conditions(u, event.readings(u))
    kept = ~(conditions[1:] > 0).any(axis=0)
    undefined = kept & np.isnan(conditions).any(axis=0)
    failed = ~(conditions[0] > 0)
    sums = (int(each.sum()) for each in (kept, kept & failed | undefined, undefined, failed))
    return Count(size, *sums), int(undefined.argmax())
