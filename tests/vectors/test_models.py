"""Models that are applied to each element, and models that take vectors whole."""

import numpy as np
import pytest

import limen
import limen.testing

RANGES = {"dist": "normal", "mean": [10, 20, 30], "std": 1, "unit": "MPa"}


@limen.model(
    units={"area": "mm**2"},
    returns="kN",
    defaults={"scatter": limen.Lognormal(mean=1, cov=0.1)},
    valid={"area": (50, 200)},
    check=lambda area: [f"{area:g} is thin"] * (area < 110),
)
def capacity(area, scatter):
    return area * scatter


def _falls(ranges):
    if ranges.ndim != 1 or ranges[-1] > 1000:
        raise ValueError("expected small ranges")


@limen.model(
    units={"ranges": "MPa"},
    returns={"damage": "", "scaled": "MPa", "bins": ""},
    vectors=["ranges", "scaled", "bins"],
    check=_falls,
    valid={"ranges": (1, 500)},
    example={"ranges": [10, 20], "factor": 2},
    source="A test.",
)
def spectrum(ranges, factor):
    """The sum of cubes."""
    scaled = ranges * factor[:, None]
    return {"damage": (scaled**3).sum(axis=1), "scaled": scaled, "bins": np.array([[1.0, 2.0]])}


def study(model, limit_state="m", **table):
    return limen.Study(models={"m": {"use": model, **table}}, limit_states={"g": limit_state})


def test_a_random_default_is_common_and_warns_until_it_has_a_size():
    areas = ["100 mm**2", "105 mm**2", "300 mm**2"]
    for changes, correlation, warns in (
        ({}, 1, True),
        ({"size": 1}, 1, False),
        ({"size": 3}, 0, False),
    ):
        each = study(capacity, area=areas, scatter=changes)
        drawn = each.compile().sample(5000)["m"]
        assert np.corrcoef(drawn.T)[0, 2] == pytest.approx(correlation, abs=0.05)
        warnings = each.run("monte_carlo", samples=100)[0].warnings
        assert any("common to all the elements" in text for text in warnings) == warns
        assert sum("is thin" in text for text in warnings) == 1
        assert any("area = 300 mm**2 is outside" in text for text in warnings)


@pytest.mark.parametrize("ranges", [RANGES, ["10 MPa", "0.02 GPa", "30 MPa"]])
def test_whole_inputs_and_outputs(ranges):
    factor = limen.Normal(mean=1, std=0.1)
    drawn = study(spectrum, "m.damage", ranges=ranges, factor=factor).compile().sample(9)
    assert drawn["m.scaled"] == pytest.approx(drawn["m.ranges"] * drawn["m.factor"][:, None])
    assert drawn["m.damage"] == pytest.approx((drawn["m.scaled"] ** 3).sum(axis=1))
    assert drawn["m.bins"].tolist() == [[1, 2]] * 9


def test_a_constant_vector_is_not_repeated_for_each_sample():
    shapes = set()

    @limen.model(vectors=["bins"])
    def total(bins, x):
        shapes.add(bins.shape)
        return x + bins.sum(axis=1)

    drawn = study(total, bins=[1, 2, 3], x=limen.Normal(mean=[0, 9], std=1)).compile().sample(50)
    assert shapes == {(1, 3)} and drawn["m"] == pytest.approx(drawn["m.x"] + 6)


def test_an_expensive_model_of_a_vector_is_cached(tmp_path):
    @limen.model(vectors=["strengths"], expensive=True)
    def bundle(strengths, load):
        return float(strengths.sum()) - load

    each = study(bundle, strengths=limen.Normal(mean=3, std=1, size=4), load=6)
    first, again = (each.run("form", cache=tmp_path / "c.sqlite", workers=w)[0] for w in (1, 2))
    assert first.beta == pytest.approx(3, abs=1e-3) and again == first


def test_an_exception_names_the_element_that_caused_it():
    @limen.model()
    def tabled(x):
        if np.any(x > 6.5):
            raise IndexError("off the table")
        return x

    result = study(tabled, x=limen.Normal(mean=[1, 6], std=1)).run("monte_carlo", samples=500)[0]
    assert result.status == "failed" and "off the table (at x = " in result.warnings[0]


def test_refusals():
    @limen.model(vectors=["x", "mixed"])
    def mixed(x):
        return x.sum(axis=1)

    with pytest.raises(limen.StudyError, match=r"expected \(1, size\)"):
        study(mixed, x=[1, 2]).run()
    with pytest.raises(limen.StudyError, match="expected small ranges"):
        study(spectrum, "m.damage", ranges=["1 MPa", "2 GPa"], factor=1).run()
    with pytest.raises(limen.StudyError, match="cannot be applied to each element"):
        study(spectrum, "m.damage", ranges=RANGES, factor=[1, 2]).run()
    with pytest.raises(limen.StudyError, match='vectors names "y"'):
        study(limen.model(vectors=["y"])(lambda x: x), x=1).run()


def test_the_conformance_kit_takes_vectors():
    @limen.model(vectors=["x"], example={"x": [1, 2]}, source="A test.")
    def across_samples(x):
        """It sums over the wrong axis."""
        return x[:, 0] + x.sum()

    limen.testing.check_model(spectrum)
    with pytest.raises(AssertionError, match="batch equals single samples"):
        limen.testing.check_model(across_samples)
