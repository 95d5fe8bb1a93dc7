"""What one unit symbol means: pint's definition, corrected to what engineers mean."""

import functools
import re
from typing import Any, Literal

import attrs

from limen.contract.errors import StudyError, suggestion

_TON = "ton is 907, 1000 or 1016 kg; write tonne, tf, short_ton or long_ton"
_AMBIGUOUS = {
    r"(k|kilo|M|mega)?tons?(f|_force)?|force_ton|[km]t|MT|TF|dwt": _TON,
    r"mils?": "it is a thousandth of an inch, a millimetre or an angle; write thou, mm or mrad",
    r"gal(lon)?s?": "US and imperial gallons differ; write litre, or cm/s**2 for the acceleration",
    r"rp[ms]": "it may or may not hold 2π; write cycle/min or rad/s",
    r"[kMG]": "a prefix needs its unit, as in kN or MPa",
    r"pa|PA": "write Pa for the pascal, or 1/year for per annum",
    r"pcs?|pp|bp": "write percent, or no unit for a number of pieces",
    r"k(in|ft)s?": "write kip*in or kip*ft for a moment",
    r"sft|cms|mcm": "write ft**2, m**3/s, cm or m**3",
    r"[kM]M|gr|mb|Gs": "write km, mm, gram, grain, mbar or standard_gravity",
    r"(d|da|h)s": "write day, hour or s",
    r"mcycles?": "write Mcycles for millions",
}
_PLAIN = re.compile(r"(?P<prefix>\w*?)(cycles?|strains?|ε)")
_FORCE, _LENGTH = r"(?:da|[a-zA-Zµμ])?N|kn|k?gf|tf|lbf|kips?", r"mm|cm|m|ft|in"
_PRESSURE = r"[mkMG]?Pa"
# Two symbols written as one: always, as kNm; before a power, as kgm2; before a negative one.
_JOINED = re.compile(rf"({_FORCE})({_LENGTH})|([mkMG]?N|{_PRESSURE})(s)")
_JOINED_IF_RAISED = re.compile(rf"({_PRESSURE}|[kp]si|[kM]?[gJW]|t|lb)({_LENGTH})")
_JOINED_IF_INVERSE = re.compile(rf"({_LENGTH}|[kuµμ]m|m?rad|deg|kg)(s|min|hr?|d|a|yr?)")
_ALIASES = {
    "kn": "kN",
    "KN": "kN",
    "psf": "lbf/ft**2",
    "plf": "lbf/ft",
    "pcf": "lbf/ft**3",
    "ksf": "kip/ft**2",
    "klf": "kip/ft",
    "kmph": "km/hour",
    "rads": "rad",
    "mrads": "mrad",
    "pct": "percent",
    "%": "percent",
    "‰": "mm/m",
    "°": "degree",
}
# pint takes physical constants as units, and their symbols are the names of engineers' variables.
_CONSTANT = re.compile(r"constant|zeta|speed_of_light|elementary_charge|_mass$|number|^(pi|ln10)$")
_TEMPERATURES = {"degree_Celsius", "degree_Fahrenheit", "degree_Reaumur"}
# pint puts any prefix on any unit, so that "cft" is a hundredth of a foot. A metric unit takes the
# prefixes that are in use. Any other takes only those that people give it, as in kpsi and Myr.
_METRIC = re.compile(
    r"meter(_per_second|_Hg|_H2O)?|(force_)?(gram|metric_ton)|second|newton|pascal|bar|joule|hertz"
    r"|(watt|ampere)(_hour)?|(electron_)?volt|volt_ampere|kelvin|mole|molar|liter|radian|poise"
    r"|stokes|ohm|farad|henry|tesla|coulomb|siemens|weber|gray|sievert|becquerel|curie|calorie"
    r"|galileo|candela|lumen|lux|tex|bit|byte"
)
_UNUSED_PREFIXES = {"quecto", "ronto", "yocto", "zepto", "zetta", "yotta", "ronna", "quetta"}
_MULTIPLES, _FRACTIONS = {"kilo", "mega", "giga"}, {"milli", "micro", "nano"}
_CALENDAR = {"minute", "hour", "day", "week", "month", "year"}
_ANGLE = re.compile(r"(?<!ste)radian$|degree$|arcminute|arcsecond|grade|turn$")
_CYCLIC = re.compile(r"hertz|counts_per_second")
COMMON = re.findall(
    r"\w+",
    "m mm cm km in ft N kN MN kgf tf lbf kip Pa kPa MPa GPa psi ksi kg tonne s min hour day "
    "year Hz rad deg degC K microstrain percent cycle Nm kNm MNm",
)


@attrs.frozen
class Meaning:
    scale: float
    dimension: tuple[tuple[str, float], ...] = ()
    counts: Literal["cycles", "angle", "turns", ""] = ""
    """Each of these has no dimension, yet a cycle is 2π radians. A turn is an angle and a cycle."""


def joined(symbol: str, power: float = 1.0) -> tuple[str, str] | None:
    """The two symbols in one such as kNm. A power after them belongs to the second."""
    match = (
        _JOINED.fullmatch(symbol)
        or (power != 1 and _JOINED_IF_RAISED.fullmatch(symbol))
        or (power < 0 and _JOINED_IF_INVERSE.fullmatch(symbol))
    )
    if not match:
        return None
    first, second = filter(None, match.groups())
    return first, "year" if second == "y" else second


@functools.cache
def meaning(symbol: str) -> Meaning:
    for pattern, reason in _AMBIGUOUS.items():
        if re.fullmatch(pattern, symbol):
            raise StudyError(f'the unit "{symbol}" is ambiguous: {reason}')
    if plain := _PLAIN.fullmatch(symbol):
        scale = _from_pint(plain["prefix"] + "meter", symbol).scale
        return Meaning(scale, counts="cycles" if "cycle" in symbol else "")
    if pair := joined(symbol):
        return _from_pint("*".join(_ALIASES.get(each, each) for each in pair), symbol)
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
    for prefix, base, _ in registry.parse_unit_name(text)[:1]:
        if prefix and not text.startswith(prefix) and not _takes_prefix(base, prefix):
            raise StudyError(
                f'the unit "{symbol}" would be a {prefix}{base}, which is unlikely to be meant; '
                "write that name if it is, or else a unit like ft**3 or lbf*ft"
            )
    powers = ((name.strip("[]"), float(power)) for name, power in unit.dimensionality.items())
    found = Meaning(float(one), tuple(sorted(powers)))
    if _ANGLE.search(str(unit)) and not found.dimension:
        return attrs.evolve(found, counts="turns" if str(unit).endswith("turn") else "angle")
    return attrs.evolve(found, counts="cycles") if _CYCLIC.search(str(unit)) else found


def _takes_prefix(base: str, prefix: str) -> bool:
    if _METRIC.fullmatch(base):
        return prefix not in _UNUSED_PREFIXES
    return prefix in _MULTIPLES or (prefix in _FRACTIONS and base not in _CALENDAR)


@functools.cache
def _registry() -> Any:
    import pint

    try:
        return pint.UnitRegistry(cache_folder=":auto:")
    except Exception:  # the cache folder is read-only, or another process is half way through it
        return pint.UnitRegistry()
