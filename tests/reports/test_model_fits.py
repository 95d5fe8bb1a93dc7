import numpy as np
import pytest
from scipy.stats import norm

import limen


def test_an_s_n_line_gets_its_probability_plot(tmp_path):
    misses = np.array([-0.2, 0.1, 0.0, -0.1, 0.2])
    stresses = np.array([100, 120, 140, 160, 180])
    rows = [f"{s},{10 ** (12 + m) / s**3}" for s, m in zip(stresses, misses, strict=True)]
    (tmp_path / "tests.csv").write_text("\n".join(["stress,cycles", *rows]))
    table = {"unit": "MPa", "measure": "range", "fixed_slope": 3, "runout_column": ""}
    results = limen.Study(
        models={"sn": limen.use("fatigue.sn_resistance", file="tests.csv", **table)},
        limit_states={"g": "sn.reference_range - (50 MPa)"},
        folder=tmp_path,
    ).run("form")
    (note,) = [each for each in results[0].notes if isinstance(each, limen.Note)]
    observed, fitted = note.probability_plot
    assert observed == pytest.approx(np.sort(misses), abs=1e-6)
    assert fitted == pytest.approx(misses.std() * norm.ppf(np.arange(1, 6) / 6), abs=1e-6)
    assert f"Probability plot. {note}".rstrip(".") in results.to_html()
