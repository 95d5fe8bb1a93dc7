"""SORM against integrals over exact paraboloids."""

import numpy as np
import pytest
from scipy import special, stats

from limen import Normal
from limen_plugins.methods.design_point_search.paraboloid import log_beyond, roughly_log_beyond
from limen_plugins.methods.sorm.method import sorm


def by_quadrature(distance, curvature, count):
    """With equal curvatures the offset's squared length is chi-squared."""
    r = np.linspace(0, 60, 120_001)[1:] - 2.5e-4
    terms = stats.chi.logpdf(r, count) + special.log_ndtr(-distance - curvature * r * r / 2)
    return special.logsumexp(terms) + np.log(5e-4)


@pytest.mark.parametrize(
    ("distance", "curvature", "count"),
    [(3, 0.2, 1), (0, 1, 2), (3, -0.33, 1), (3, -1, 3), (4.5, -0.2, 99), (40, 0.1, 5), (1, 9, 20)],
)
def test_the_probability_beyond_a_paraboloid(distance, curvature, count):
    expected = by_quadrature(distance, curvature, count)
    assert log_beyond(distance, np.full(count, float(curvature))) == pytest.approx(
        expected, abs=1e-6
    )


def test_curvature_of_a_badly_scaled_black_box(run):
    variables = {"a": Normal(mean=2e11, std=1e10), "b": Normal(mean=5e-6, std=4e-7)}
    (result,) = run(
        variables, lambda a, b: 3 - (a - 2e11) / 1e10 + 0.1 * ((b - 5e-6) / 4e-7) ** 2, "sorm"
    )
    assert result.status == "ok"
    assert result.pf == pytest.approx(0.00104359875879, rel=1e-5)
    assert result.details["beta_form"] == pytest.approx(3, abs=1e-4)
    assert result.details["curvatures"] == pytest.approx([0.2], abs=1e-5)
    assert result.details["pf_breitung"] == pytest.approx(0.00106718809723, rel=1e-5)


@pytest.mark.parametrize("side", [1, -1])
def test_principal_curvatures_off_the_axes(bare, side):
    turn = stats.ortho_group.rvs(5, random_state=0)
    curvatures = np.array([-0.15, 0.0, 0.1, 0.4])

    def g(u):
        v = turn @ u
        return side * np.expm1(0.3 * (3 - v[0] + 0.5 * curvatures @ v[1:] ** 2))

    estimate = sorm(bare(g, 5))
    assert estimate.status == "ok"
    assert estimate.details["curvatures"] == pytest.approx(sorted(side * curvatures), abs=1e-3)
    t = np.random.default_rng(0).standard_normal((4, 200_000))
    tail = special.ndtr(-3 - 0.5 * curvatures @ t**2).mean()
    assert special.ndtr(-side * estimate.beta) == pytest.approx(tail, rel=0.01)


def test_one_variable_has_no_curvature(standard):
    assert standard("exp(3) - exp(x)", "x", "sorm").beta == pytest.approx(3, abs=1e-6)


def test_noise_does_not_pass_for_curvature(standard):
    result = standard("3 - x + 0.1 * y**2 + 1e-4 * cos(200 * y)", method="sorm")
    assert result.status == "ok"
    assert result.pf == pytest.approx(0.0010436, rel=0.01)


def test_a_surface_that_is_no_paraboloid_is_doubted(standard):
    result = standard("2 - y + 256 * x**4", method="sorm")
    assert result.status == "doubtful"
    assert "paraboloid" in result.warnings[0]


def test_separate_design_points_are_added_and_doubted(standard):
    result = standard("3 - abs(x) + 0.1 * y**2", method="sorm")
    assert result.status == "doubtful"
    assert result.pf == pytest.approx(2 * 0.0010436, rel=1e-3)


@pytest.mark.parametrize("curvature", [-1, -0.33, -0.1, 0.3, 5])
@pytest.mark.parametrize("count", [1, 9])
def test_the_quick_approximation_is_within_ten_percent(curvature, count):
    distances = np.array([0.5, 3, 8])
    rough = roughly_log_beyond(distances, np.full((count, 3), float(curvature)))
    exact = [log_beyond(each, np.full(count, float(curvature))) for each in distances]
    assert rough == pytest.approx(exact, abs=0.1)
