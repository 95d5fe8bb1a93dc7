import fatpack
import numpy as np
import pytest
from scipy import optimize, stats

import limen
from limen_plugins.loads.fatigue import spectrum_damage
from limen_plugins.loads.fatigue.code_curves import (
    CODE_CURVES,
    DNV_CURVES,
    EN_CATEGORIES,
    design_curve,
)
from limen_plugins.mechanics.stress_spectrum import spectrum_table

RANGES, CYCLES = np.array([[80.0, 40, 20]]), np.array([[1e5, 2e6, 1e7]])
OWN = {"strength": 71, "slopes": [3, 5], "knee": 5e6, "cutoff": 1e8, "stds_below_mean": 2}
WIDE = np.random.default_rng(0).uniform([[5], [1e3]], [[250], [1e6]], (2, 400))


def code_sum(curve, ranges=RANGES, cycles=CYCLES, **inputs):
    return spectrum_damage(ranges, cycles, 0.0, log10_std=0.0, curve=curve, **inputs)


@pytest.mark.parametrize(
    ("curve", "inputs", "damage"),
    [
        ("en1993:71", {}, 0.17607),
        ("en1993:71", {"stress_factor": 1.35}, 0.61593),
        ("en1993:71", {"cycles": CYCLES * [0, 1, 1]}, 0),
        (OWN, {}, 0.17607),
        (OWN, {"cycles": CYCLES * [0, 1, 1]}, 0.10454),
        ("dnv:D", {}, 0.093762),
        ("dnv:D", {"effective_thickness": 40}, 0.14040),
        ("dnv:D", {"effective_thickness": 12}, 0.093762),
        ("jssc:G", {"ranges": np.array([[50, 25, 15.0]])}, 0.05 + 1 / 8),
    ],
)
def test_the_codes_check_values(curve, inputs, damage):
    assert code_sum(curve, **inputs) == pytest.approx([damage], rel=5e-5)


def test_the_knees_and_the_cutoff():
    assert [x.lowest for x in design_curve("en1993:71").branches] == pytest.approx(
        [52.313, 28.735], abs=1e-3
    )
    at_ten_million = [
        106.97,
        93.59,
        73.10,
        65.50,
        58.48,
        52.63,
        46.78,
        41.52,
        36.84,
        32.75,
        29.24,
        26.32,
        23.39,
        21.05,
    ]
    for name, knee in zip(DNV_CURVES, at_ten_million, strict=True):
        assert code_sum(f"dnv:{name}", [[knee]], [[1e7]]) == pytest.approx([1], abs=3e-3)


@pytest.mark.parametrize("category", EN_CATEGORIES)
def test_the_eurocode_against_fatpack(category):
    expected = fatpack.TriLinearEnduranceCurve(category).find_miner_sum(WIDE.T)
    assert code_sum(f"en1993:{category}", WIDE[:1], WIDE[1:]) == pytest.approx([expected])


@pytest.mark.parametrize("name", DNV_CURVES)
def test_dnv_against_fatpack(name):
    slope, log_constant, *_ = DNV_CURVES[name]
    curve = fatpack.BiLinearEnduranceCurve(1.0)
    curve.Nc, curve.Nd, curve.m1, curve.m2 = 10**log_constant, 1e7, slope, 5
    assert code_sum(f"dnv:{name}", WIDE[:1], WIDE[1:]) == pytest.approx(
        [curve.find_miner_sum(WIDE.T)], rel=1e-3
    )


def test_the_scatter_is_about_a_mean_above_the_curve():
    found = spectrum_damage(RANGES, CYCLES, np.array([-2.0, 0]), curve="dnv:D")
    assert found == pytest.approx([0.093762, 0.093762 / 10**0.4], rel=1e-4)
    through_mean = spectrum_damage(RANGES, CYCLES, 0.0, curve=OWN | {"stds_below_mean": 0})
    assert through_mean == pytest.approx([0.17607], rel=1e-4)


def test_a_knee_before_two_million_cycles_keeps_the_strength_there():
    curve = {"strength": 100, "slopes": [4, 6], "knee": 1e6, "stds_below_mean": 2}
    assert code_sum(curve, [[100.0]], [[2e6]]) == pytest.approx([1])
    assert code_sum(curve, [[200 * 2 ** (1 / 6)]], [[1e6 / 16]]) == pytest.approx([1])


