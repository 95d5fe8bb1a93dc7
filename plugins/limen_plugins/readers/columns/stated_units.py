"""The units that a file states, and whether they agree with the study's."""

import functools
import math
import re
from collections.abc import Iterable, Iterator

from limen import StudyError, convert
from limen_plugins.readers.columns.cells import GAP_WORDS, folded, name_and_unit, plain

NO_UNIT = frozenset({"", "-", "--", "—", "/", "#", "unitless"})
UNIT_WORDS = frozenset({"unit", "units", "単位", "einheit", "unité"})

# Loggers and column names ignore the case of these, and none can mean anything else in a table.
_ANY_CASE = {
    each.casefold(): each
    for each in ("Pa", "kPa", "MPa", "GPa", "psi", "ksi", "kN", "mm", "cm", "N/mm2", "kgf/cm2")
}
_SPELLINGS = {
    **_ANY_CASE,
    **dict.fromkeys(
        ("με", "uε", "ue", "μe", "μ", "μst", "ust", "μstrain", "ustrain", "microstrain"), "um/m"
    ),
    **dict.fromkeys(("microstrains", "micro strain", "×10-6", "x10-6", "10^-6", "1e-6"), "um/m"),
    **dict.fromkeys(("strain", "ε"), "m/m"),
    **{"мпа": "MPa", "кпа": "kPa", "кн": "kN", "мм": "mm"},
    "millistrain": "mm/m",
    **dict.fromkeys(("deg c", "degc", "degrees c", "celsius", "°c"), "degC"),
    **dict.fromkeys(("deg f", "degf", "degrees f", "fahrenheit", "°f"), "degF"),
    **dict.fromkeys(("cycles", "回", "zyklen", "lastwechsel"), "cycle"),
    **dict.fromkeys(("kilocycles", "kcycles"), "kilocycle"),
}

# What else a logger may mean by these.
_SECOND_MEANINGS = {
    **dict.fromkeys(("lb", "lbs", "pound", "pounds"), "lbf"),
    **{"g": "standard_gravity", "c": "degC", "f": "degF"},
}
_STRAIN = re.compile(r"strain|dehnung|ひずみ|歪", re.I)
_NOT_STRAIN = re.compile(r"stress|spannung|応力|gau?ge|(?:re|con)strain", re.I)
_FRACTIONS = {"tenths": 0.1, "zehntel": 0.1, "hundredths": 0.01, "thousandths": 0.001}
# "in 0.1 m/s", "(x10 kN)", "tenths of mm"
_SCALED = re.compile(
    r"(?:(?:\bin\s+(?:units of\s+)?|[(\[]\s*|\bunits?\s*[:=]\s*)[x×]?\s*"
    r"(?P<scale>0[.,]0*1|1/10+|10+|1e-?\d)\s*[x×*]?"
    rf"|\b(?P<word>{'|'.join(_FRACTIONS)})(?: of(?: an?)?)?)\s*"
    r"(?P<unit>[^\s\d,;()\[\]][^\s,;()\[\]]*(?: per \w+)?)",
    re.I,
)
_LEGEND = re.compile(r"[#%/*\s]*([^\s:=]+)\s*(?:[:=(\[]|\s-\s|\s\s)")

_REMEDY = "correct the study's unit or, if the file is wrong, set read.units = false"
_LONGEST_NOTICE = 200
_WORD = re.compile(r"[^\s,;:=()\[\]]+")
_DECLARED = re.compile(
    r"(?:\b(?:units?|einheit)\b|単位)(?:\s*[:=]|(?: are)? in\b|\s+(?=\S+\s*$))", re.I
)
_MENTIONED = re.compile(rf"(?:\bin\s+|[(\[])({_WORD.pattern})")


def understood(text: str) -> str | None:
    """The unit that a label means, in limen's spelling, if it is one."""
    word = folded(text).replace("−", "-")
    if word in GAP_WORDS or word in NO_UNIT or len(word) > 40:
        return None
    spellings = [_SPELLINGS.get(word, text)]
    if re.search(r"[^\W\d_]{4}", word):  # case matters in symbols, but not in "Newtons"
        words = re.sub(r"[A-Za-z]{4,}", lambda long: long[0].lower(), text)
        spellings = [re.sub(r" per ", "/", _SPELLINGS.get(word, words), flags=re.I), *spellings]
    return next((unit for unit in spellings if factor(unit, unit)), None)


