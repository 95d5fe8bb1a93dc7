import numpy as np
import pytest
from scipy import special, stats

import limen

NORMAL = {"dist": "normal", "mean": 0, "std": 1}


def test_a_sum_of_many_exponentials(study, agrees):
    g = f"{stats.gamma(400).isf(1e-4)} - sum(x)"
    (result,) = study(g, x={"dist": "exponential", "mean": 1, "size": 400}).run(cov=0.04)
    agrees(result, 1e-4)
    assert result.calls < 150_000


@pytest.mark.parametrize("other", [30, 3.6])
def test_the_weakest_of_many_under_a_shared_load_beside_another_mode(other, study, agrees):
    strength, load = limen.Lognormal(mean=300, std=30), limen.Gumbel(mean=110, std=15)
    u = np.linspace(-8, 9, 4001)
    holds = np.exp(200 * special.log_ndtr(-strength.to_normal(load.from_normal(u))))
    pf = np.trapezoid(stats.norm.pdf(u) * (1 - holds * special.ndtr(other)), u)
    g = f"min(min(R) - S, 1000 * ({other} - y))"
    (result,) = study(g, "y", R={**strength.table(), "size": 200}, S=load).run()
    agrees(result, pf)
    assert result.calls < 60_000


def normals(size):
    return NORMAL | {"size": size}


def under_a_load(pf_given):
    u = np.linspace(-9, 9, 3601)
    return np.trapezoid(stats.norm.pdf(u) * pf_given(u), u)


@pytest.mark.parametrize(
    ("element", "fails", "k"),
    [
        ("max(3.5 - v - s/2, 3.5 - w - s/2)", lambda s: special.ndtr(s / 2 - 3.5) ** 2, 1),
        ("5 - abs(v)", lambda s: 2 * special.ndtr(-5), 1),
        ("5.6 - v - 20 * d", lambda s: special.ndtr(-5.6) + 2e-8, 1),
        ("5 - v - s/2", lambda s: special.ndtr(s / 2 - 5), 2),
        ("3 - (v + w) / sqrt(2)", lambda s: special.ndtr(-3), 4),
    ],
)
def test_any_k_of_many_elements(element, fails, k, agrees):
    defects = {"dist": "bernoulli", "p": 2e-8, "size": 40}
    made = limen.Study(
        variables={"v": normals(40), "w": normals(40), "d": defects, "s": NORMAL},
        limit_states={"each": element, "g": {"k": k, "elements": "each"}},
    )
    result = made.run()[1]
    agrees(result, under_a_load(lambda s: stats.binom.sf(k - 1, 40, fails(s))))
    assert result.calls < 150_000


def test_an_accident_that_weakens_every_element(agrees):
    made = limen.Study(
        variables={"v": normals(50), "d": {"dist": "bernoulli", "p": 2e-12}},
        limit_states={"each": "2.5 - v - 2 * d", "g": {"k": 10, "elements": "each"}},
    )
    usually, after_it = stats.binom.sf(9, 50, special.ndtr([-2.5, -0.5]))
    agrees(made.run(cov=0.04)[1], usually + 2e-12 * after_it)


def test_a_count_of_defects_beside_a_mode_that_its_scale_hides(study, agrees):
    defects = {"dist": "bernoulli", "p": 0.04, "size": 40}
    (result,) = study("min(9.5 - sum(d), 1000 * (4.6 - y))", "y", d=defects).run(cov=0.04)
    agrees(result, stats.binom.sf(9, 40, 0.04) + special.ndtr(-4.6))


def test_a_count_of_defects_that_its_scale_hides(study, agrees):
    defects = {"dist": "bernoulli", "p": 0.03, "size": 100}
    (result,) = study("min(1000 * (12.5 - sum(d)), 4.6 - y)", "y", d=defects).run(cov=0.04)
    agrees(result, stats.binom.sf(12, 100, 0.03) + special.ndtr(-4.6))


@pytest.mark.parametrize("method", ["auto", "subset", "importance_sampling"])
def test_twenty_levels_of_systems_that_share_their_parts(method, agrees):
    states = {"a0": lambda x: 3 - x, "b0": lambda y: 3.2 - y}
    for level in range(1, 21):
        below = [f"a{level - 1}", f"b{level - 1}"]
        states |= {f"a{level}": {"series": below}, f"b{level}": {"series": below[::-1]}}
    made = limen.Study(variables={"x": NORMAL, "y": NORMAL}, limit_states=states)
    estimate = made.compile().problem("a20").run(method)
    assert estimate.pf == pytest.approx(1 - special.ndtr(3) * special.ndtr(3.2), rel=0.2)
