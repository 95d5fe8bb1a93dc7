"""Records a formula on the tape, checking and converting its units on the way."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from limen.contract.errors import StudyError
from limen.graph.evaluation import vectors
from limen.graph.evaluation.tape import Tape, Term, common_shape
from limen.graph.formulas.functions import (
    CONNECTIVES,
    FUNCTIONS,
    OF_ONE_VECTOR,
    chosen,
    compared,
    raised,
)
from limen.graph.formulas.parser import Operation
from limen.study.values import one_value, rounded
from limen.units.unit import PLAIN, WITH_PI, Unit, parse_unit

_SUMS = {"+": np.add, "-": np.subtract}
_ANGLES = ("asin", "acos", "atan", "atan2")
_COMPARE = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_QUICK_POWERS = {2: np.square, 0.5: np.sqrt}


def constant(value: Any, unit: str = "") -> Term:
    value = value if isinstance(value, np.ndarray) else np.float64(value)
    # 6.28 and 3.14 are as near as people write them.
    is_pi = not unit and not value.ndim and min(abs(value / math.pi - n) for n in (1, 2)) < 2e-3
    return Term(value, WITH_PI if is_pi else parse_unit(unit), bare=not unit)


def is_zero(term: Term) -> bool:
    """A bare 0 fits any unit."""
    return term.bare and term.slot is None and not np.any(term.at_mean)


def converted(tape: Tape, term: Term, unit: Unit) -> Term:
    """The term in a unit that is asked for, which a bare number never has."""
    if term.unit is unit:
        return term
    if term.bare and unit.powers:
        if is_zero(term):
            return Term(term.at_mean, unit)
        number = f"{np.ravel(term.at_mean)[-1]:.10g}"
        if term.slot is not None:
            raise StudyError(f"it has no unit; expected {unit}, or one that converts to it")
        raise StudyError(f'{number} has no unit; write one, such as "{number} {unit}"')
    if term.unit.dimension != unit.dimension:
        wanted = f"{unit}, or a unit that converts to it" if unit.powers else "a plain number"
        raise StudyError(f"found {term.unit.described()}; expected {wanted}")
    if term.unit.cycles_to_angles(unit):
        raise StudyError(
            f"{term.unit.described()} and {unit.described()} mix cycles with angles; write both in "
            "Hz or both in rad/s, or put the 2 * pi in the formula"
        )
    if (factor := term.unit.factor_to(unit)) == 1:
        return Term(term.at_mean, unit, term.slot, term.bare)
    return _settled(tape.apply(np.multiply, term, constant(factor), unit=unit))


def evaluate(tape: Tape, operations: Sequence[Operation], terms: Mapping[str, Term]) -> list[Term]:
    """What the operations leave: one term for a whole formula."""
    stack: list[Term] = []
    for operation in operations:
        perform(tape, operation, stack, terms)
    return stack


def perform(tape: Tape, operation: Operation, stack: list[Term], terms: Mapping[str, Term]) -> None:
    """Replaces the operation's operands, on top of the stack, by its result."""
    kind, text, number, count = operation
    if kind == "number":
        stack.append(constant(number, text))
    elif kind == "name":
        stack.append(terms[text] if text in terms or text != "pi" else constant(math.pi))
    else:
        stack[-count:] = [operate(tape, kind, stack[-count:])]


def tidied(tape: Tape, term: Term) -> Term:
    """A ratio such as day/year as a plain number."""
    ratio = len(term.unit.powers) > 1 and not term.unit.dimension
    return converted(tape, term, PLAIN) if ratio and not term.unit.cycles_to_angles(PLAIN) else term


def operate(tape: Tape, kind: str, terms: list[Term]) -> Term:
    first = terms[0]
    if kind == "interp":
        return _interpolated(tape, *terms)
    if kind == "list":
        return listed(tape, terms)
    if kind == "index":
        return _element(tape, *terms)
    if kind in OF_ONE_VECTOR and len(terms) == 1:
        if not first.size:
            others = ", or two or more values" * (kind in ("min", "max"))
            raise StudyError(f"{kind} takes a vector{others}; found one value")
        return tape.apply_whole(OF_ONE_VECTOR[kind], first, unit=first.unit)
    if kind in _SUMS:
        left, right = alike(tape, kind, terms)
        return tape.apply(_SUMS[kind], left, right, unit=left.unit)
    if kind == "*":
        return tape.apply(np.multiply, *terms, unit=first.unit * terms[1].unit)
    if kind == "/":
        return tape.apply(np.divide, *terms, unit=first.unit / terms[1].unit)
    if kind in ("**", "sqrt"):
        return _power(tape, first, constant(0.5) if kind == "sqrt" else terms[1])
    if kind == "neg":
        return tape.apply(np.negative, first, unit=first.unit)
    if kind in _COMPARE:
        compare = functools.partial(compared, _COMPARE[kind])
        holds = tape.apply(compare, *map(_settled, alike(tape, kind, terms)))
        return holds._replace(bare=True, truth=True)
    if kind in CONNECTIVES:
        if not all(term.truth for term in terms):
            raise StudyError(f'"{kind}" stands between two comparisons, as in a > 0 {kind} b > 0')
        return tape.apply(CONNECTIVES[kind], *terms)._replace(truth=True)
    if kind == "where":
        then, otherwise = alike(tape, kind, terms[1:])
        condition = _plain(tape, first, "the condition of where")._replace(bare=True)
        return tape.apply(chosen, condition, then, otherwise, unit=then.unit)
    return _called(tape, kind, terms)


