import math
from pathlib import Path

import numpy as np
import pytest
import rainflow
from scipy import optimize, stats

import limen
from limen_plugins.loads import fatigue
from limen_plugins.loads.fatigue.sn_curve import fit_curve

STRESS = [200, 200, 160, 160, 130, 130, 110, 110, 110, 95, 95, 10]
CYCLES = [210e3, 340e3, 430e3, 790e3, 920e3, 1.7e6, 1.6e6, *[3e6] * 5]
RUNOUT = [False] * 7 + [True] * 5


@pytest.fixture
def fit(evaluate):
    usual = {"unit": "MPa", "measure": "range"}
    return lambda file, **table: evaluate(
        "sn_resistance", "reference_range", file=str(file), **usual | table
    )


def line(result):
    return [result.at_mean[f"it.{name}"] for name in ("slope", "log10_constant", "log10_std")]


@pytest.mark.parametrize("count", [12, 11])
def test_runouts_are_censored_and_a_remote_one_changes_nothing(fit, saved, count):
    result = fit(saved(stress=STRESS[:count], cycles=CYCLES[:count], runout=RUNOUT[:count]))
    assert line(result) == pytest.approx([4.05013, 14.71311, 0.15069], abs=1e-5)
    assert "only 7 failures" in result.warnings[0]


def test_amplitudes_and_kilocycles_give_the_same_line(fit, saved):
    file = saved(stress=np.divide(STRESS, 2), kilocycles=np.divide(CYCLES, 1e3), runout=RUNOUT)
    table = {"measure": "amplitude", "cycles_column": "kilocycles"}
    found = line(fit(file, cycles_unit="kilocycle", **table))
    assert found == pytest.approx([4.05013, 14.71311, 0.15069], abs=1e-5)
    with pytest.raises(limen.StudyError, match='gives the unit as "kilocycles"'):
        fit(file, **table)


def test_range_or_amplitude_must_be_stated(evaluate, saved):
    file = saved(stress=STRESS, cycles=CYCLES, runout=RUNOUT)
    with pytest.raises(limen.StudyError, match="measure"):
        evaluate("sn_resistance", "reference_range", file=file, unit="MPa")


def test_a_fixed_slope_without_runouts_is_a_mean_and_a_std(fit, saved):
    result = fit(saved(stress=STRESS[:7], cycles=CYCLES[:7]), runout_column="", fixed_slope=3)
    logs = np.log10(CYCLES[:7]) + 3 * np.log10(STRESS[:7])
    assert line(result) == pytest.approx([3, logs.mean(), logs.std()])


def test_random_tests_against_a_general_optimiser():
    rng = np.random.default_rng(0)
    for fixed in [None, 4.0] * 5:
        x = np.log10(rng.uniform(60, 300, 25))
        y = 14 - 4 * x + rng.normal(0, rng.uniform(0.02, 0.6), 25)
        limit = np.quantile(y, rng.uniform(0.25, 0.95))
        runout, y = y > limit, np.minimum(y, limit)

        def misfit(p, x=x, y=y, runout=runout, fixed=fixed):
            z = (y - p[0] + (fixed or p[2]) * (x - 2)) / np.exp(p[1])
            return (z[~runout] ** 2 / 2 + p[1]).sum() - stats.norm.logsf(z[runout]).sum()

        best = optimize.minimize(misfit, [6, -1, 4], jac="3-point").x
        curve = fit_curve(10**x, 10**y, runout, fixed)
        found = [curve.log10_constant - 2 * curve.slope, math.log(curve.log10_std), curve.slope]
        assert found == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    ("stress", "cycles", "runout", "message"),
    [
        ([90, 80, 70], [3e6] * 3, [1, 1, 1], "every specimen is a run-out"),
        ([90, 90, 90, 70], [1e6, 2e6, 1.5e6, 3e6], [0, 0, 0, 1], "share one stress"),
        ([90, 80, 70], [1e6, 2e6, 3e6], [0, 0, 1], "only 2 of the specimens failed"),
        ([10, 100, 1000], [1e9, 1e6, 1e3], [0, 0, 0], "no scatter"),
        ([70, 80, 90], [1e6, 3e6, 4e6], [0, 0, 0], "do not fall as the stress rises"),
        ([90, 0, 70], [1e6, 2e6, 3e6], [0, 0, 0], "line 3, column 1.*a positive stress range"),
        ([90, 80, 70], [1e6, 2e6, -3], [0, 0, 0], "line 4, column 2.*a positive number of cycles"),
    ],
)
def test_tests_that_give_no_line_are_refused(fit, saved, stress, cycles, runout, message):
    with pytest.raises(limen.StudyError, match=message):
        fit(saved(stress=stress, cycles=cycles, runout=runout))


@pytest.mark.parametrize(("runout", "failure"), [("RunOut", "Failure"), ("run-out", "")])
def test_runouts_in_words(fit, saved, runout, failure):
    ends = [runout if each else failure for each in RUNOUT]
    found = line(fit(saved(stress=STRESS, cycles=CYCLES, runout=ends)))
    assert found == pytest.approx([4.05013, 14.71311, 0.15069], abs=1e-5)
    with pytest.raises(limen.StudyError, match="expected true or false"):
        fit(saved(stress=STRESS, cycles=CYCLES, runout=["", "failed", *ends[2:]]))


