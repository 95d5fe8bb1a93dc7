"""Units as products of symbols. They are used to build a graph, never to evaluate one."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable
from typing import Any

import attrs

from limen.contract.errors import StudyError
from limen.units.symbols import joined, meaning

Powers = tuple[tuple[str, float], ...]

NUMBER = r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"\s*([-+−]?(?:{NUMBER}|inf))\s+((?:[^\W\d]|[%‰°]|1\s*/).*)")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−⁄·", "0123456789--/.")
_EXPONENT = r"[-+−]?[0-9]+(?:\.[0-9]+)?"
_HALVES = r"[13][/⁄]2(?![0-9])"
_ROOT = re.compile(r"(?:√|sqrt)\s*\(([^()]*)\)|√\s*([^\W\d]+)")
_FACTOR = re.compile(
    r"\s*(?P<joint>[*·⋅×/]|[-.](?=[^\W\d]))?\s*(?:(?P<open>\()|"
    r"(?P<atom>\)|1(?![0-9.])|[%‰]|°[CF]?|[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]+(?:_[0-9]+)?)"
    rf"(?:\s*(?:\*\*|\^)\s*(?P<power>[-−]?{_HALVES}|"
    rf"{_EXPONENT}|\(\s*{_EXPONENT}\s*(?:/\s*[1-9][0-9]*\s*)?\))"
    r"|(?P<raised>⁻?(?:[¹³][/⁄]²|[⁰¹][.·]⁵|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    rf"|[-−]?(?:{_HALVES}|[0-9]\.[0-9]+|[1-9](?![0-9]))))?)"
)
_LONGEST = 200
_RATIOS = ("%", "‰", "percent", "permille")


@attrs.frozen
class Unit:
    """`scale` takes a value to SI. Two units convert where their `dimension` is equal."""

    powers: Powers = ()
    scale: float = 1.0
    dimension: Powers = ()
    written: str = attrs.field(default="", eq=False)
    has_pi: bool = attrs.field(default=False, eq=False)
    """Whether π is a factor of the value, whose author then goes from cycles to radians by hand."""

    def __mul__(self, other: Unit) -> Unit:
        product = self if self.powers else other
        if self.powers and other.powers:
            product = _unit((*self.powers, *other.powers))
        return attrs.evolve(product, has_pi=True) if self.has_pi or other.has_pi else product

    def __truediv__(self, other: Unit) -> Unit:
        return self * other**-1

    def __pow__(self, exponent: float) -> Unit:
        if not self.powers:
            return self
        raised = _unit((symbol, power * exponent) for symbol, power in self.powers)
        return attrs.evolve(raised, has_pi=self.has_pi)

    def __str__(self) -> str:
        def whole(symbol: str) -> str:
            return f"({symbol})" if joined(symbol, 2) else symbol

        def product(sign: int) -> list[str]:
            return [
                symbol if power == sign else f"{whole(symbol)}**{power * sign:.12g}"
                for symbol, power in self.powers
                if power * sign > 0
            ]

        if self.written or not self.powers:
            return self.written
        return "/".join(["*".join(product(1)) or "1", *product(-1)])

    @property
    def takes_bare_numbers(self) -> bool:
        """Whether a bare number can only mean the ratio itself: so for mm/m, but not for deg."""
        return not self.dimension and all(
            symbol in _RATIOS or meaning(symbol).dimension or meaning(symbol).scale == 1
            for symbol, _ in self.powers
        )

    def factor_to(self, other: Unit) -> float:
        if self.dimension != other.dimension:
            raise StudyError(f"{self.described()} cannot be converted to {other.described()}")
        kinds = [{meaning(symbol).counts for symbol, _ in u.powers} - {""} for u in (self, other)]
        if self.dimension and {"turns"} in kinds and set() in kinds:
            raise StudyError(f"{self} and {other}: a turn may be 1 or 2π; write cycle or rad")
        scale = self.scale * math.tau ** self.cycles_to_angles(other)
        # Fifteen digits drop the rounding of the two scales, so 1 m is exactly 1000 mm.
        return 1.0 if scale == other.scale else float(f"{scale / other.scale:.15g}")

    def cycles_to_angles(self, other: Unit) -> float:
        """The power of the cycles in this unit that are angles in the other, as Hz is in rad/s."""
        if self.has_pi or other.has_pi:
            return 0
        ratio = [(meaning(symbol).counts, power) for symbol, power in (self / other).powers]
        cycles = sum(power for counts, power in ratio if counts == "cycles")
        angles = sum(power for counts, power in ratio if counts in ("angle", "turns"))
        return cycles if cycles * angles < 0 else 0

    def described(self) -> str:
        return str(self) or "a plain number"


PLAIN = Unit()
WITH_PI = Unit(has_pi=True)


@functools.lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit:
    text = text.strip()
    if text in ("", "1", "-", "dimensionless"):
        return PLAIN
    malformed = StudyError(f'"{text[:_LONGEST]}" is not a unit; write one like kN*m or N/mm**2')
    groups: list[tuple[int, list[tuple[str, float]]]] = [(1, [])]
    if len(text) > _LONGEST:
        raise malformed
    spelled = _ROOT.sub(r"(\1\2)**0.5", text).replace("^½", "½").replace("½", "**0.5")
    place, divided = 0, False
    while place < len(spelled):
        factor = _FACTOR.match(spelled, place)
        if factor is None or (factor["atom"] == ")" and (factor["joint"] or len(groups) == 1)):
            raise malformed
        if divided and factor["atom"] != ")" and factor["joint"] not in ("*", "/"):
            raise StudyError(f'the unit "{text}" can be read in two ways; add parentheses')
        sign = -1 if factor["joint"] == "/" else 1
        place, divided = factor.end(), sign < 0 and not factor["open"]
        if factor["open"]:
            groups.append((sign, []))
            continue
        inner = [] if factor["atom"] == "1" else [(factor["atom"], 1.0)]
        if factor["atom"] == ")":
            sign, inner = groups.pop()
        power = _exponent(factor["power"] or factor["raised"] or "1")
        if power != 1 and (pair := joined(factor["atom"], power)):
            inner, power = [(pair[0], 1.0), (pair[1], power)], 1.0
        groups[-1][1].extend((symbol, sign * each * power) for symbol, each in inner)
    if len(groups) > 1:
        raise malformed
    for symbol, _ in groups[0][1]:
        meaning(symbol)  # also one that cancels must be a unit
    return attrs.evolve(_unit(groups[0][1]), written=f"1{text}" if text[0] == "/" else text)


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and the unit's text, if the text is a number, a space and a unit."""
    match = _QUANTITY.fullmatch(text.rstrip())
    return (float(match[1].replace("−", "-")), match[2]) if match else None


