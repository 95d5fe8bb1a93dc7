"""Limit states, systems and evidence, each as one quantity that holds where it is ≤ 0."""

from __future__ import annotations

import functools
from typing import Any

import attrs
import numpy as np

from limen.contract.errors import StudyError
from limen.graph.arithmetic import alike, constant, operate, perform
from limen.graph.formula import COMPARISONS, Formula
from limen.graph.functions import CONNECTIVES
from limen.graph.nodes import Derived, Measurement, Node, System
from limen.graph.quantities import Quantities
from limen.graph.tape import Tape, Term
from limen.study.tables import under

# Added to a margin, this changes only an exact 0: a tie then fails a strict comparison.
_TIE_BREAK = 1e-300
_INEQUALITIES = ("<", "<=", ">", ">=")


@attrs.frozen(eq=False)
class Margin:
    key: str
    term: Term
    behind: frozenset[str]
    """The nodes that it depends on."""
    parts: tuple[Margin, ...] = ()
    k: int = 1
    measured: bool = False


def limit_state(node: Node, quantities: Quantities) -> Margin:
    named = node
    while name := quantities.wiring.only_name(named):
        named = quantities.wiring.nodes[name]
    if _comparison(named):
        raise StudyError(
            f'{node.key}: found a comparison; expected a margin such as "R - S", '
            "which fails where it is 0 or less"
        )
    term = quantities.unnamed(node, truth=False)
    return Margin(node.key, term, frozenset(quantities.wiring.behind(node)))


def system(key: str, whole: System, known: dict[str, Margin], quantities: Quantities) -> Margin:
    """`known` holds the plain limit states, and takes each named system as it is made."""
    parts = []
    for part in whole.parts:
        if isinstance(part, str) and part not in known:
            inner = quantities.wiring.limit_states[part]
            assert isinstance(inner, System)
            known[part] = system(
                quantities.wiring.key_of("limit_states", part), inner, known, quantities
            )
        parts.append(known[part] if isinstance(part, str) else system(key, part, known, quantities))
    term = _kth(quantities.tape, whole.k, [each.term for each in parts])
    behind = frozenset[str]().union(*(each.behind for each in parts))
    return Margin(key, term, behind, tuple(parts), whole.k)


def _kth(tape: Tape, k: int, margins: list[Term]) -> Term:
    """A margin that is 0 or less where `k` of these are."""
    # Each starts from ±1 at the means, whatever its unit, so that none hides the others.
    scaled = []
    for each in margins:
        size = np.abs(each.at_mean)
        size = np.where(np.isfinite(size) & (size > _TIE_BREAK), size, 1.0)[()]
        scaled.append(tape.apply(np.divide, each, constant(size)))
    return tape.apply(functools.partial(kth_smallest, k), *scaled)


def kth_smallest(k: int, *parts: Any) -> Any:
    """NaN only where an undefined part could decide whether the system fails."""
    if k in (1, len(parts)):
        g = functools.reduce(np.minimum if k == 1 else np.maximum, parts)
        if not np.isnan(g).any():
            return g
    stack = np.array(np.broadcast_arrays(*parts))
    safest = np.sort(stack, axis=0)[k - 1]  # NaN sorts last
    worst = np.sort(np.where(np.isnan(stack), -np.inf, stack), axis=0)[k - 1]
    return np.where(safest <= 0, safest, np.where(worst > 0, worst, np.nan))[()]


def evidence(key: str, item: Node | Measurement, quantities: Quantities) -> Margin:
    tape, behind = quantities.tape, frozenset(quantities.wiring.behind(item))
    if isinstance(item, Measurement):
        terms = [quantities.unnamed(node) for node in (item.quantity, item.measured, item.error)]
        try:
            quantity, reading, error = alike(tape, "measured", terms)
        except StudyError as clash:
            raise StudyError(*under(key, clash)) from None
        if error.slot is not None or not np.all((error.at_mean > 0) & np.isfinite(error.at_mean)):
            raise StudyError(f"{key}.error: expected a constant above 0, the std of the reading")
        term = operate(tape, "/", [operate(tape, "-", [quantity, reading]), error])
        return Margin(key, term, behind, measured=True)
    rule = item.what.rule if isinstance(item.what, Derived) else None
    if callable(rule):
        holds = quantities.unnamed(item, truth=True)
        return Margin(key, tape.apply(np.subtract, constant(0.5), holds), behind)
    if rule is None or _comparison(item) not in (*_INEQUALITIES, *CONNECTIVES):
        raise StudyError(
            f'{item.key}: expected a comparison with <, <=, > or >=, such as "R > (85 kN)"; '
            "for a reading, give of, measured and error"
        )
    try:
        return Margin(key, _observed(rule, quantities), behind)
    except StudyError as clash:
        raise StudyError(*under(item.key, clash)) from None


def _observed(formula: Formula, quantities: Quantities) -> Term:
    """By how much a condition is missed, which shows a method the way to where it holds."""
    tape, stack, margins = quantities.tape, list[Term](), list[Term | None]()
    for operation in formula.operations:
        sign, sides, margin = operation.kind, stack[-2:], None
        perform(tape, operation, stack, quantities.terms)
        if sign in _INEQUALITIES:
            sides = alike(tape, sign, sides)
            margin = operate(tape, "-", sides if sign[0] == "<" else sides[::-1])
            margin = margin if "=" in sign else tape.apply(np.add, margin, constant(_TIE_BREAK))
        elif sign in CONNECTIVES:
            pair = [
                known or tape.apply(np.subtract, constant(0.5), holds)
                for known, holds in zip(margins[-2:], sides, strict=True)
            ]
            margin = _kth(tape, 2 if sign == "and" else 1, pair)
        margins[len(stack) - 1 :] = [margin]
    assert margins[0]
    return margins[0]


def _comparison(node: Node) -> str | None:
    rule = node.what.rule if isinstance(node.what, Derived) else None
    last = rule.operations[-1].kind if isinstance(rule, Formula) else None
    return last if last in (*COMPARISONS, *CONNECTIVES) else None
