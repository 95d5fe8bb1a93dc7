"""Leaving a model's range is doubtful on the unsafe side, and only a warning on the other."""

import pytest

import limen


def result_of(name, **changes):
    """Run a model on its own example, with some of the inputs changed."""
    plugin, model = name.split(".")
    kind = "loads" if plugin == "road_traffic" else "resistance"
    item = getattr(__import__(f"limen_plugins.{kind}.{plugin}", fromlist=[model]), model)
    table = {
        key: f"{value} {item.units[key]}" if key in item.units else value
        for key, value in item.example.items()
    }
    if "section_modulus" in table:
        table["section_modulus"] = "0.05 m**3"
    single = isinstance(item.returns, str)
    output, unit = ("it", item.returns) if single else next(iter(item.returns.items()))
    output = output if single else f"it.{output}"
    return limen.Study(
        variables={"margin": limen.Normal(mean=3, std=1, unit=unit)},
        models={"it": limen.use(name, **table | changes)},
        limit_states={"g": f"margin + 0 * {output}"},
    ).run("mean_value")[0]


@pytest.mark.parametrize(
    ("model", "name", "unsafe", "safe"),
    [
        ("gusset.fatigue_resistance", "attachment_length", "520 mm", "50 mm"),
        ("stiffened_plate.ultimate_strength", "stiffener_ratio", 0.9, 5),
        ("stiffened_plate.ultimate_strength", "slenderness", 0.25, 1.9),
        ("stiffened_plate.buckling_strength", "slenderness", 0.25, 1.8),
        ("stiffened_plate.slenderness", "elastic_modulus", "70 GPa", "200 GPa"),
        ("stiffened_plate.slenderness", "buckling_coefficient", 24, 0.43),
        ("wire_cable.fatigue_strength", "cycles", 3e6, 1e6),
        ("wire_cable.fatigue_strength", "mean_stress", "1000 MPa", "200 MPa"),
        ("wire_cable.fatigue_strength", "broken_fraction", 0.2, 0.01),
        ("wire_cable.fatigue_strength", "bending_stress", "100 MPa", "10 MPa"),
        ("wire_cable.wire_strength", "length", "0.2 m", "900 m"),
        ("pc_girder.moment_capacity", "concrete_strength", "80 MPa", "19 MPa"),
        ("pc_girder.moment_capacity", "crushing_strain", 0.005, 0.002),
        ("pc_girder.moment_capacity", "flange_width", "8 m", "2 m"),
        ("trolley_wire.fatigue_strain", "tension", "20 kN", "5 kN"),
        ("road_traffic.wheel_maximum", "span", "20 m", "2 m"),
        ("road_traffic.stress_ranges", "vehicle_rate", "50000 1/day", "0.5 1/day"),
    ],
)
def test_only_the_unsafe_side_is_doubtful(model, name, unsafe, safe):
    doubted = result_of(model, **{name: unsafe})
    assert doubted.status == "doubtful"
    assert any(name in each for each in doubted.warnings if isinstance(each, limen.Doubt))
    assert result_of(model, **{name: safe}).status == "ok"


def test_strong_concrete_with_its_own_stress_block_is_not_doubted():
    block = {"crushing_strain": 0.0028, "block_stress_ratio": 0.79}
    result = result_of("pc_girder.moment_capacity", concrete_strength="70 MPa", **block)
    assert result.status == "ok"
