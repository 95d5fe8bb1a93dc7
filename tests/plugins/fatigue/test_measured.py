import pytest

import limen
from limen_plugins.loads.fatigue import damage

WORKED = [-20, 10, -30, 50, -10, 30, -40, 40, -20]


@pytest.fixture
def history(evaluate):
    def run(file, **table):
        usual = {"column": "stress", "unit": "MPa", "duration": "1 day", "cutoff": "0 MPa"}
        return evaluate("measured_history", "equivalent_range", file=file, **usual | table)

    return run


@pytest.fixture
def histogram(evaluate):
    usual = {"duration": "1 day", "cutoff": "15 MPa"}
    return lambda **table: evaluate("measured_histogram", "equivalent_range", **usual | table)


def daily(result, slope=3):
    """The cycles and the damage Σ n·Δσ^m of one day."""
    rate = result.at_mean["it.cycle_rate"]
    return pytest.approx((rate, rate * result.at_mean["it.equivalent_range"] ** slope), rel=1e-12)


def test_the_worked_record(history, saved):
    result = history(saved(stress=WORKED), duration="6 hour", cutoff="15 MPa")
    assert daily(result) == (16, 4 * 1_094_000)
    assert not result.warnings


def test_only_ranges_above_the_cutoff_count(history, saved):
    assert daily(history(saved(stress=WORKED), cutoff="80 MPa")) == (0.5, 0.5 * 90**3)
    assert daily(history(saved(stress=[10.1, 25.1, 0]), cutoff="15 MPa")) == (0.5, 0.5 * 25.1**3)


def test_the_unit_of_the_record_makes_no_difference(history, saved):
    pascals = saved(stress=[1e6 * x for x in WORKED])
    assert daily(history(pascals, unit="Pa", cutoff="0.03 GPa")) == (3.5, 1_080_500)
    strain = saved(stress=[5 * x for x in WORKED])
    assert daily(history(strain, unit="microstrain", modulus="200 GPa")) == (4, 1_094_000)


def test_several_files_are_one_record(history, saved):
    files = [
        saved("a.csv", stress=[-100, -80, -90, -10, -20]),
        saved("b.csv", time=range(5), stress=[20, 10, 90, 80, 100]),
    ]
    assert daily(history(files)) == (4.5, 4_004_000)


@pytest.mark.parametrize(
    ("residue", "expected", "said"),
    [("half", (3.5, 5_627_000), "half cycles"), ("repeat", (4, 6_455_000), "repeating block")],
)
def test_the_residue_rule_is_stated(history, saved, residue, expected, said):
    result = history(saved(stress=[0, 80, -20, 50, -100, 30, -10, 60]), residue=residue)
    assert daily(result) == expected
    assert said in " ".join(result.notes)


@pytest.mark.parametrize("record", [[5], [5, 5, 5], [0, 14, 0]])
def test_a_quiet_record_does_no_damage_and_says_so(history, saved, record):
    result = history(saved(stress=record), cutoff="15 MPa")
    assert daily(result) == (0, 0)
    assert "does no damage" in result.warnings[0]


def test_a_loggers_error_code_is_noticed(history, saved):
    file = saved(stress=[0, 50, -9999, 0])
    assert "read.missing = [-9999]" in history(file).warnings[0]
    result = history(file, read={"missing": [-9999]})
    assert daily(result) == (1, 50**3)
    assert "leaves out 1 of 4 rows" in result.warnings[0]


def test_a_gap_is_refused_at_its_line(history, saved):
    with pytest.raises(limen.StudyError, match=r"record\.csv, line 6, column 2.*read\.missing"):
        history(saved(time=range(8), stress=[0, 50, -40, 100, "", -90, 30, 0]))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"unit": "microstrain"}, "needs the elastic modulus"),
        ({"unit": "microstrain", "modulus": "-1 GPa"}, "a positive modulus"),
        ({"unit": "kN"}, "expected a stress"),
        ({"unit": "Mpa"}, "is not a unit"),
        ({"unit": ""}, "expected a stress"),
        ({"cutoff": "-1 MPa"}, "cutoff is -1 MPa"),
        ({"duration": "0 hour"}, "duration is 0"),
        ({"slope": -3}, "slope is -3"),
        ({"residue": "full"}, "half"),
        ({"column": "stres"}, 'did you mean "stress"'),
    ],
)
def test_impossible_input_is_refused(history, saved, table, message):
    with pytest.raises(limen.StudyError, match=message):
        history(saved(stress=WORKED), **table)


