"""The symbols and sources that the contact wire's models share in a report."""

from collections.abc import Mapping

from .wires import FIELD_UNITS, SECTION, WIRES, Wire, WireOption

SYMBOLS = {
    "tension": "T",
    "remaining_diameter": "d",
    "diameter": "D",
    "area": "A_0",
    "worn_area": "A",
    "mean_stress": r"\sigma_m",
    "allowable_stress": r"\sigma_{al}",
    "allowable_tension": "T_{al}",
    "wear_limit": r"d_{\min}",
    "diameter_step": r"\Delta d",
    "breaking_stress": r"\sigma_B",
    "test_mean_stress": r"\sigma_t",
    "median_strain": r"\varepsilon_{50}",
    "strain_std": "s",
    "strain_at_million": r"\varepsilon_6",
    "strain_per_decade": "k",
    "scatter": "u",
    "elastic_modulus": "E",
    "cycles": "N",
    "fatigue_life": "N",
    "strain": r"\varepsilon",
    "fatigue_strain": r"\varepsilon",
}
AREA = r"\theta = 2 \arccos(2 d / D - 1), \quad A = A_0 - \frac{D^2}{8} (\theta - \sin\theta)"
MEAN_STRESS = r"\sigma_m = T / A"
PRINTED = {
    "scatter": "section 3.2, where the strain is normal",
    "named_wire": "tables 1 to 4",
    "cycles": "the length of the tests",
    "elastic_modulus": "section 5.1",
    "diameter_step": "section 3.1",
    "valid.tension": "tables 1 and 3",
}
ASSUMED = {
    "valid.elastic_modulus": "copper and its alloys",
    "assumed_sizes": "not printed; these values reproduce the paper's table 3",
}
# What the paper leaves out of a wire's section, where it is not both diameter and area.
NOT_PRINTED = {"GT110": (), "CPS130": ("area",)}


def wire_constants(wire: WireOption, found: Wire, *fields: str) -> dict[str, object]:
    """These fields of the wire, as far as they are known, and which of them are assumed."""
    constants: dict[str, object] = {
        field: (getattr(found, field), FIELD_UNITS[field])
        for field in fields
        if not found.lacks(field)
    }
    name = wire.get("based_on") if isinstance(wire, Mapping) else wire
    if name in WIRES:
        given = wire if isinstance(wire, Mapping) else {}
        constants["named_wire"] = name
        if assumed := [each for each in NOT_PRINTED.get(name, SECTION[:2]) if each not in given]:
            constants["assumed_sizes"] = f"the {' and '.join(assumed)} of {name}"
    return constants