def convert(value: Any, unit: str | None, to: str) -> Any:
    """Convert a number or an array from `unit` to the unit `to`.

    Text such as "5 kN" states its own unit, so give None for `unit`. A pint quantity works too; its
    unit must be `unit`, unless that is None. The result has no unit attached.
    """
    if hasattr(value, "m_as"):
        own = parse_unit(f"{value.units:D}")
        if unit is not None and own.factor_to(parse_unit(unit)) != 1:
            raise StudyError(
                f'the quantity is in {own.described()}, but its unit is given as "{unit}"'
            )
        value, unit = value.magnitude, str(own)
    elif hasattr(type(value), "unit") or hasattr(type(value), "units"):
        raise StudyError(f"{value!r:.60} has a unit of its own; give its plain number and its unit")
    if isinstance(value, str):
        if (quantity := split_quantity(value)) is None:
            raise StudyError(f'"{value}" is not a number, a space and a unit, such as "5 {to}"')
        value, unit = quantity
    return value * parse_unit(unit or "").factor_to(parse_unit(to))


def _exponent(text: str) -> float:
    above, _, below = text.translate(_RAISED).strip("()").partition("/")
    return float(above) / float(below or 1)


def _unit(factors: Iterable[tuple[str, float]]) -> Unit:
    powers = _collected(factors)
    try:
        scale = math.prod(meaning(symbol).scale ** power for symbol, power in powers)
    except OverflowError:
        scale = math.inf
    if not 0 < scale < math.inf:
        raise StudyError("a unit is raised to a power too large to convert")
    dimension = _collected(
        (name, each * power) for symbol, power in powers for name, each in meaning(symbol).dimension
    )
    return Unit(powers, scale, tuple(sorted((name, round(p, 9)) for name, p in dimension)))


def _collected(factors: Iterable[tuple[str, float]]) -> Powers:
    totals: dict[str, float] = {}
    for name, power in factors:
        totals[name] = totals.get(name, 0.0) + power
    return tuple(
        (name, float(round(power)) if abs(power - round(power)) < 1e-9 else power)
        for name, power in totals.items()
        if abs(power) > 1e-9
    )