def test_a_histogram_from_lists_or_from_a_file(histogram, saved):
    ranges, counts = [15, 30, 40, 60, 80, 90, 500], [99, 0.5, 1.5, 0.5, 1, 0.5, 0]
    listed = histogram(ranges=[f"{x} MPa" for x in ranges], counts=counts)
    filed = histogram(file=saved(range=ranges, count=counts), unit="MPa")
    assert daily(listed) == (4, 1_094_000)
    assert daily(filed) == (4, 1_094_000)
    steeper = histogram(ranges=["20 MPa", "40 MPa"], counts=[3, 1], slope=5)
    assert daily(steeper, 5) == (4, 3 * 20**5 + 40**5)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "either the lists"),
        ({"ranges": ["20 MPa"], "counts": [1, 2]}, "1 ranges and 2 counts"),
        ({"ranges": ["20 MPa"], "counts": [-1]}, "item 1 of counts is -1"),
        ({"ranges": [20], "counts": [1]}, "unit"),
    ],
)
def test_an_impossible_histogram_is_refused(histogram, table, message):
    with pytest.raises(limen.StudyError, match=message):
        histogram(**table)


def test_a_negative_count_is_refused_at_its_line(histogram, saved):
    with pytest.raises(limen.StudyError, match=r'line 3, column 2 \("count"\): found "-4"'):
        histogram(file=saved(range=[20, 30], count=[5, -4]), unit="MPa")


def test_the_damage_is_that_of_ranges_not_of_amplitudes(history, saved):
    load = history(saved(stress=[-60, 60, -60, 60, -60])).at_mean
    found = damage(load["it.equivalent_range"], load["it.cycle_rate"], 80.0, 3.0)
    assert found == pytest.approx(3.375e-6, rel=1e-12)


@pytest.mark.parametrize(("slope", "total"), [(3, 6879.22), (5, 277_719.2)])
def test_a_real_bridge(history, measurements, slope, total):
    file = str(measurements / "munich_bridge_strain.csv")
    gauge = {"column": "microstrain", "unit": "microstrain", "modulus": "1000 GPa"}
    result = history(file, slope=slope, **gauge)
    assert result.at_mean["it.cycle_rate"] == 22_290.5
    assert 22_290.5 * result.at_mean["it.equivalent_range"] ** slope == pytest.approx(total, 1e-6)
    assert "the largest of 10.25 MPa" in " ".join(result.notes)


def test_a_random_slope_goes_through_the_count(saved):
    study = limen.Study(
        variables={"slope": limen.Normal(mean=3, std=0.25)},
        models={
            "it": limen.use(
                "fatigue.measured_history",
                file=saved(stress=[0, 20, 0, 80, 0]),
                column="stress",
                unit="MPa",
                duration="1 day",
                cutoff="0 MPa",
            )
        },
        limit_states={"g": f"({((20**3.5 + 80**3.5) / 2) ** (1 / 3.5)} MPa) - it.equivalent_range"},
    )
    assert study.run("form")[0].beta == pytest.approx(2, abs=1e-3)
    assert study.run("monte_carlo", samples=200_000)[0].beta == pytest.approx(2, abs=0.03)


def test_a_column_of_times_warns(history, saved):
    file = saved(time=range(len(WORKED)), stress=WORKED)
    assert "only rises or only falls" in " ".join(history(file, column=1).warnings)
    assert not history(file, column=2).warnings


@pytest.mark.parametrize(("name", "warns"), [("amplitude", True), ("double amplitude", False)])
def test_amplitudes_in_a_histogram_warn(histogram, saved, name, warns):
    file = saved(**{name: [20, 30], "count": [100, 10]})
    result = histogram(file=file, unit="MPa", range_column=name)
    assert ("its name suggests amplitudes" in " ".join(result.warnings)) == warns


@pytest.mark.parametrize(("cutoff", "warned"), [("28.7 MPa", True), ("10 MPa", False)])
def test_ranges_that_a_factor_would_lift_over_the_cutoff_are_named(evaluate, cutoff, warned):
    spectrum = {"ranges": ["60 MPa", "40 MPa", "25 MPa"], "counts": [2e5, 2e6, 2e7]}
    result = evaluate(
        "measured_histogram", "equivalent_range", duration="50 year", cutoff=cutoff, **spectrum
    )
    assert ("fatigue.spectrum_damage" in " ".join(result.warnings)) == warned
