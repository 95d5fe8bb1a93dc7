import numpy as np
import pytest
from scipy import integrate, special

import limen
from limen_plugins.loads.combination.effect import check_combination, combine, largest_effect

U = np.linspace(-5, 12, 69)
ACCURACY = 1e-3  # in the index u, which is β against a fixed resistance


def row(intensity, duration, name=None, **more):
    return {"name": name or intensity.dist, "intensity": intensity, "duration": duration, **more}


def combined(period, *loads):
    return combine(period, list(loads), lambda done, total: None)


def effect(u, period, *loads):
    return largest_effect(u, combination=combined(period, *loads))


def index(log_below):
    return special.ndtri_exp(log_below)


@pytest.mark.parametrize("pulses", [1, 50, 1e9])
def test_one_gumbel_load_only_shifts(pulses):
    x = effect(U, pulses, row(limen.Gumbel(location=10, scale=2), 1))
    assert index(-pulses * np.exp(-(x - 10) / 2)) == pytest.approx(U, abs=ACCURACY)


@pytest.mark.parametrize("std", [1e-6, 0.1, 1, 1e4])
def test_normal_loads_of_one_rate_add_whatever_their_scales(std):
    loads = row(limen.Normal(mean=5, std=1), 1, "a"), row(limen.Normal(mean=3, std=std), 1, "b")
    x = effect(U, 1000, *loads)
    found = index(1000 * special.log_ndtr((x - 8) / np.hypot(1, std)))
    assert found == pytest.approx(U, abs=ACCURACY)


def test_four_gamma_loads_of_one_rate_add():
    shapes = [0.3, 1, 2.5, 6]
    x = effect(U, 50, *(row(limen.Gamma(shape=k, scale=2), 1, str(k)) for k in shapes))
    found = index(50 * np.log1p(-special.gammaincc(sum(shapes), x / 2)))
    assert found == pytest.approx(U, abs=ACCURACY)


@pytest.mark.parametrize("pulses", [12, 1e9])
def test_two_rates_against_quadrature(pulses):
    slow, fast = limen.Lognormal(log_mean=1, log_std=0.5), limen.Frechet(shape=8, scale=2)
    u = np.array([-3.0, 0, 2, 4, 6, 8])
    for wanted, x in zip(u, effect(u, 10, row(slow, 1), row(fast, 1 / pulses)), strict=True):

        def beyond(v, x=x):
            rest = max(x - np.exp(1 + 0.5 * v), 1e-9)
            return np.exp(-v * v / 2) / np.sqrt(2 * np.pi) * -np.expm1(-pulses * (rest / 2) ** -8)

        alone = (np.log(x) - 1) / 0.5
        above = integrate.quad(beyond, -12, alone, epsabs=0, limit=200)[0] + special.ndtr(-alone)
        assert index(10 * np.log1p(-above)) == pytest.approx(wanted, abs=ACCURACY)


@pytest.mark.parametrize("probability", [1e-6, 0.02, 0.7])
def test_loads_that_are_mostly_absent(probability):
    load = limen.Exponential(rate=1)
    u = np.linspace(5 if probability < 0.01 else 2, 10, 40)
    x = effect(u, 1, *(row(load, 1, name, probability=probability) for name in "ab"))
    above = np.exp(-x) * probability * (2 * (1 - probability) + probability * (1 + x))
    assert -special.ndtri(above) == pytest.approx(u, abs=ACCURACY)


def test_a_rare_load_of_fixed_size_makes_a_step():
    steady, blow = limen.Normal(mean=10, std=1), limen.Normal(mean=100, std=0)
    u = np.linspace(-4, 8, 1201)
    x = effect(u, 1, row(steady, 1, "steady"), row(blow, 0.01, "blow", probability=1e-5))
    struck = 1 - (1 - 1e-5) ** 100
    above = struck * special.ndtr(110 - x) + (1 - struck) * special.ndtr(10 - x)
    assert -special.ndtri(above) == pytest.approx(u, abs=ACCURACY)


def test_bounded_loads_never_pass_their_bounds():
    load = limen.Uniform(lower=0, upper=1)
    combination = combined(1, row(load, 1, "a"), row(load, 1, "b"))
    u = np.linspace(0, 7, 30)
    x = largest_effect(u, combination=combination)
    assert -special.ndtri((2 - x) ** 2 / 2) == pytest.approx(u, abs=ACCURACY)
    assert largest_effect(np.array([-40.0, 40]), combination=combination) == pytest.approx([0, 2])