def test_runouts_are_not_overlooked(fit, saved):
    file = saved(stress=STRESS, cycles=CYCLES, broke=np.logical_not(RUNOUT))
    with pytest.raises(limen.StudyError, match="runout_column"):
        fit(file)
    assert "5 specimens count as failures" in " ".join(fit(file, runout_column="").warnings)


@pytest.mark.parametrize(
    ("table", "warning"),
    [({"fixed_slope": 10}, "contradict fixed_slope"), ({"reference_cycles": 1e8}, "extrapolated")],
)
def test_a_line_that_the_tests_do_not_support_warns(fit, saved, table, warning):
    file = saved(stress=STRESS, cycles=CYCLES, runout=RUNOUT)
    assert warning in " ".join(fit(file, **table).warnings)
    assert warning not in " ".join(fit(file, fixed_slope=4).warnings)


def test_the_example_against_the_closed_form():
    folder = Path(fatigue.__file__).parent / "examples"
    (result,) = limen.load(folder / "fatigue-tests.toml").run()
    slope, constant, std = (
        result.at_mean[f"tests.{name}"] for name in ("slope", "log10_constant", "log10_std")
    )
    halves = [folder / "gauge-morning.csv", folder / "gauge-afternoon.csv"]
    record = 0.205 * np.vstack([np.loadtxt(x, delimiter=",", skiprows=3) for x in halves])[:, 1]
    record = np.roll(record, -record.argmax())
    total = sum(n * r**slope for r, n in rainflow.count_cycles([*record, record[0]]) if r > 15)
    variance = math.log(1 + 0.3**2)
    margin = constant * math.log(10) - variance / 2 - math.log(total * 2 * 365.25 * 100)
    expected = margin / math.sqrt(variance + (std * math.log(10)) ** 2)
    assert result.beta == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "cycles", "expected"),
    [
        ("laminate_panel_sn.csv", "kilocycles", [16.0508, 99.358 + math.log(1e3), 0.52253]),
        ("pylife_woehler_sn.csv", "cycles", [24.075, 152.469, 1.27232]),
    ],
)
def test_published_tests(fit, measurements, name, cycles, expected):
    columns = {"stress_column": "stress_mpa", "cycles_column": cycles, "cycles_unit": cycles}
    slope, constant, std = line(fit(measurements / name, **columns))
    assert [slope, constant * math.log(10), std * math.log(10)] == pytest.approx(expected, 3e-5)


def test_a_column_name_that_contradicts_the_measure_warns(fit, saved):
    file = saved(stress_range=STRESS, cycles=CYCLES, runout=RUNOUT)
    result = fit(file, stress_column="stress_range", measure="amplitude")
    assert "its name suggests ranges" in " ".join(result.warnings)


def test_flags_that_mark_the_failures_are_refused(fit, saved):
    file = saved(stress=STRESS, cycles=CYCLES, failed=[int(not each) for each in RUNOUT])
    with pytest.raises(limen.StudyError, match="seems to mark the failures"):
        fit(file, runout_column="failed")


def test_run_outs_may_be_ticked(fit, saved):
    ticked = saved("ticked.csv", stress=STRESS, cycles=CYCLES, runout=["x" * x for x in RUNOUT])
    assert line(fit(ticked)) == line(fit(saved(stress=STRESS, cycles=CYCLES, runout=RUNOUT)))


def scattered(stress, log_life):
    return 10 ** (log_life + 0.1 * np.resize([-1.2, 0.4, 1.2, -0.4], len(stress)))


def test_a_fatigue_limit_is_doubted_and_the_failures_alone_give_least_squares(fit, saved):
    stress = np.repeat([300.0, 250, 200, 160, 150], 4)
    runout = np.arange(20) >= 14
    cycles = np.where(runout, 1e8, scattered(stress, 15 - 4 * np.log10(stress)))
    file = saved(stress=stress, cycles=cycles, runout=runout)
    bent = fit(file)
    assert bent.status == "doubtful"
    assert "fit_runouts = false" in " ".join(bent.warnings)
    mended = fit(file, fit_runouts=False)
    slope, constant = np.polyfit(np.log10(stress[:14]), np.log10(cycles[:14]), 1)
    assert mended.status == "ok"
    assert line(mended)[:2] == pytest.approx([-slope, constant])


@pytest.mark.parametrize(("lower_slope", "status"), [(3, "ok"), (9, "doubtful")])
def test_a_knee_among_the_failures_is_doubted(fit, saved, lower_slope, status):
    stress = np.repeat([300.0, 220, 160, 120, 100, 85], 4)
    decades = np.log10(160 / stress)
    cycles = scattered(stress, 6 + np.where(decades > 0, lower_slope, 3) * decades)
    assert fit(saved(stress=stress, cycles=cycles), runout_column="").status == status
