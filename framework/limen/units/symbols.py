"""What one unit symbol means: pint's definition, corrected to what engineers mean."""

import functools
import re
from typing import Any

import attrs

from limen.contract.errors import StudyError, suggestion

_TON = "ton is 907, 1000 or 1016 kg; write tonne, tf, short_ton or long_ton"
_AMBIGUOUS = {
    r"(k|kilo|M|mega)?tons?(f|_force)?|force_ton|[km]t": _TON,
    r"mils?": "it is a thousandth of an inch, a millimetre or an angle; write thou, mm or mrad",
    r"gal(lon)?s?": "US and imperial gallons differ; write litre, or cm/s**2 for the acceleration",
    r"rp[ms]": "it may or may not hold 2π; write cycle/min or rad/s",
    r"[kMG]": "a prefix needs its unit, as in kN or MPa",
}
_PLAIN = re.compile(r"(?P<prefix>\w*?)(cycles?|strains?|ε)")
_MOMENT = re.compile(r"((?:da|[a-zA-Zµμ])?N|kn|k?gf|tf|lbf|kips?)(mm|cm|m|ft|in)")
_ALIASES = {
    "kn": "kN",
    "KN": "kN",
    "psf": "lbf/ft**2",
    "plf": "lbf/ft",
    "pcf": "lbf/ft**3",
    "ksf": "kip/ft**2",
    "klf": "kip/ft",
    "%": "percent",
    "‰": "mm/m",
    "°": "degree",
}
# pint takes physical constants as units, and their symbols are the names of engineers' variables.
_CONSTANT = re.compile(r"constant|zeta|speed_of_light|elementary_charge|_mass$|number|^(pi|ln10)$")
_TEMPERATURES = {"degree_Celsius", "degree_Fahrenheit", "degree_Reaumur"}
COMMON = re.findall(
    r"\w+",
    "m mm cm km in ft N kN MN kgf tf lbf kip Pa kPa MPa GPa psi ksi kg tonne s min hour day "
    "year Hz rad deg degC K microstrain percent cycle Nm kNm MNm",
)


@attrs.frozen
class Meaning:
    scale: float
    dimension: tuple[tuple[str, float], ...] = ()


@functools.cache
def meaning(symbol: str) -> Meaning:
    for pattern, reason in _AMBIGUOUS.items():
        if re.fullmatch(pattern, symbol):
            raise StudyError(f'the unit "{symbol}" is ambiguous: {reason}')
    if plain := _PLAIN.fullmatch(symbol):
        return Meaning(_from_pint(plain["prefix"] + "meter", symbol).scale)
    if moment := _MOMENT.fullmatch(symbol):
        return _from_pint(f"{_ALIASES.get(moment[1], moment[1])}*{moment[2]}", symbol)
    return _from_pint(_ALIASES.get(symbol, symbol), symbol)


def _from_pint(text: str, symbol: str) -> Meaning:
    registry = _registry()
    try:
        unit = registry.parse_units(text)
        if _CONSTANT.search(str(unit)):
            raise LookupError(symbol)
        # A scale with an offset converts to nothing: 20 degC may be a level or a difference.
        if str(unit) in _TEMPERATURES:
            return Meaning(1.0, ((str(unit), 1.0),))
        one, two = (registry.Quantity(n, unit).to_base_units().magnitude for n in (1.0, 2.0))
    except Exception:  # pint raises many kinds, and none names the symbol as it was written
        hint = suggestion(symbol, COMMON)
        raise StudyError(f'"{symbol}" is not a unit{hint if "did you" in hint else ""}') from None
    if two != 2 * one:
        raise StudyError(f'"{symbol}" is not a linear unit, so it cannot be used in formulas')
    powers = ((name.strip("[]"), float(power)) for name, power in unit.dimensionality.items())
    return Meaning(float(one), tuple(sorted(powers)))


@functools.cache
def _registry() -> Any:
    import pint

    try:
        return pint.UnitRegistry(cache_folder=":auto:")
    except Exception:  # the cache folder is read-only, or another process is half way through it
        return pint.UnitRegistry()
