"""The example `bridge`, and the notebook that builds it in Python."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import limen

NOTEBOOK = Path(__file__).parents[2] / "docs" / "examples" / "bridge.ipynb"


def test_the_notebook_builds_the_example():
    """CI runs the whole notebook in Jupyter. This runs it as far as the study."""
    names = {}
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code" and "bridge" not in names:
            exec("".join(cell["source"]), names)
    built, shipped = names["bridge"].compile(), limen.example("bridge").compile()
    assert built.variables == shipped.variables
    first, second = built.sample(50), shipped.sample(50)
    assert first.keys() == second.keys()
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], name)


def test_the_inspection_changes_the_web_as_quadrature_says():
    """Given the traffic, each weld's margin is normal."""
    u, weights = np.polynomial.hermite_e.hermegauss(80)
    log_traffic = np.sqrt(np.log1p(0.12**2)) * u - np.log1p(0.12**2) / 2
    miner = np.log1p(0.3**2)

    def cracked(damage, years):
        load = np.log(damage * 365.25 * years) + 3 * log_traffic
        return stats.norm.cdf(load, 27.114 - miner / 2, np.sqrt(0.2814**2 + miner))

    welds = limen.example("bridge").extend(parts={"stay": None, "flange": None}, limit_states=None)
    (web,) = welds.run().where(limit_state="web.crack")
    for beta, given in ((web.prior_beta, 1), (web.beta, 1 - cracked(2.9e7, 30))):
        pf = np.average(cracked(4.4e6, 50), weights=weights * given)
        assert beta == pytest.approx(stats.norm.isf(pf), abs=0.02)
