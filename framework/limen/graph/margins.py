"""Limit states, systems and evidence, each as one quantity that holds where it is ≤ 0."""

from __future__ import annotations

import functools

import attrs
import numpy as np

from limen.contract.errors import StudyError
from limen.graph.copies import copied_part
from limen.graph.evaluation.tape import Tape, Term
from limen.graph.evaluation.vectors import kth_element, kth_smallest, largest
from limen.graph.formulas.arithmetic import alike, constant, operate, perform
from limen.graph.formulas.functions import CONNECTIVES
from limen.graph.formulas.parser import COMPARISONS, Formula
from limen.graph.nodes import Derived, Measurement, Node, System
from limen.graph.quantities import Quantities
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
    elements: Term | None = None
    """The margin of each element, if it is a vector. `term` then stands for them all."""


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
    return _failing_with_any(
        quantities.tape, node.key, term, frozenset(quantities.wiring.behind(node))
    )


def _failing_with_any(tape: Tape, key: str, term: Term, behind: frozenset[str]) -> Margin:
    if not term.size:
        return Margin(key, term, behind)
    return Margin(key, _kth_element(tape, 1, term), behind, elements=term)


def _kth_element(tape: Tape, k: int, elements: Term) -> Term:
    return tape.apply_whole(functools.partial(kth_element, k), elements, unit=elements.unit)


def system(name: str, whole: System, known: dict[str, Margin], quantities: Quantities) -> Margin:
    """`known` holds the plain limit states, and takes each named system as it is made."""
    wiring, tape, parts = quantities.wiring, quantities.tape, []
    for part in whole.parts:
        if isinstance(part, str) and part not in known:
            inner = wiring.limit_states[part]
            assert isinstance(inner, System)
            known[part] = system(part, inner, known, quantities)
        parts.append(
            known[part] if isinstance(part, str) else system(name, part, known, quantities)
        )
    key = wiring.key_of("limit_states", name)
    behind = frozenset[str]().union(*(each.behind for each in parts))
    if whole.of_elements:
        if (elements := parts[0].elements) is None:
            raise StudyError(f'{key}.elements: the limit state "{whole.parts[0]}" is not a vector')
        if whole.k > elements.size:
            raise StudyError(f"{key}.k: found {whole.k}; expected 1 to {elements.size:,}")
        return Margin(key, _kth_element(tape, whole.k, elements), behind)
    if copied_part(wiring, name) and any(each.elements for each in parts):  # each copy has its own
        term = _kth(tape, whole.k, [each.elements or each.term for each in parts])
        return _failing_with_any(tape, key, term, behind)
    term = _kth(tape, whole.k, [each.term for each in parts])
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
        if quantity.size and not reading.size:
            raise StudyError(f"{key}.measured: expected a list, with a reading for each element")
        try:
            term = operate(tape, "/", [operate(tape, "-", [quantity, reading]), error])
        except StudyError as clash:
            raise StudyError(*under(key, clash)) from None
        if not term.size:
            return Margin(key, term, behind, measured=True)
        # The readings' errors are independent, so exp(-g²/2) of this is their joint likelihood.
        misfit = operate(tape, "sqrt", [operate(tape, "sum", [operate(tape, "*", [term, term])])])
        return Margin(key, misfit, behind, measured=True, elements=term)
    rule = item.what.rule if isinstance(item.what, Derived) else None
    if callable(rule):
        holds = quantities.unnamed(item, truth=True)
        return Margin(key, _for_all(tape, tape.apply(np.subtract, constant(0.5), holds)), behind)
    if rule is None or _comparison(item) not in (*_INEQUALITIES, *CONNECTIVES):
        raise StudyError(
            f'{item.key}: expected a comparison with <, <=, > or >=, such as "R > (85 kN)"; '
            "for a reading, give of, measured and error"
        )
    try:
        return Margin(key, _for_all(tape, _observed(rule, quantities)), behind)
    except StudyError as clash:
        raise StudyError(*under(item.key, clash)) from None


def _for_all(tape: Tape, margin: Term) -> Term:
    """What is observed of a vector holds for every element."""
    return tape.apply_whole(largest, margin, unit=margin.unit) if margin.size else margin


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
