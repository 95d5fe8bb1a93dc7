"""Records a formula on the tape, checking and converting its units on the way."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from limen.contract.errors import StudyError
from limen.graph.formula import Operation
from limen.graph.tape import Tape, Term
from limen.study.values import one_value, rounded
from limen.units.unit import PLAIN, Unit, parse_unit

_ALIKE = {"+": np.add, "-": np.subtract, "min": np.minimum, "max": np.maximum}
_SIGNS = {"neg": np.negative, "abs": np.absolute}
_OF_PLAIN = {name: getattr(np, name) for name in "exp log log10 sin cos tan floor".split()}  # noqa: SIM905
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
    return Term(value, parse_unit(unit), bare=not unit)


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
    if (factor := term.unit.factor_to(unit)) == 1:
        return Term(term.at_mean, unit, term.slot, term.bare)
    return _settled(tape.apply(np.multiply, term, constant(factor), unit=unit))


def evaluate(tape: Tape, operations: Sequence[Operation], terms: Mapping[str, Term]) -> list[Term]:
    """What the operations leave: one term for a whole formula."""
    stack: list[Term] = []
    for kind, text, number, count in operations:
        if kind == "number":
            stack.append(constant(number, text))
        elif kind == "name":
            stack.append(terms[text] if text in terms or text != "pi" else constant(math.pi))
        else:
            stack[-count:] = [operate(tape, kind, stack[-count:])]
    return stack


def tidied(tape: Tape, term: Term) -> Term:
    """A ratio such as day/year as a plain number."""
    ratio = len(term.unit.powers) > 1 and not term.unit.dimension
    return converted(tape, term, PLAIN) if ratio else term


def operate(tape: Tape, kind: str, terms: list[Term]) -> Term:
    first = terms[0]
    if kind in _ALIKE:
        total, *rest = alike(tape, kind, terms)
        for term in rest:
            total = tape.apply(_ALIKE[kind], total, term, unit=total.unit)
        return total
    if kind == "*":
        return tape.apply(np.multiply, *terms, unit=first.unit * terms[1].unit)
    if kind == "/":
        return tape.apply(np.divide, *terms, unit=first.unit / terms[1].unit)
    if kind in ("**", "sqrt"):
        return _power(tape, first, constant(0.5) if kind == "sqrt" else terms[1])
    if kind in _SIGNS:
        return tape.apply(_SIGNS[kind], first, unit=first.unit)
    if kind in _COMPARE:
        compare = functools.partial(_compared, _COMPARE[kind])
        return tape.apply(compare, *map(_settled, alike(tape, kind, terms)))._replace(bare=True)
    if kind == "where":
        then, otherwise = alike(tape, kind, terms[1:])
        condition = _plain(tape, first, "the condition of where")._replace(bare=True)
        return tape.apply(_chosen, condition, then, otherwise, unit=then.unit)
    return tape.apply(_OF_PLAIN[kind], _settled(_plain(tape, first, f"the argument of {kind}")))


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
    unit = PLAIN
    if not base.unit.dimension:
        base = converted(tape, base, PLAIN)
    elif exponent.slot is None and np.isfinite(exponent.at_mean).all():
        unit = base.unit ** one_value(exponent.at_mean)
    else:
        base = _plain(tape, base, "the base of a random exponent")
    if exponent.slot is not None or np.ndim(exponent.at_mean) or not exponent.at_mean:
        return tape.apply(_raised, base, exponent, unit=unit)
    if exponent.at_mean in _QUICK_POWERS:
        return tape.apply(_QUICK_POWERS[exponent.at_mean], base, unit=unit)
    return tape.apply(np.power, base, exponent, unit=unit)


# numpy would make a number of a NaN in each of these, and it might then be counted as safe.


def _compared(compare: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    return np.where(np.isnan(left) | np.isnan(right), np.nan, compare(left, right))[()]


def _chosen(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))[()]


def _raised(base: Any, exponent: Any) -> Any:
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))[()]
