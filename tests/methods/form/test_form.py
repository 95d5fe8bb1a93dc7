"""FORM on smooth limit states, against closed forms, OpenTURNS and finite differences."""

import numpy as np
import pytest
from scipy import stats

import limen
from limen import Gumbel, Lognormal, Normal

MOMENTS = {
    "fy": (Lognormal, 275e3, 20e3),
    "Z": (Normal, 1e-3, 5e-5),
    "D": (Normal, 10, 1),
    "L": (Gumbel, 8, 2.4),
    "l": (Normal, 8, 0.05),
}
BEAM = {name: kind(mean=mean, std=std) for name, (kind, mean, std) in MOMENTS.items()}
BENDING = "fy * Z - (D + L) * l**2 / 8"


@pytest.mark.parametrize("search", [True, False])
@pytest.mark.parametrize(
    ("variables", "g", "beta"),
    [
        ({"R": Normal(mean=80, std=12), "S": Normal(mean=100, std=16)}, "R - S", -1.0),
        ({"R": Lognormal(mean=200, std=20), "S": Gumbel(mean=100, std=20)}, "R - S", 2.89521),
        ({"Q": Gumbel(mean=50, std=10)}, "100 - Q", 3.11470176952),
        ({"R": Lognormal(mean=250, std=25)}, "R - 180", 3.2433537729),
        ({"R": Normal(mean=10, std=2)}, "log(R) - 0.5", 4.17563936465),  # a full step is NaN
        (BEAM, BENDING, 3.41375),
    ],
)
def test_known_indices(run, variables, g, beta, search):
    (result,) = run(variables, g, options={"search": search})
    assert (result.status, list(result.warnings)) == ("ok", [])
    assert result.beta == pytest.approx(beta, abs=1e-5)
    assert result.pf == pytest.approx(stats.norm.cdf(-beta), rel=1e-4)


@pytest.mark.parametrize("load", [40, 100, 160])
def test_the_direction_points_at_failure_on_either_side_and_on_the_limit_state(run, load):
    (result,) = run({"R": Normal(mean=100, std=12), "S": Normal(mean=load, std=16)}, "R - S")
    beta = (100 - load) / 20
    assert result.beta == pytest.approx(beta, abs=1e-7)
    assert dict(result.direction) == pytest.approx({"R": -0.6, "S": 0.8}, abs=1e-6)
    assert result.design_point["R"] == pytest.approx(100 - 0.6 * 12 * beta)


def test_a_correlated_beam_agrees_with_openturns(run):
    ot = pytest.importorskip("openturns")
    (result,) = run(BEAM, BENDING, correlation={("D", "L"): 0.5})
    marginals = [
        ot.LogNormalMuSigma(275e3, 20e3).getDistribution(),
        ot.Normal(1e-3, 5e-5),
        ot.Normal(10, 1),
        ot.GumbelMuSigma(8, 2.4).getDistribution(),
        ot.Normal(8, 0.05),
    ]
    matrix = ot.CorrelationMatrix(5)
    matrix[2, 3] = 0.5 * 1.0315  # Nataf's factor for a normal and a Gumbel variable
    joint = ot.JointDistribution(marginals, ot.NormalCopula(matrix))
    g = ot.SymbolicFunction(list(BEAM), [BENDING.replace("**", "^")])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(joint)), ot.Less(), 0.0)
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    theirs = ot.FORM(solver, event)
    theirs.run()
    assert result.beta == pytest.approx(theirs.getResult().getHasoferReliabilityIndex(), abs=1e-4)
    point = list(theirs.getResult().getPhysicalSpaceDesignPoint())
    assert [result.design_point[name] for name in BEAM] == pytest.approx(point, rel=1e-3)


@pytest.mark.parametrize("method", ["form", "mean_value"])
@pytest.mark.parametrize("moment", ["mean", "std"])
def test_sensitivities_are_the_derivatives_of_beta(run, moment, method):
    study = {"correlation": {("D", "L"): 0.5}}
    (result,) = run(BEAM, BENDING, method, **study)
    for name, (_, mean, std) in MOMENTS.items():
        value, step = mean if moment == "mean" else std, 0.01 * std
        sweep = {f"{name}.{moment}": [value - step, value + step]}
        low, high = run(BEAM, BENDING, method, sweep=sweep, **study)
        slope = (high.beta - low.beta) / (2 * step)
        assert result.sensitivity[name][moment] == pytest.approx(slope, rel=3e-3)