@functools.lru_cache(maxsize=4096)
def factor(unit: str, to: str) -> float | None:
    """What one `unit` is in `to`; None if either is no unit, or they are of different kinds."""
    try:
        return float(convert(1.0, unit, to))
    except StudyError:
        return None


def in_limen_spelling(text: str) -> str:
    """A label as it is written, unless only another spelling of it is a unit."""
    return text if factor(text, text) else understood(text) or text


def is_same_unit(one: str, other: str) -> bool:
    ratio = factor(understood(one) or "?", understood(other) or "?")
    return one == other or math.isclose(ratio or 0, 1)


def is_measure(text: str) -> bool:
    """Whether a label is a unit of what is measured, and unlikely to be a column's name."""
    return _SPELLINGS.get(folded(text)) not in (None, "m/m", "cycle", "kilocycle")


def is_unit_label(text: str) -> bool:
    """Whether a row's first cell says that the others are units."""
    return not UNIT_WORDS.isdisjoint(re.split(r"[\W_]+", folded(text)))


def unit_in_heading(heading: str) -> str | None:
    """What a heading has in brackets, unless it is an index, as in "Strain(1)"."""
    if re.search(r"\S[(\[]\d(?:,\d+)*[)\]]$|\S\(\d\d+(?:,\d+)*(?<!00)\)$", heading):
        return None
    return name_and_unit(heading)[1]


def stated_units(column: str | int, heading: str, below: str) -> list[str]:
    """The units given in a column's cell of the units row, and in brackets in its heading."""
    name, unit = name_and_unit(below)
    stated = [below if name else unit or ""]
    if unit := unit_in_heading(heading):
        # Brackets also hold remarks, as in "stress (gauge 3)".
        remark = folded(heading) == folded(str(column)) or re.fullmatch(r"\w+ [\w ]+", unit)
        scaled = re.search(r"/|(?:^|[x×*] ?)10", unit) or any(map(is_measure, unit.split()))
        if understood(stated[0]):  # then the "N" of "stress (N)" is the north gauge
            counts: object = scaled or (unit != "1" and _agrees(unit, stated[0]) is not None)
        else:
            counts = not remark or scaled or understood(unit)
        if counts:
            stated.append(unit)
    return [each for each in stated if folded(each) not in NO_UNIT | UNIT_WORDS]


def check_unit(where: str, column: str | int, heading: str, below: str, unit: str) -> Iterator[str]:
    """Refuse a unit in the file that contradicts the study's, and warn of a name that may."""
    stated = stated_units(column, heading, below)
    for text in stated or _unit_in_name(heading, unit):
        if text == unit or _agrees(_SECOND_MEANINGS.get(folded(text), ""), unit):
            continue
        if understood(text) is None:
            raise StudyError(
                f'{where}: the unit "{text}" is unknown, so it cannot be checked against '
                f'"{unit}"; if the numbers are in {unit}, set read.units = false'
            )
        agrees = _agrees(text, unit)
        if agrees is False or (agrees is None and stated):
            raise contradiction(where, text, unit)
        if agrees is None:
            yield f'{where}: the name suggests "{text}", but the study says "{unit}"; {_REMEDY}'
    is_strain = _STRAIN.search(heading) and not _NOT_STRAIN.search(heading)
    if is_strain and factor(unit, "MPa") and not states_unit(column, heading, below, unit):
        yield f'{where}: the name suggests a strain, but the study says "{unit}"; {_REMEDY}'


def check_scales(
    notices: Iterable[tuple[str, str]], heading: str, others: list[str], unit: str | None
) -> Iterator[str]:
    """Warn of a title that gives the numbers in tenths or the like, as "FXX: gust (in 0.1 m/s)"."""
    for where, text in notices:
        text = plain(text)[:_LONGEST_NOTICE]
        about = folded(legend[1]) if (legend := _LEGEND.match(text)) else "no column"
        own = about == folded(heading)
        for found in _SCALED.finditer(text) if own or about not in map(folded, others) else ():
            scale = _FRACTIONS.get(folded(found["word"] or "")) or _scale(found["scale"])
            named = understood(found["unit"].rstrip("."))
            ratio = factor(named, unit) if named and unit else None
            # "in 10 m height" is no scale, so a unit of another kind counts only with a fraction.
            if (own and scale < 1) if ratio is None else not math.isclose(scale * ratio, 1):
                yield (
                    f"{where}: this suggests that the numbers are in {scale:g} {found['unit']}, "
                    f"but they are read as {unit or 'they stand'}; {_REMEDY}"
                )