def _called(tape: Tape, name: str, terms: list[Term]) -> Term:
    function = FUNCTIONS[name]
    if function.units == "kept":
        result, *rest = alike(tape, name, terms)
        for term in rest:
            result = tape.apply(function.evaluate, result, term, unit=result.unit)
        return result if rest else tape.apply(function.evaluate, result, unit=result.unit)
    if function.units == "plain":
        terms = [_plain(tape, term, f"the argument of {name}") for term in terms]
    result = tape.apply(function.evaluate, *map(_settled, alike(tape, name, terms)))
    # An angle is known to be in radians, so it may stand beside one in degrees.
    return result._replace(bare=False) if name in _ANGLES else result


def listed(tape: Tape, terms: list[Term]) -> Term:
    if any(each.size for each in terms):
        raise StudyError("an entry of the list is a vector; expected single values")
    terms = alike(tape, "list", terms)
    common_shape((each.at_mean for each in terms), len(terms))
    return tape.apply_whole(vectors.stacked, *terms, unit=terms[0].unit)


def one_vector(term: Term) -> Any:
    """The elements of a constant vector that must be the same over the whole batch."""
    if term.at_mean.shape[1] == 1:
        return term.at_mean[:, 0]
    return np.array([one_value(row) for row in term.at_mean])


def _element(tape: Tape, vector: Term, position: Term) -> Term:
    position = _settled(_plain(tape, position, "a position"))._replace(bare=True)
    if not vector.size or position.size:
        raise StudyError("[ ] takes one position, and stands only after a vector, as in wires[1]")
    if position.slot is not None:
        return tape.apply_whole(vectors.chosen_element, vector, position, unit=vector.unit)
    place = float(one_value(position.at_mean))
    if not (place.is_integer() and 1 <= place <= vector.size):
        raise StudyError(f"there is no element {place:g}; they count from 1 to {vector.size:,}")
    step = functools.partial(vectors.element, int(place) - 1)
    return tape.apply_whole(step, vector, unit=vector.unit)


def _interpolated(tape: Tape, x: Term, xs: Term, ys: Term) -> Term:
    if not (xs.size and ys.size):
        raise StudyError(
            "interp takes a value and two lists or vectors, as in interp(x, [0, 1], [5, 8])"
        )
    if not 2 <= xs.size == ys.size:
        raise StudyError(
            f"the lists of interp have {xs.size} and {ys.size} values; "
            "expected as many in each, and at least 2"
        )
    if xs.slot is not None:
        raise StudyError("the first list of interp holds a random value; expected constants")
    x, xs = map(_settled, alike(tape, "interp", [x, xs]))
    table = [one_vector(each) for each in (xs, ys) if each.slot is None]
    if not (np.isfinite(table).all() and (np.diff(table[0]) > 0).all()):
        raise StudyError("the lists of interp must be finite, and the first must rise")
    if ys.slot is None:
        term = tape.apply(functools.partial(FUNCTIONS["interp"].evaluate, *table), x)
    else:
        term = tape.apply_whole(functools.partial(vectors.between_elements, *table), ys, x)
    return term._replace(unit=ys.unit, bare=ys.bare)


def alike(tape: Tape, kind: str, terms: list[Term]) -> list[Term]:
    """The terms in the unit of the first that has one."""
    unit = next((term.unit for term in terms if not term.bare), PLAIN)
    if all(term.unit is unit for term in terms):
        return terms
    for term in terms:
        fits = _is_ratio(term, unit, kind) if term.bare else term.unit.dimension == unit.dimension
        if not fits and not is_zero(term):
            hint = f"; give it a unit, in a formula as (5 {unit})" if term.bare else ""
            if "degree_" in f"{unit.dimension}{term.unit.dimension}":
                hint = "; degC, degF and K do not convert, so write a coefficient in 1/degC"
            raise StudyError(
                f'the units clash: "{kind}" joins {unit.described()} and '
                f"{term.unit.described()}{hint}"
            )
    if any(term.bare and not is_zero(term) for term in terms):
        unit = PLAIN
    return [converted(tape, term, unit) for term in terms]


def _is_ratio(bare: Term, unit: Unit, kind: str) -> bool:
    """Whether a bare number can only be a ratio. Beside "2 mm/m" or "2 %", 3 may mean 3 of them."""
    if not unit.written or unit.scale == 1:
        return unit.takes_bare_numbers
    is_one = bare.slot is None and bool(np.all(bare.at_mean == 1))
    return is_one and kind in "+-" and unit.written in ("%", "percent")


def _settled(term: Term) -> Term:
    """A constant without its rounding error, which could put it on the wrong side of a step."""
    return term if term.slot is not None else term._replace(at_mean=rounded(term.at_mean))


def _plain(tape: Tape, term: Term, role: str) -> Term:
    if term.unit.dimension:
        raise StudyError(
            f"{role} is in {term.unit}, and must be a plain number; divide it by (1 {term.unit})"
        )
    return converted(tape, term, PLAIN)


def _power(tape: Tape, base: Term, exponent: Term) -> Term:
    exponent = _plain(tape, exponent, "an exponent")
    unit = WITH_PI if base.unit.has_pi else PLAIN
    if not base.unit.dimension:
        base = converted(tape, base, PLAIN)
    elif exponent.slot is None and np.isfinite(exponent.at_mean).all():
        unit = base.unit ** one_value(exponent.at_mean)
    else:
        base = _plain(tape, base, "the base of a random exponent")
    if exponent.slot is not None or np.ndim(exponent.at_mean) or not exponent.at_mean:
        return tape.apply(raised, base, exponent, unit=unit)
    if exponent.at_mean in _QUICK_POWERS:
        return tape.apply(_QUICK_POWERS[exponent.at_mean], base, unit=unit)
    return tape.apply(np.power, base, exponent, unit=unit)