@pytest.mark.parametrize("beta", [-5000, -900, -40, 40, 900])
def test_indices_far_past_any_probability(standard, beta):
    result = standard(f"({beta}) - 0.6 * x - 0.8 * y")
    assert result.status == "ok"
    assert result.beta == pytest.approx(beta, rel=1e-7)


@pytest.mark.parametrize("ratio", [1e-9, 1e-3, 1e3, 1e9])
def test_lognormal_variables_far_apart(run, ratio):
    variables = {
        "R": Lognormal(log_mean=np.log(ratio), log_std=0.03),
        "S": Lognormal(log_mean=0, log_std=0.04),
    }
    (result,) = run(variables, "R - S")
    assert result.status == "ok"
    assert result.beta == pytest.approx(np.log(ratio) / 0.05, rel=1e-5)


def test_a_case_does_not_depend_on_its_batch(run):
    """The sweep passes through failing means, second modes, corners and no failure at all."""
    variables = {"x": Normal(mean=0, std=1), "y": Normal(mean=0, std=1), "a": 0, "b": 0}
    g = "max(min(a - x + 0.05 * y**2, 40 * (3 - y)), b - x - y**2 / (1 + y**2), b - 5.5)"
    together = run(variables, g, sweep={"a": [-2, 0, 2.5, 6], "b": [-9, 3.3, 6]})
    assert {result.status for result in together} == {"ok", "doubtful", "failed"}
    for result in together:
        (alone,) = run(variables | dict(result.sweep), g)
        assert alone.status == result.status
        assert alone.beta == pytest.approx(result.beta, abs=1e-6)


def test_the_seed_changes_nothing():
    study = limen.Study(variables=BEAM, limit_states={"g": BENDING})
    assert study.run("form", seed=1)[0].beta == study.run("form", seed=2)[0].beta


def test_a_plain_limit_state_takes_few_calls(run):
    calls = [run(BEAM, BENDING, options={"search": each})[0].calls for each in (False, True)]
    assert calls[0] < 50
    assert calls[0] < calls[1] < 200


def test_a_long_sum_needs_one_gradient(run):
    variables = {f"x{i}": Normal(mean=0, std=1) for i in range(900)}
    (result,) = run(variables, f"105 - ({' + '.join(variables)})")
    assert result.beta == pytest.approx(3.5, abs=1e-6)
    assert result.calls < 1100


def test_solving_from_ends_far_out_of_reach(run):
    variables = {"R": Lognormal(mean=200, cov=0.01), "load": 100}
    solve = {"vary": "load", "beta": 3.8, "between": [1e-3, 1e7]}
    (result,) = run(variables, "R - load", solve=solve)
    spread = np.sqrt(np.log1p(1e-4))
    assert result.solved["load"] == pytest.approx(200 * np.exp(-3.8 * spread - spread**2 / 2))


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_the_start_chooses_the_design_point_unless_a_nearer_one_is_sought(run, method):
    variables = {"M": Normal(mean=10, std=2, unit="kN"), "other": Normal(mean=0, std=1)}
    states = {"g": "min((16 kN) - M, M - (2 kN))", "unrelated": "3 - other"}
    for start in ({"M": 3}, {"M": "3000 N"}):
        alone = run(variables, states, method, options={"start": start, "search": False})
        assert [each.design_point.get("M") for each in alone] == [pytest.approx(2), None]
    checked = run(variables, states, method, options={"start": {"M": 3}})[0]
    assert checked.design_point["M"] == pytest.approx(16)


def test_a_design_point_serves_as_a_start(run):
    (first,) = run(BEAM, BENDING, options={"search": False})
    (again,) = run(BEAM, BENDING, options={"search": False, "start": first.design_point})
    assert again.beta == pytest.approx(first.beta)
    assert again.calls < first.calls / 2


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ({"strenght": 1}, 'did you mean "strength"'),
        ({"strength": -1}, "within the variable's range"),
        ({"strength": "3 m"}, "start.strength"),
        ({"strength": [1, 2]}, "expected a number"),
    ],
)
def test_a_mistaken_start_is_refused(run, start, words):
    with pytest.raises(limen.StudyError, match=words):
        run({"strength": Lognormal(mean=5, std=1)}, "strength - 2", options={"start": start})
