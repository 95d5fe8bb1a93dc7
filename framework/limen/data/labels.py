"""The units that a file states, and whether they agree with the study's."""

import math
import re
from collections.abc import Iterator

from limen.contract.errors import StudyError
from limen.data.cells import GAP_WORDS, folded, name_and_unit
from limen.data.units import Unit, parse_unit

NO_UNIT = frozenset({"", "-", "--", "—", "/", "#"})

# Loggers and column names ignore the case of these, and none can mean anything else in a table.
_ANY_CASE = {
    each.casefold(): each
    for each in ("Pa", "kPa", "MPa", "GPa", "psi", "ksi", "kN", "mm", "cm", "N/mm2", "kgf/cm2")
}
_SPELLINGS = {
    **_ANY_CASE,
    **dict.fromkeys(
        ("με", "uε", "ue", "μe", "μst", "ust", "μstrain", "ustrain", "microstrain"), "um/m"
    ),
    **dict.fromkeys(("microstrains", "micro strain", "×10-6", "x10-6", "10^-6", "1e-6"), "um/m"),
    **dict.fromkeys(("strain", "ε"), "m/m"),
    "millistrain": "mm/m",
    **dict.fromkeys(("cycles", "回", "zyklen", "lastwechsel"), "cycle"),
    **dict.fromkeys(("kilocycles", "kcycles"), "kilocycle"),
}


def understood(text: str) -> Unit | None:
    """The unit that a label means, if it is one."""
    word = folded(text).replace("−", "-")
    if word in GAP_WORDS or word in NO_UNIT or len(word) > 40:
        return None
    try:
        return parse_unit(_SPELLINGS.get(word, text))
    except StudyError:
        return None


def is_measure(text: str) -> bool:
    """Whether a label is a unit of what is measured, and unlikely to be a column's name."""
    return _SPELLINGS.get(folded(text)) not in (None, "m/m", "cycle", "kilocycle")


def stated_units(column: str | int, heading: str, below: str) -> list[str]:
    """The units given in a column's cell of the units row, and in brackets in its heading."""
    name, unit = name_and_unit(below)
    stated = [below if name else unit or ""]
    if unit := name_and_unit(heading)[1]:
        # Brackets also hold remarks, as in "stress (gauge 3)".
        remark = folded(heading) == folded(str(column)) or re.fullmatch(r"\w+ [\w ]+", unit)
        scaled = re.search(r"/|(?:^|[x×*] ?)10", unit) or any(map(is_measure, unit.split()))
        if not remark or scaled or understood(unit):
            stated.append(unit)
    return [each for each in stated if folded(each) not in (*NO_UNIT, "unit", "units")]


def check_unit(where: str, column: str | int, heading: str, below: str, unit: str) -> Iterator[str]:
    """Refuse a unit in the file that contradicts the study's, and warn of a name that may."""
    stated = stated_units(column, heading, below)
    for text in stated or _unit_in_name(heading):
        if text == unit:
            continue
        found, wanted = understood(text), understood(unit) or parse_unit(unit)
        if found is None:
            raise StudyError(
                f'{where}: the unit "{text}" is unknown, so it cannot be checked against '
                f'"{unit}"; if the numbers are in {unit}, set read.units = false'
            )
        alike = found.dimension == wanted.dimension
        if alike and math.isclose(found.scale, wanted.scale, rel_tol=1e-9):
            continue
        remedy = "correct the study's unit or, if the file is wrong, set read.units = false"
        if stated or alike:
            raise StudyError(
                f'{where}: the file gives the unit as "{text}", but the study as "{unit}"; {remedy}'
            )
        yield f'{where}: the name suggests "{text}", but the study says "{unit}"; {remedy}'


def _unit_in_name(name: str) -> list[str]:
    """The unit, if any, that ends a name such as "stress_mpa", "stress / MPa" or "microstrain"."""
    last = re.split(r"[\s_,]+/?\s*", folded(name))[-1]
    for word in (last, last.rpartition("/")[2]):
        # "strain" and "cycles" name the quantity, and say nothing of its scale.
        if _SPELLINGS.get(word) not in (None, "m/m", "cycle"):
            return [_ANY_CASE.get(word, word)]
    return []
