"""Analyses of a study at values that a search tries, and what they say about β."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from limen.contract.errors import StudyError, suggestion
from limen.contract.estimate import Estimate
from limen.contract.problem import Array
from limen.run.batches import Batch
from limen.run.estimates import Findings
from limen.run.estimating import estimate
from limen.run.lifetime import surface_for
from limen.run.session import Piece, Session
from limen.study.values import is_number, shown

_Z95 = 1.959964


class Trial(NamedTuple):
    """An entry for each point of a batch."""

    beta: Array
    """NaN where nothing is known; infinite where only the side of the target is."""
    noise: Array
    """The std of a sampled β."""
    calls: Array
    estimates: list[Estimate]


def analysed(session: Session, jobs: Sequence[tuple[Piece, str]]) -> list[Findings]:
    surfaces = [surface_for(session, piece, state) for piece, state in jobs]
    return estimate(surfaces, session.analysis, session.setting)


def trial(session: Session, batch: Batch, state: str, target: float) -> Trial:
    pieces = session.pieces(batch)
    found = Findings.joined(analysed(session, [(piece, state) for piece in pieces]))
    order = np.argsort(np.concatenate([piece.batch.points for piece in pieces]))
    estimates = [found.estimates[row] for row in order]
    beta, noise = found.beta[order], np.zeros(len(batch))
    for row, each in enumerate(estimates):
        if each.interval is not None:
            highest, lowest = -special.ndtri(each.interval)
            if np.isfinite([highest, lowest, beta[row]]).all():
                noise[row] = (highest - lowest) / (2 * _Z95)
            elif not np.isfinite(beta[row]):
                beta[row] = np.inf if lowest > target else -np.inf if highest < target else np.nan
    return Trial(beta, noise, found.calls[order], estimates)


def target_in(table: Mapping[str, Any]) -> float:
    if ("beta" in table) == ("pf" in table):
        raise StudyError("beta: give the target as beta or as pf, and not both")
    if "pf" in table:
        if not (is_number(table["pf"]) and 0 < table["pf"] < 1):
            raise StudyError(f"pf: found {shown(table['pf'])}; expected one between 0 and 1")
        return float(-special.ndtri(table["pf"]))
    if not (is_number(table["beta"]) and np.isfinite(table["beta"])):
        raise StudyError(f"beta: found {shown(table['beta'])}; expected a number")
    return float(table["beta"])


def limit_state_in(table: Mapping[str, Any], known: Sequence[str]) -> str | None:
    name = table.get("limit_state")
    if name is not None and name not in known:
        raise StudyError(f"limit_state: there is no {shown(name)}{suggestion(str(name), known)}")
    return None if name is None else str(name)
