"""How many lives a probability gets, and when it is too rough to be `ok`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from .lives import Lives, Reading

# Relative standard errors that the lives add: what is aimed at while it is cheap, what will do as
# it gets dearer, and what may be reported. At the last, 25% is three standard errors.
AIM, FAIR, ROUGH, WORST = 0.015, 0.04, 0.055, 0.07
FAIR_BUDGET = 0.3  # the share of the budget at which the fair error will do
_USUAL_COV = 0.02  # of the method. A study that asks for less gets smaller errors here too
_STEP = 2**14  # a further block between two looks at the error, for each so many lives
_MOST_OUTSIDE = 0.05  # of the lives, which the method's density was not fitted to


class Question(NamedTuple):
    """Failure by `age`, given survival until `since`."""

    age: float
    since: float = 0.0
    against: float | None = None
    """A pf. The answer need only be precise enough to tell on which side of it it lies."""
    aim: float = AIM


def refined(lives: Lives, asked: Question) -> Reading:
    strictness = min(lives.years.option("cov") / _USUAL_COV, 1.0)
    while True:
        reading = lives.read(asked.age, asked.since)
        enough = strictness * np.clip(FAIR * math.sqrt(lives.spent / FAIR_BUDGET), asked.aim, ROUGH)
        if reading.own_error <= enough or lives.spent >= 1 or decides(reading, asked):
            return reading
        for _ in range(1 + lives.count // _STEP):
            if lives.spent < 1:
                lives.draw()


def decides(reading: Reading, asked: Question) -> bool:
    """Three standard errors, since a search asks many times."""
    if asked.against is None:
        return False
    if not reading.pf:
        return reading.upper < asked.against
    return abs(math.log(reading.pf / asked.against)) > 3 * reading.error + 2 * reading.error**2


def doubts(lives: Lives, reading: Reading, asked: Question) -> list[str]:
    found = []
    # Where few have survived, the method's own error is magnified.
    is_rough = reading.own_error > WORST or reading.error > WORST + lives.level_error
    if is_rough and not decides(reading, asked):
        found.append(f"too few of {lives.count:,} sampled lives show it for a precise estimate")
    if lives.undefined_share > NEGLIGIBLE_UNDEFINED:
        found.append(f"time: g is undefined in {lives.undefined_share:.0%} of the failed lives")
    if lives.outside_share > _MOST_OUTSIDE:
        found.append("time: some lives fail only in a few early years, and may be undercounted")
    return found
