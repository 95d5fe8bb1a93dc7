import numpy as np
import pytest
from scipy import special


def test_subset_stops_at_the_first_level_when_all_fail(study):
    (result,) = study("x - 40", "x").run("subset")
    assert result.pf == 1
    assert result.calls < 3000


@pytest.mark.parametrize(
    "g",
    ["floor(4.5 - x) - 0.5", "min(3.5 - x, 1)", "where(x > 3.5, -1, 1)", "max(3.5 - x, 0)"],
    ids=["steps", "a plateau above", "no slope at all", "a plateau at zero"],
)
def test_subset_with_ties(g, study, agrees):
    agrees(study(g, "x").run("subset", cov=0.1)[0], special.ndtr(-3.5))


def test_subset_far_in_the_tail(study, agrees):
    agrees(study("35 - 3 * x - 4 * y", "x y").run("subset", cov=0.1)[0], special.ndtr(-7))


def test_lines_are_exact_for_a_plane(study):
    (result,) = study("30 - 3 * x - 4 * y", "x y").run("line_sampling")
    assert result.pf == pytest.approx(special.ndtr(-6), rel=1e-3)


def test_rays_are_exact_for_a_shell(study):
    (result,) = study("abs(sqrt(x**2 + y**2 + z**2) - 4) - 0.5", "x y z").run("directional")
    assert result.pf == pytest.approx(
        special.chdtrc(3, 3.5**2) - special.chdtrc(3, 4.5**2), rel=1e-3
    )


@pytest.mark.parametrize("name", ["line_sampling", "directional"])
def test_a_grid_that_is_too_coarse_is_refined(name, study):
    x = np.linspace(1, 9, 800_001)
    pf = np.trapezoid(np.exp(-(x**2) / 2) * (np.sin(9 * x) < -0.5), x) / np.sqrt(2 * np.pi)
    (result,) = study("max(1 - x, sin(9 * x) + 0.5)", "x").run(name)
    assert result.status == "ok"
    assert result.pf == pytest.approx(pf, rel=0.02)
