"""The paper's five contact wires, and a wire that the user describes."""

import math
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any, TypeAlias

import attrs
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Array | float

PAPER = (
    "Ohara and Yamashita, "
    "Allowable strain value for contact wires taking into account the probability of failure"
)
STRAIN = "microstrain"
# The allowable stress is the tensile strength over this.
SAFETY_FACTOR = 2.2
# Grooves take about a tenth of the circle; a round wire's nominal area may be rounded up.
AREA_OVER_CIRCLE = (0.7, 1.01)
# A strain outside this range, in microstrain, was written in another unit.
CREDIBLE_STRAIN = (10, 20_000)
# Closer than difflib's default, so that "PHC" is not taken for one of the two.
NEAR_NAME = 0.75

SECTION = ("diameter", "area", "allowable_stress")
ENDURANCE = ("median_strain", "strain_std")
SLOPING_LINE = ("strain_at_million", "strain_per_decade")
FIELD_UNITS = {
    "diameter": "mm",
    "area": "mm**2",
    **dict.fromkeys(["allowable_stress", "tensile_strength", "test_mean_stress"], "MPa"),
    **dict.fromkeys([*ENDURANCE, *SLOPING_LINE], STRAIN),
}
WIRE_UNITS = {f"wire.{field}": unit for field, unit in FIELD_UNITS.items()}


@attrs.frozen
class Wire:
    """A new wire, in FIELD_UNITS. Its strains hold at `test_mean_stress`; NaN is not known."""

    diameter: float
    area: float
    allowable_stress: float
    test_mean_stress: float = math.nan
    median_strain: float = math.nan
    strain_std: float = math.nan
    strain_at_million: float = math.nan
    strain_per_decade: float = math.nan
    tensile_strength: float = math.nan

    @property
    def breaking_stress(self) -> float:
        known = not math.isnan(self.tensile_strength)
        return self.tensile_strength if known else SAFETY_FACTOR * self.allowable_stress

    def lacks(self, *fields: str) -> list[str]:
        return [field for field in fields if math.isnan(getattr(self, field))]


# Tables 1, 3 and 4, with GT110's sloping line fitted to table 2. The areas of the last four, and
# all their diameters but CPS130's, are not printed: these reproduce table 3.
WIRES = {
    "GT110": Wire(12.34, 111.1, 156.4, 156.2, 762, 93, 1388.9, 715.8),
    "SNN170": Wire(15.49, 170.0, 196.5, 194, 1107, 63),
    "PHC110": Wire(12.34, 111.1, 241.4, 240, 1263, 74),
    "PHC130": Wire(13.38, 127.7, 241.4, 240, 1016, 85),
    "CPS130": Wire(13.38, 127.7, 241.4, 240, 1247, 99),
}

WireOption: TypeAlias = str | Mapping[str, Any]


def described(wire: WireOption) -> Wire:
    """The wire that the option names, or that its table describes."""
    if not isinstance(wire, Mapping):
        return _named(wire, "wire")
    fields = dict(wire)
    start = _named(fields.pop("based_on"), "wire.based_on") if "based_on" in fields else None
    mistakes = list(_field_mistakes(fields))
    if start is None and (missing := [field for field in SECTION if field not in fields]):
        mistakes.append(
            f"wire lacks {', '.join(missing)}; give each with its unit, or start from a known "
            'wire, as in based_on = "GT110"'
        )
    if start is not None and "median_strain" in fields:
        # A wire of another strength must not keep this one's for shorter lives.
        start = attrs.evolve(start, **dict.fromkeys(SLOPING_LINE, math.nan))
    if not mistakes:
        found = Wire(**fields) if start is None else attrs.evolve(start, **fields)
        if not (mistakes := list(_contradictions(found))):
            return found
    raise ValueError(". ".join(mistakes))


def _named(name: object, key: str) -> Wire:
    if isinstance(name, str) and name in WIRES:
        return WIRES[name]
    nearest = get_close_matches(str(name).upper(), WIRES, n=1, cutoff=NEAR_NAME)
    raise ValueError(
        f'{key} is "{name}"; expected one of {", ".join(WIRES)}'
        + (", or a table that describes your own" if key == "wire" else "")
        + "".join(f'; did you mean "{each}"?' for each in nearest)
    )


def _field_mistakes(fields: Mapping[str, Any]) -> Iterator[str]:
    for field, value in fields.items():
        if field not in FIELD_UNITS:
            known = [*FIELD_UNITS, "based_on"]
            nearest = get_close_matches(field, known, n=1)
            yield f"wire.{field} is unknown; expected {' or '.join(nearest) or ', '.join(known)}"
        elif isinstance(value, bool) or not isinstance(value, Real):
            yield (
                f"wire.{field} is {value!r}; expected a constant in {FIELD_UNITS[field]}, "
                "since a wire's table cannot be random"
            )
        elif not 0 < float(value) < math.inf:
            yield f"wire.{field} is {value:g}; expected a finite value above zero"
        elif FIELD_UNITS[field] == STRAIN and float(value) > CREDIBLE_STRAIN[1]:
            yield f"wire.{field} is {value:g} microstrain, more than any wire bears; check its unit"


def _contradictions(wire: Wire) -> Iterator[str]:
    circle = math.pi / 4 * wire.diameter**2
    least, most = (share * circle for share in AREA_OVER_CIRCLE)
    if not least <= wire.area <= most:
        yield (
            f"wire.area is {wire.area:g} mm², but a round or grooved wire with a diameter of "
            f"{wire.diameter:g} mm has {least:.4g} to {circle:.4g} mm²; give both for the new wire"
        )
    for field in ("allowable_stress", "test_mean_stress"):
        if getattr(wire, field) > wire.breaking_stress:
            yield (
                f"wire.{field} is {getattr(wire, field):g} MPa; expected no more than the "
                f"tensile_strength, {wire.breaking_stress:.4g} MPa"
            )
    if wire.strain_std >= wire.median_strain:
        yield (
            f"wire.strain_std is {wire.strain_std:g} microstrain; expected less than the "
            f"median_strain, {wire.median_strain:g}"
        )
    if len(missing := wire.lacks(*SLOPING_LINE)) == 1:
        yield f"wire lacks {missing[0]}; the sloping line needs {' and '.join(SLOPING_LINE)}"