@pytest.mark.parametrize("curve", ["en1993:80", "dnv:F", "jssc:G"])
def test_a_spectrum_for_each_sample_gives_the_same_as_factors(curve):
    factors = np.linspace(0.05, 2, 50)
    expected = code_sum(curve, WIDE[:1], WIDE[1:], stress_factor=factors, repeats=factors)
    by_row = np.outer(factors, WIDE[0]), np.outer(factors, WIDE[1])
    assert code_sum(curve, *by_row) == pytest.approx(expected)
    assert code_sum(curve, WIDE[:1], by_row[1], stress_factor=factors) == pytest.approx(expected)


@pytest.mark.parametrize("curve", CODE_CURVES)
def test_more_load_or_more_cycles_never_lessen_the_damage(curve):
    assert (np.diff(code_sum(curve, stress_factor=np.linspace(-0.1, 8, 40_000))) >= 0).all()
    growing = np.tril(np.ones((400, 400))) * WIDE[1]
    damage = code_sum(curve, WIDE[:1], growing)
    assert (np.diff(damage) >= -1e-12 * damage[1:]).all()


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ("en1993:70", "en1993:80, en1993:71"),
        ("iiw:71", "dnv:D"),
        ({"strength": 71, "slopes": [3]}, "lacks stds_below_mean"),
        (OWN | {"slopes": [3]}, "1 slopes and a knee"),
        (OWN | {"knee": 52}, "in cycles"),
        (OWN | {"cutoff": 1e6}, "curve.cutoff"),
        (OWN | {"slope": 3}, 'unknown key "slope"'),
    ],
)
def test_a_curve_that_cannot_be_is_refused(curve, message):
    with pytest.raises(ValueError, match=message):
        design_curve(curve)


def study(ranges, cycles, **table):
    damage = limen.use(
        "fatigue.spectrum_damage",
        ranges=[f"{each} MPa" for each in ranges],
        cycles=cycles,
        curve="en1993:71",
        log10_std=0,
        stress_factor=limen.Lognormal(mean=1, cov=0.1),
        **table,
    )
    return limen.Study(models={"damage": damage}, limit_states={"crack": "1 - damage"})


@pytest.mark.parametrize(("method", "within"), [("form", 0.002), ("auto", 0.02)])
def test_a_random_factor_moves_ranges_across_the_knee_and_the_cutoff(method, within):
    spectrum = np.array([[60, 40, 25], [2e5, 2e6, 2e7]])
    curve, spread = fatpack.TriLinearEnduranceCurve(71), np.sqrt(np.log(1.01))
    factor = optimize.brentq(lambda f: curve.find_miner_sum(spectrum.T * [f, 1]) - 1, 1, 2)
    assert stats.norm(-(spread**2) / 2, spread).sf(np.log(factor)) == pytest.approx(
        stats.norm.sf(2.968), rel=2e-3
    )
    (result,) = study(*spectrum.tolist()).run(method)
    assert (result.status, result.beta) == ("ok", pytest.approx(2.968, abs=within))


@pytest.mark.parametrize(("complete", "status"), [(False, "doubtful"), (True, "ok")])
def test_a_spectrum_below_the_knee_is_doubted_unless_complete(complete, status):
    (result,) = study([45, 20], [2e7, 1e7], complete=complete).run("monte_carlo")
    assert (result.status, result.at_mean["damage"]) == (status, 0)


@pytest.mark.parametrize(("largest", "status"), [(27, "doubtful"), (20, "ok")])
def test_a_spectrum_just_below_the_cutoff_is_doubted(largest, status):
    """At 27 MPa, β is 6.7 by the rule on the knee, and 0.7 with one more range above it."""
    (result,) = study([largest, 10], [2e8, 1e9]).run("form")
    assert result.status == status


def test_lists_that_do_not_fit_are_refused():
    with pytest.raises(limen.StudyError, match="item 2 of cycles is -5"):
        study([60, 40], [1e5, -5]).run()
    with pytest.raises(limen.StudyError, match=r"size|one number of cycles for each"):
        study([60, 40], [1e5, 1e5, 1e5]).run()


def test_the_reports_short_table_gives_nearly_the_same_damage():
    rows = np.array([list(row.values()) for row in spectrum_table(*WIDE, "MPa")])
    assert len(rows) <= 25
    expected = code_sum("en1993:71", WIDE[:1], WIDE[1:])
    assert code_sum("en1993:71", rows.T[:1], rows.T[1:]) == pytest.approx(expected, rel=0.01)
