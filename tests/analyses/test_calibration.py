import numpy as np
import pytest

import limen

# β = (log(factor) + slope * size) / spread, so the best factor has a closed form.
SPREADS = {"narrow": 0.1, "middle": 0.2, "wide": 0.3}
STUDY = limen.Study(
    variables={"x": limen.Normal(mean=0, std=1), "factor": 1.5, "slope": 0, "size": 1},
    limit_states={"g": "log(factor) + slope * size - x"},
    cases={name: {"x.std": spread} for name, spread in SPREADS.items()},
    analysis={"method": "form"},
)


def calibrated(method=None, sweep=None, **table):
    table = {"vary": {"factor": [1, 4]}, "beta": 3, **table}
    return STUDY.extend(calibrate=table, sweep=sweep).run(method)


@pytest.mark.parametrize("weights", [{}, {"narrow": 0, "wide": 5}])
def test_the_factor_is_the_least_squares_one(weights):
    results = calibrated(weights=weights)
    w = np.array([weights.get(name, 1) for name in SPREADS])
    inverse = 1 / np.array(list(SPREADS.values()))
    best = 3 * (w @ inverse) / (w @ inverse**2)
    assert [each.solved["factor"] for each in results] == pytest.approx([np.exp(best)] * 3)
    assert [each.beta for each in results] == pytest.approx(best * inverse, rel=1e-5)
    summary = results.calibration
    for when, log_factor in (("before", np.log(1.5)), ("after", best)):
        rms = np.sqrt(w @ (log_factor * inverse - 3) ** 2 / w.sum())
        assert summary[when]["rms"] == pytest.approx(rms)
    assert summary["warnings"] == []


def test_two_factors_over_a_sweep_with_weights_by_formula():
    results = STUDY.extend(
        cases=None,
        variables={"x": {"dist": "normal", "mean": 0, "std": "0.1 * size + 0.05"}},
        sweep={"size": [1, 2, 3]},
        calibrate={"vary": {"factor": [1, 4], "slope": [-1, 1]}, "beta": 3, "weights": "size"},
    ).run()
    assert results.calibration["factors"] == pytest.approx({"factor": np.exp(0.15), "slope": 0.3})
    assert results.calibration["warnings"] == []


def test_a_sampling_method_finds_the_same_factor():
    exact = calibrated(weights={"narrow": 0})[0].solved["factor"]
    results = calibrated("importance_sampling", weights={"narrow": 0})
    assert results[0].solved["factor"] == pytest.approx(exact, rel=0.01)
    assert results.calibration["warnings"] == []


def test_it_says_when_a_factor_ends_on_a_bound():
    assert "factor ends on its bound, 1.2" in calibrated(vary={"factor": [1, 1.2]})[0].warnings[0]


def test_it_says_when_factors_are_not_determined():
    results = calibrated(vary={"factor": [1, 4], "slope": [-1, 1]})
    assert "factor and slope are not determined" in results[0].warnings[-1]


def test_mistakes():
    with pytest.raises(limen.StudyError, match=r'weights\.wid: unknown key; did you mean "wide"'):
        calibrated(weights={"wid": 1})
    with pytest.raises(limen.StudyError, match='did you mean "factor"'):
        calibrated(vary={"facter": [1, 2]})
