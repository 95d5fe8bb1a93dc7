"""FORM finds the nearest point of an awkward g, and says when one point is not enough."""

import numpy as np
import pytest
from scipy.special import ndtr

from limen import Normal, Uniform
from limen_plugins.methods.form.method import form

ROOT_8 = 8**0.5


def says(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize(
    "g",
    [
        lambda m: 1e-200 * m,
        lambda m: 1e200 * m,
        lambda m: m**3,
        np.cbrt,
        lambda m: np.arctan(5 * m),
        lambda m: np.expm1(10 * m),
        lambda m: -np.expm1(-10 * m),
        lambda m: np.maximum(m, 0),
        lambda m: np.minimum(m, 1),
        lambda m: np.where(m > 0, 1.0, -1.0),
        lambda m: np.floor(m) + 0.5,
        lambda m: np.where(m > 3, np.inf, m),
        lambda m: np.where(m <= 0, -np.inf, m + 1),
        lambda m: (m + 50).astype(np.float32) - 50.0,
        lambda m: np.round(m, 3),
    ],
)
@pytest.mark.parametrize("side", [1, -1])
def test_the_way_that_g_is_written_does_not_matter(bare, g, side):
    normal = np.array([2, -1, 2]) / 3
    (estimate,) = form(bare(lambda u: g(3 * side - normal @ u), 3))
    assert estimate.status == "ok"
    assert estimate.beta == pytest.approx(3 * side, abs=5e-3)
    assert estimate.direction == pytest.approx(normal, abs=0.01)


@pytest.mark.parametrize("search", [True, False])
def test_rounding_does_not_hide_a_variable(bare, search):
    (estimate,) = form(bare(lambda u: np.round(4 - u[0], 3) - u[1], 2), search=search)
    assert estimate.beta == pytest.approx(ROOT_8, abs=2e-3)


def test_noise_is_stepped_over(standard):
    result = standard("4 - x - y + 0.01 * sin(1e5 * x + 3e4 * y**2)")
    assert result.status == "ok"
    assert result.beta == pytest.approx(ROOT_8, abs=0.01)


@pytest.mark.parametrize("scale", [4, 1e-6, 1e9])
def test_a_nearer_mode_is_found_however_it_is_scaled(standard, scale):
    result = standard(f"min(5 - x, {scale} * (2.5 - y))")
    assert result.status == "ok"
    assert result.beta == pytest.approx(2.5, abs=1e-4)


@pytest.mark.parametrize("search", [True, False])
def test_like_members_that_tie_at_the_start(standard, search):
    weakest = standard("4 + min(x, y) - z", "xyz", search=search)
    assert weakest.beta == pytest.approx(4 / 2**0.5, abs=1e-3)
    strongest = standard("4 + max(x, y) - z", "xyz", search=search)
    assert strongest.beta == pytest.approx(4 / 1.5**0.5, abs=1e-3)
    assert says(strongest, "corner")
    assert standard("min(3 - x, 3 - y)", search=search).beta == pytest.approx(3, abs=1e-3)


def test_without_the_search_the_first_point_stands(standard):
    assert standard("min(5 - x, 4 * (2.5 - y))", search=False).beta == pytest.approx(5)


def test_a_zero_gradient_leads_to_both_design_points(bare):
    (estimate,) = form(bare(lambda u: 4.5 - u[0] * u[1], 2))
    assert estimate.beta == pytest.approx(3, abs=1e-4)
    assert estimate.status == "doubtful"
    assert says(estimate, "2 design points")
    points = sorted(map(tuple, estimate.design_points))
    assert np.array(points) == pytest.approx(np.array([[-1, -1], [1, 1]]) * 4.5**0.5, abs=1e-3)


@pytest.mark.parametrize("dimension", [3, 30])
def test_a_saddle_between_the_axes_is_left(bare, dimension):
    (estimate,) = form(bare(lambda u: 3 - u[0] - u[1] * u[-1], dimension))
    assert estimate.beta == pytest.approx(5**0.5, abs=1e-4)
    assert (estimate.status, len(estimate.design_points)) == ("doubtful", 2)


@pytest.mark.parametrize(("other", "status"), [(3.3, "doubtful"), (4.2, "ok")])
def test_a_second_mode_raises_doubt_only_where_it_adds_to_pf(standard, other, status):
    assert (ndtr(-other) > 0.1 * ndtr(-3)) == (status == "doubtful")
    result = standard(f"min(3 - x, {other} + x)", "x")
    assert (result.status, result.beta) == (status, pytest.approx(3))


@pytest.mark.parametrize(
    ("g", "beta", "words"),
    [
        ("max(3 - x, 4 - y)", 5, "corner"),
        ("(3 - x)**2 - 0.01 + 0 * y", 2.9, "ends again"),
        ("2 - y + 256 * x**4", 2, "times smaller"),
        ("16 - x**2 - y**2", 4, "design points"),
        ("max(-0.3 * x - y, -0.3 * x + y)", 0, "design points"),
    ],
)
def test_a_half_space_that_cannot_stand_for_the_domain_is_doubted(standard, g, beta, words):
    result = standard(g)
    assert result.beta == pytest.approx(beta, abs=1e-3)
    assert result.status == "doubtful"
    assert says(result, words)


def test_moderate_curvature_is_a_warning(standard):
    result = standard("3 - x + 0.5 * y**2")
    assert result.status == "ok"
    assert says(result, "times smaller")


@pytest.mark.parametrize(("g", "words"), [("R - S", "cannot fail"), ("S - R", "always fails")])
def test_no_design_point_exists(run, g, words):
    (result,) = run({"R": Uniform(lower=5, upper=7), "S": Uniform(lower=1, upper=4)}, g)
    assert (result.status, result.beta, result.pf) == ("failed", None, None)
    assert says(result, "No design point exists") and says(result, words)
    assert result.calls < 5000


@pytest.mark.parametrize("root", ["sqrt(y + 3.5)", "sqrt(y + z + 5)", "sqrt(2 - x)"])
def test_undefined_ground_that_matters_fails_by_name(run, root):
    variables = {name: Normal(mean=0, std=1) for name in "xyz"} | {"root": root}
    (result,) = run(variables, "3 - x + 1e-3 * (root + y + z)")
    assert result.status == "failed"
    assert says(result, "root is not a number at")


def test_undefined_ground_is_ignored_far_out_or_within_failure(standard):
    assert standard("3 - x + 0 * sqrt(y + 5)").status == "ok"
    within = standard("log(10 + 2 * x) - log(4 + 0.5 * y)")
    assert (within.status, within.beta) == ("ok", pytest.approx(6 / 4.25**0.5, abs=1e-5))


def test_an_expensive_model_is_spared_calls_and_wild_inputs(bare):
    def printed(u):
        deflection = 10 * np.exp(0.1 * u[0] - 0.05 * u[1] + 0.1 * u[2])
        return 10 * np.exp(0.45) - np.array([float(f"{each:.6e}") for each in deflection])

    quick, careful = bare(printed, 3, expensive=True), bare(printed, 3, expensive=True)
    assert form(quick, search=False)[0].beta == pytest.approx(3, abs=1e-3)
    assert form(careful)[0].status == "ok"
    assert quick.calls < 30 and careful.calls < 70
    assert careful.farthest < 7


def bowl(u):
    """It bends towards the origin with βκ = -0.6, so it has one design point, at 3."""
    return 3 - u[0] - 0.1 * (u[1:] ** 2).sum(axis=0)


@pytest.mark.parametrize("dimension", [2, 5, 12])
def test_check_points_that_a_bend_explains_start_no_search(bare, dimension):
    inward, outward = bare(bowl, dimension), bare(lambda u: 6 - 2 * u[0] - bowl(u), dimension)
    for problem in inward, outward:
        assert form(problem)[0].beta == pytest.approx(3, abs=1e-6)
    check_points = 2 * dimension + 16
    assert inward.calls < outward.calls + 3 * check_points


@pytest.mark.parametrize("degrees", [40, 60, 90, 130, -75])
@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_a_bend_does_not_explain_away_a_second_mode(bare, degrees, scale):
    normal = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    (estimate,) = form(bare(lambda u: np.minimum(bowl(u), scale * (2.9 - normal @ u)), 2))
    assert estimate.beta == pytest.approx(2.9, abs=1e-3)
    assert estimate.status == "doubtful"


def test_a_bend_that_sharpens_leads_to_its_nearer_point(standard):
    y = np.linspace(0, 4, 40001)
    nearest = np.hypot(3 - 0.1 * y**2 - 0.02 * y**4, y).min()
    assert nearest < 2.99
    assert standard("3 - x - 0.1 * y**2 - 0.02 * y**4").beta == pytest.approx(nearest, abs=1e-3)
