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


@pytest.mark.parametrize("method", ["auto", "subset", "importance_sampling"])
def test_twenty_levels_of_systems_that_share_their_parts(method, agrees):
    states = {"a0": lambda x: 3 - x, "b0": lambda y: 3.2 - y}
    for level in range(1, 21):
        below = [f"a{level - 1}", f"b{level - 1}"]
        states |= {f"a{level}": {"series": below}, f"b{level}": {"series": below[::-1]}}
    made = limen.Study(variables={"x": NORMAL, "y": NORMAL}, limit_states=states)
    estimate = made.compile().problem("a20").run(method)
    assert estimate.pf == pytest.approx(1 - special.ndtr(3) * special.ndtr(3.2), rel=0.2)