def test_against_a_direct_simulation_of_the_history():
    rng, lives = np.random.default_rng(0), 100_000
    history = (
        rng.gamma(2, 3, (lives, 3)).repeat(20, axis=1)
        + rng.gumbel(4, 2, (lives, 12)).repeat(5, axis=1) * -0.5
        + (rng.lognormal(1, 0.6, (lives, 12)) * (rng.random((lives, 12)) < 0.3)).repeat(5, axis=1)
        + 5 * rng.weibull(1.5, (lives, 60)) * (rng.random((lives, 60)) < 0.05)
    )
    u = np.linspace(-3, 3, 13)
    x = effect(
        u,
        60,
        row(limen.Weibull(shape=1.5, scale=5), 1, probability=0.05),
        row(limen.Gamma(shape=2, scale=3), 20),
        row(limen.Lognormal(log_mean=1, log_std=0.6), 5, probability=0.3),
        row(limen.Gumbel(location=4, scale=2), 5, factor=-0.5),
    )
    p, seen = special.ndtr(u), (history.max(axis=1)[:, None] <= x).mean(axis=0)
    assert np.abs((seen - p) / np.sqrt(p * (1 - p) / lives)).max() < 4


def test_the_curve_is_smooth_enough_for_second_derivatives():
    loads = (row(limen.Gamma(shape=k, scale=1), 1, str(k)) for k in (1, 2))
    u = np.linspace(0, 6, 200) + np.array([[-1e-3], [0], [1e-3]])

    def curvature(x):
        return (x[0] - 2 * x[1] + x[2]) / 1e-6 / ((x[2] - x[0]) / 2e-3)

    exact = special.gammainccinv(3, special.ndtr(-u))
    assert curvature(effect(u, 1, *loads)) == pytest.approx(curvature(exact), abs=0.03)


def test_a_pulse_longer_than_the_period_is_drawn_once():
    assert effect(U, 1, row(limen.Normal(mean=3, std=2), 5)) == pytest.approx(3 + 2 * U, abs=1e-6)


@pytest.mark.parametrize("off", [{"probability": 0}, {"factor": 0}])
def test_a_load_can_be_switched_off(off):
    loads = row(limen.Normal(mean=3, std=2), 1), row(limen.Gumbel(mean=9, std=2), 0.1, **off)
    assert effect(U, 1, *loads) == pytest.approx(3 + 2 * U, abs=2 * ACCURACY)


def test_loads_are_converted_to_the_first_ones_unit():
    small, large = limen.Normal(mean=1, std=3, unit="kN"), limen.Normal(mean=1, std=4e-3, unit="MN")
    x = effect(U, 1, row(small, 1, "a"), row(large, 1, "b"))
    assert x == pytest.approx(1001 + 5 * U, abs=5 * ACCURACY)


def test_what_is_remarked_on():
    load = limen.Normal(mean=3, std=2)
    assert not list(check_combination(combined(1, row(load, 7 / 365.25))))
    assert not list(check_combination(combined(0.9, row(load, 0.3))))
    (partial,) = check_combination(combined(3, row(load, 2)))
    assert "1.5 pulses" in partial
    assert not list(check_combination(combined(1, row(limen.Frechet(shape=2, scale=1), 1))))
    assert not list(check_combination(combined(9, row(limen.Uniform(lower=0, upper=1), 1))))


def test_a_rare_coincidence_of_frequent_loads_is_warned_of():
    # Each comes 18 times in the period; the two meet with a probability of 0.018, or u = 2.1.
    load = limen.Normal(mean=100, std=5)
    loads = (row(load, 1 / 365, name, probability=1e-3) for name in "ab")
    (warning,) = check_combination(combined(50, *loads))
    assert "near scatter = 2" in warning


WIND = row(limen.Gumbel(mean=9, std=2, unit="kN"), 1, "wind")


@pytest.mark.parametrize(
    "period, loads, message",
    [
        (0, [WIND], "period is 0"),
        (1, [], "write a list"),
        (1, [3], "item 1 of loads"),
        (1, [WIND, WIND], "two loads are called 'wind'"),
        (1, [{**WIND, "probabilty": 1}], "unknown key 'probabilty'"),
        (1, [{"name": "wind"}], "has no intensity"),
        (1, [{**WIND, "intensity": "wind"}], "write a distribution"),
        (1, [{**WIND, "duration": 0}], "duration of wind"),
        (1, [{**WIND, "duration": 1e-13}], "check its duration"),
        (1, [{**WIND, "probability": 1.2}], "from 0 to 1"),
        (1, [{**WIND, "factor": float("nan")}], "factor of wind"),
        (1, [WIND, row(limen.Normal(mean=1, std=1, unit="m"), 1)], "cannot be added"),
        (1, [WIND, row(limen.Normal(mean=1, std=1), 1)], "cannot be added"),
        (1, [row(limen.Frechet(shape=0.1, scale=1), 1)], "overflow"),
    ],
)
def test_refusals(period, loads, message):
    with pytest.raises(ValueError, match=message):
        combined(period, *loads)
