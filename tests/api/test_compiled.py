import networkx as nx
import numpy as np
import pytest
from scipy import stats

import limen

STUDY = limen.Study(
    variables={
        "fy": limen.Normal(mean=300, std=30, unit="MPa"),
        "force": limen.Normal(mean=200, std=20, unit="kN"),
        "area": "1000 mm**2",
        "stress": {"formula": "force / area", "unit": "MPa"},
    },
    limit_states={
        "yielding": "fy - stress",
        "stress": "(260 MPa) - stress",
        "either": {"series": ["yielding", "stress"]},
    },
    cases={"thin": {"area": "800 mm**2"}, "thick": {"area": "2000 mm**2"}},
)


def test_the_names_and_their_graph():
    compiled = STUDY.extend(evidence={"proof": {"observed": "fy > (280 MPa)"}}).compile()
    assert compiled.variables == ("fy", "force")
    assert (compiled.units["stress"], compiled.at_mean["stress"]) == ("MPa", pytest.approx(200))
    assert nx.is_frozen(compiled.graph)
    assert dict(compiled.graph.nodes(data="kind")) == {
        **dict.fromkeys(["fy", "force"], "random"),
        **dict.fromkeys(["yielding", "limit_states.stress", "either"], "limit_state"),
        "area": "constant",
        "stress": "formula",
        "evidence.proof": "evidence",
    }
    assert set(compiled.graph.predecessors("either")) == {"yielding", "limit_states.stress"}
    assert set(compiled.graph.successors("fy")) == {"yielding", "evidence.proof"}


def test_evaluate_leaves_other_variables_at_their_means():
    values = STUDY.compile("thin").evaluate({"fy": [240, 300]})
    assert values["stress"] == pytest.approx([250, 250])
    assert values["yielding"] == pytest.approx([-10, 50])
    assert list(values["either"] <= 0) == [True, False]


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"fyy": 1}, 'did you mean "fy"'),
        ({"area": 1}, "change it with at"),
        ({"fy": "300 MPa"}, "in MPa"),
        ({"fy": [1, 2], "force": [1, 2, 3]}, "differ in number"),
    ],
)
def test_evaluate_refuses(values, said):
    with pytest.raises(limen.StudyError, match=said):
        STUDY.compile().evaluate(values)


def test_samples_are_given_the_evidence():
    reading = {"of": "force", "measured": "230 kN", "error": "10 kN"}
    known = {"proof": {"observed": "fy > (320 MPa)"}, "gauge": reading}
    compiled = STUDY.extend(evidence=known).compile()
    values = compiled.sample(50_000)
    assert stats.kstest(values["fy"], stats.truncnorm(2 / 3, np.inf, 300, 30).cdf).pvalue > 1e-3
    assert stats.kstest(values["force"], stats.norm(224, 80**0.5).cdf).pvalue > 1e-3
    assert compiled.sample(50_000, prior=True)["fy"].mean() == pytest.approx(300, abs=0.5)
    assert (compiled.sample(10)["fy"] == values["fy"][:10]).all()
    assert (compiled.sample(10, seed=1)["fy"] != values["fy"][:10]).all()


def test_evidence_too_unlikely_for_rejection_is_refused():
    with pytest.raises(limen.StudyError, match="too unlikely"):
        STUDY.extend(evidence={"proof": {"observed": "fy > (480 MPa)"}}).compile().sample(1000)


def test_a_problem_at_changed_values():
    problem = STUDY.compile().at({"fy.mean": 330}).problem("yielding")
    assert problem.names == ("fy", "force")
    assert problem.run("form").beta == pytest.approx(130 / np.hypot(30, 20))
    with pytest.raises(limen.StudyError, match='did you mean "area"'):
        STUDY.compile().at({"aera": "1 mm**2"})


def test_a_result_holds_the_study_at_its_own_point():
    results = STUDY.extend(sweep={"force.mean": [100, 160]}).run("form")
    assert results.study.cases == STUDY.cases
    for result in results:
        assert result.compiled.at_mean == result.at_mean
        assert result.compiled.evaluate()["stress"] == pytest.approx(result.at_mean["stress"])
    assert results[3].compiled.at({"force.mean": 80}).at_mean["stress"] == pytest.approx(100)


def test_a_data_frame_is_evaluated_and_a_size_may_be_written_as_a_float():
    import pandas as pd

    variables = {"R": limen.Normal(mean=9, std=1)}
    compiled = limen.Study(variables=variables, limit_states={"g": "R - 5"}).compile()
    assert compiled.evaluate(pd.DataFrame({"R": [6, 8]}))["g"].tolist() == [1, 3]
    assert compiled.sample(1e3)["g"].shape == (1000,)


def test_a_masked_value_is_undefined_and_a_selection_has_its_own_point():
    study = limen.Study(
        variables={"R": limen.Normal(mean=1, std=1)},
        limit_states={"g": "R - 1"},
        sweep={"R.mean": [3, 4]},
    )
    compiled = study.run("form").where(sweep={"R.mean": 4}).compiled
    assert compiled.at_mean["R"] == 4
    g = compiled.evaluate({"R": np.ma.array([5, 9], mask=[False, True])})["g"]
    assert g[0] == 4 and np.isnan(g[1])


def test_the_evidence_of_many_parts_is_met_apart():
    standard = limen.Normal(mean=0, std=1)
    member = limen.Study(
        variables={"R": standard, "Q": standard, "C": {"dist": "normal", "mean": "R", "std": 1}},
        correlation={"R": {"Q": 0.6}},
        limit_states={"g": "C + 3"},
        evidence={"gauge": {"of": "R", "measured": 1, "error": 0.5}},
    )
    values = limen.Study(parts={f"p{i}": member for i in range(20)}).compile().sample(10_000)
    # Together the readings hold at one point in 10¹⁰. The posterior is normal.
    assert values["p7.R"].mean() == pytest.approx(0.8, abs=0.02)
    assert values["p7.R"].var() == pytest.approx(0.2, abs=0.02)
    assert values["p7.Q"].mean() == pytest.approx(0.48, abs=0.04)
    assert values["p7.C"].mean() == pytest.approx(0.8, abs=0.05)
    assert abs(np.corrcoef(values["p7.R"], values["p8.R"])[0, 1]) < 0.04
