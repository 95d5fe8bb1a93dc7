"""The quick part of tests/benchmarks/studies.py, which shows any study by its number."""

import numpy as np
import pytest
from scipy import stats

from .comparison import Claim, judged, verdicts
from .generator import FEATURES, generated
from .relations import breaches
from .simulator import copula
from .writing import WAYS, Written, ways_for

# Small studies that have every feature between them.
NUMBERS = [16, 60, 200, 233, 310, 510, 688, 890, 1192, 1269, 1402, 1488]
LIVES = 80_000


@pytest.mark.parametrize("number", NUMBERS)
def test_a_generated_study(number):
    draft = generated(number)
    written = Written(draft, ways_for(draft))
    answers = [written.study.run(method) for method in draft.methods]
    assert {each.status for each in answers[0]} == {"ok"}
    found = list(verdicts(written, answers, LIVES))
    assert found
    assert [str(each) for each in found if each.is_wrong] == []
    assert breaches(written, answers[0]) == []


def test_every_feature_is_among_them():
    drafts = list(map(generated, NUMBERS))
    found = {each for draft in drafts for each in [*draft.features, *ways_for(draft)]}
    assert found == {function.__name__ for function, chance, _ in FEATURES if chance < 1} | {*WAYS}


@pytest.mark.parametrize(("factor", "is_wrong"), [(0.7, True), (1, False), (1.45, True)])
def test_the_simulator_tells_a_wrong_figure_from_the_closed_form(factor, is_wrong):
    tables = {
        "variables": {"age": 1, "load": {"dist": "normal", "mean": 0, "std": 1}},
        "limit_states": {"g": "2.5 - load"},
        "time": {"each_year": ["load"]},
    }
    pf = factor * (1 - stats.norm.cdf(2.5) ** 7.5)
    (verdict,) = judged(tables, [Claim("pf", "g", 9.5, 2, pf / 1.25, pf * 1.25)], LIVES)
    assert (verdict.is_wrong, verdict.is_right) == (is_wrong, not is_wrong)


@pytest.mark.parametrize("kind", ["gaussian", "student", "gumbel", "clayton"])
def test_the_simulators_copulas(kind):
    table = {"copula": kind, "of": "ab", "tau": 0.4, "df": 4}
    a, b = copula(table, np.random.default_rng(0), 20_000)
    assert stats.kendalltau(a, b).statistic == pytest.approx(0.4, abs=0.02)
    assert stats.kstest(b, "uniform").statistic < 0.015
