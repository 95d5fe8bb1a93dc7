"""limen's figures against the simulator's, which draws lives until it can tell."""

import copy
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import special

from .simulator import Simulator

FACTORS = {"form": 3.0, "sorm": 3.0}  # by which an `ok` figure may be off
SAMPLED_FACTOR = 1.25
LIVES_AT_ONCE = 40_000
STDS = 4  # of the simulator's count, since a long run makes tens of thousands of comparisons


class Claim(NamedTuple):
    """That failure by `age`, given survival until `since`, has a probability within these ends."""

    what: str
    state: str
    age: float
    since: float
    low: float
    high: float
    given_evidence: bool = True


class Verdict(NamedTuple):
    claim: Claim
    pf: float
    low: float
    high: float

    @property
    def is_wrong(self):
        return self.high < self.claim.low or self.claim.high < self.low

    @property
    def is_right(self):
        return self.claim.low <= self.low and self.high <= self.claim.high

    def __str__(self):
        what, state, age, since, low, high, *_ = self.claim
        return (
            f"{what} of {state}, years {since:g} to {age:g}: limen allows {low:.3g} to {high:.3g}; "
            f"the simulator has {self.pf:.3g} ({self.low:.3g} to {self.high:.3g})"
        )


def points_of(written, results):
    """Each result, with its limit state, its age and its other changes in the draft's names."""
    tables = written.draft.tables
    states = {written.name(each): each for each in tables["limit_states"]}
    for result in results:
        changes = {}
        for path, values in tables.get("sweep", {}).items():
            found = result.sweep[written.name(path)]
            if path == "age":
                found *= {"day": 1 / 365.25, "hour": 1 / 8766}.get(
                    results.units[written.name(path)], 1
                )
            changes[path] = min(values, key=lambda each, found=found: abs(each - found))
        if "solve" in tables:
            (changes[tables["solve"]["vary"]],) = result.solved.values()
        age = changes.pop("age", written.draft.ages[-1])
        yield result, states[result.limit_state], age, (result.case, *changes.items())


def changed(tables, point):
    tables, (case, *changes) = copy.deepcopy(tables), point
    for path, value in [*tables.get("cases", {}).get(case, {}).items(), *changes]:
        name, _, key = path.partition(".")
        tables["variables"][name] = tables["variables"][name] | {key: value} if key else value
    return tables


def claims_of(result, state, age, draft):
    factor = FACTORS.get(result.method, SAMPLED_FACTOR)
    time = draft.tables.get("time", {})
    since = time.get("survived", 0)

    def about(what, pf, since, **more):
        return Claim(
            f"{result.method}'s {what}", state, age, since, pf / factor, pf * factor, **more
        )

    yield about("pf", result.pf, since)
    if result.pf_bounds:
        yield Claim("the proved bounds", state, age, since, *result.pf_bounds)
    if result.prior_beta is not None:
        yield about("prior pf", special.ndtr(-result.prior_beta), 0, given_evidence=False)
    if result.annual and result.annual["pf"] is not None:
        yield about("annual pf", result.annual["pf"], age - 1)
    targets = {"cumulative": result.target_beta, "annual": time.get("annual_target_beta")}
    for kind, year in (result.crossing or {}).items() if age == draft.ages[-1] else ():
        if any(f"the {kind} β is not known" in note for note in result.notes):
            continue
        limit, what = special.ndtr(-targets[kind]), f"{result.method}'s {kind} crossing in {year}"
        for end in range(since + 1, min(year or math.inf, int(age)) + 1):
            ends = (limit / factor, 1) if end == year else (0, limit * factor)
            yield Claim(what, state, end, end - 1 if kind == "annual" else since, *ends)


def verdicts(written, all_results, most_lives):
    """On every figure of the results that are `ok`. `most_lives` is for each point of the study."""
    claims = defaultdict(list)
    for results in all_results:
        for result, state, age, point in points_of(written, results):
            if result.status == "ok":
                claims[point] += claims_of(result, state, age, written.draft)
    for point, own in claims.items():
        yield from judged(changed(written.draft.tables, point), own, most_lives)


def judged(tables, claims, most_lives):
    simulator, sums = Simulator(tables, seed=1), np.zeros((len(claims), 4))
    ages = {age for each in claims for age in (each.age, each.since)} - {0}
    for lives in range(LIVES_AT_ONCE, max(most_lives, LIVES_AT_ONCE) + 1, LIVES_AT_ONCE):
        likelihood, failed = simulator.lives(LIVES_AT_ONCE, ages)
        for row, claim in zip(sums, claims, strict=True):
            weights = likelihood if claim.given_evidence else np.ones(LIVES_AT_ONCE)
            now = failed[claim.age][claim.state]
            before = failed[claim.since][claim.state] if claim.since else np.zeros_like(now)
            differ = np.flatnonzero(now != before)
            added = np.where(now[differ], weights[differ], -weights[differ])
            row += added.sum(), added @ added, weights @ ~before, weights @ weights
        found = [_verdict(*each) for each in zip(claims, sums, strict=True)]
        # It is no use to go on for a figure that the most lives would not show either.
        if all(
            each.is_wrong or each.is_right or _is_near(each, most_lives / lives, row)
            for each, row in zip(found, sums, strict=True)
        ):
            break
    return found


def _is_near(verdict, times_as_many, sums):
    claim = verdict.claim
    is_too_rare = max(claim.high, verdict.pf) * sums[2] * times_as_many < 10
    is_bound = (
        "bounds" in claim.what and claim.low / 1.2 < verdict.low < verdict.high < 1.2 * claim.high
    )
    return is_too_rare or is_bound


def _verdict(claim, sums):
    """A score interval, as for a count. A weight is at most 1."""
    failed, squares, survivors, _ = sums
    if not survivors:
        return Verdict(claim, 0, 0, 1)
    pf = max(failed / survivors, 0)
    spread = STDS * math.sqrt(squares * (1 - min(pf, 1)) + STDS**2 / 4) / survivors
    middle = pf + STDS**2 / 2 / survivors * (1 - 2 * pf)
    return Verdict(claim, pf, max(middle - spread, 0), min(middle + spread, 1))