def _scale(text: str) -> float:
    above, _, below = text.replace(",", ".").partition("/")
    return float(above) / float(below or 1)


def check_notices(notices: Iterable[tuple[str, str]], unit: str) -> Iterator[str]:
    """The same for text elsewhere in the file, which may be about any of its columns.

    "Unit: ksi" is refused. "Stress in ksi" and "Capacity (kN)" state less, and only warn.
    """
    for where, text in notices:
        text = plain(text)[:_LONGEST_NOTICE]
        declared = _DECLARED.search(text)
        words = _WORD.findall(text[declared.end() :]) if declared else _MENTIONED.findall(text)
        alike = {word: _agrees(word, unit) for word in words if _may_be_unit(word)}
        wrong = [word for word, agrees in alike.items() if agrees is False]
        # Stress and strain are of different kinds, yet one is often taken for the other.
        if declared and not wrong and not any(alike.values()):
            for word in alike:
                if any(_is_stress(a) and _is_strain(b) for a, b in ((word, unit), (unit, word))):
                    yield f'{where}: this suggests "{word}", but the study says "{unit}"; {_REMEDY}'
        if wrong and not any(alike.values()):
            if declared:
                raise contradiction(where, wrong[0], unit)
            yield f'{where}: this suggests "{wrong[0]}", but the study says "{unit}"; {_REMEDY}'


def _is_stress(text: str) -> bool:
    return factor(understood(text) or "", "MPa") is not None


def _is_strain(text: str) -> bool:
    return (factor(understood(text) or "", "") or 1) < 0.01


def states_unit(column: str | int, heading: str, below: str, unit: str) -> bool:
    """Whether a column has a unit of its own, which then outranks the rest of the file."""
    return bool(stated_units(column, heading, below) or _unit_in_name(heading, unit))


def contradiction(where: str, text: str, unit: str) -> StudyError:
    return StudyError(
        f'{where}: the file gives the unit as "{text}", but the study as "{unit}"; {_REMEDY}'
    )


def _agrees(text: str, unit: str) -> bool | None:
    """Whether a label is this unit; None if it is not even one of the same kind."""
    found, wanted = understood(text), understood(unit) or unit
    convert(1.0, wanted, wanted)  # the study's unit must be one
    ratio = factor(found, wanted) if found else None
    return None if ratio is None else math.isclose(ratio, 1, rel_tol=1e-9)


def _may_be_unit(word: str) -> bool:
    """False for a word that more likely means something else: a number, "min" or "rad"."""
    if _SPELLINGS.get(folded(word)) in ("m/m", "cycle") or folded(word) in ("min", "a", "in"):
        return False
    if word == "%":
        return True
    found = understood(word) if word[:1].isalpha() else None
    if found is None:
        return False
    return is_measure(word) or "/" in word or factor(found, "") is None


def _unit_in_name(name: str, unit: str) -> list[str]:
    """The unit, if any, that ends a name such as "stress_mpa", "load / tf" or "microstrain"."""
    *before, last = re.split(r"[\s_,]+/?\s*", plain(name))
    quotient = last.partition("/")[2]
    # Any other unit counts only if it is of the study's kind: "stress_N" may be the north gauge.
    endings = [f"{before[-1]}/{last}"] * (len(before) > 1) + [last] if before else []
    for word in (*endings, quotient):
        if _may_be_unit(word) and _agrees(word, unit) is not None:
            return [_ANY_CASE.get(folded(word), word)]
    for word in (folded(last), folded(last).rpartition("/")[2]):
        # "strain" and "cycles" name the quantity, and say nothing of its scale.
        if _SPELLINGS.get(word) not in (None, "m/m", "cycle"):
            return [_ANY_CASE.get(word, word)]
    return []
