import numpy as np
import pytest
from scipy import integrate, stats

import limen
from limen_plugins.loads.road_traffic import load_factor, printed, wheel_maximum
from limen_plugins.loads.road_traffic.passages import _one_passage, passages_over
from limen_plugins.loads.road_traffic.wheel_loads import exponential_tail, histogram_of

FIFTY_YEARS = 50 * 365.25
RATES = np.array([100.0, 1000, 10_000])
UNIT_SPAN = 4  # m, on which a wheel's moment in tf·m equals its load in tf


def largest(span, rate=RATES, life=FIFTY_YEARS, **options):
    return wheel_maximum(rate, life, 0.0, passages=passages_over(span, **options))


def factors(span, **options):
    found = largest(span, **options)
    return load_factor(found["mean_ratio"], found["cov"])


def warnings(span, rate=1000, life=FIFTY_YEARS, **options):
    found = wheel_maximum.check(rate, life, passages_over(span, **options))
    return " ".join(each for each in found if not isinstance(each, limen.Note))


def classes(limits, counts):
    return [{"up_to": w, "count": n} for w, n in zip(limits, counts, strict=True)]


def test_table_1():
    table = histogram_of(None)
    assert table.total == 2_713_522
    assert table.exceedance(5) == pytest.approx(0.027, abs=5e-4)
    tail = exponential_tail(None, None, None)
    assert tail.exceedance(13.0) == pytest.approx(7516 / 2713522 * np.exp(-5 / 1.10))


def test_lifetime_wheel_and_its_factor():
    assert largest(UNIT_SPAN)["maximum"] == pytest.approx([19.18, 22.07, 24.99], abs=0.01)
    found = largest(5)
    assert found["cov"] == pytest.approx([0.084, 0.074, 0.066], abs=1e-3)
    assert found["ratio"] == pytest.approx([1.758, 2.023, 2.291], abs=1e-3)
    assert factors(5) == pytest.approx([2.12, 2.39, 2.66], abs=0.01)


def test_without_tandems_the_longer_beam_is_too_low():
    case_2 = np.array([row[1] for row in printed.T_LOAD_FACTORS.values()])
    assert np.max(1 - factors(10) / case_2) == pytest.approx(0.16, abs=0.01)
    assert "tandem_share" in warnings(10)
    assert warnings(10, tandem_share=0) == warnings(5) == ""


def test_the_tail_decides():
    table = histogram_of(None)
    low, high = table.limits[:-1], table.limits[1:]
    mean = np.average((low + high) / 2, weights=table.counts)
    variance = np.average((low**2 + low * high + high**2) / 3, weights=table.counts) - mean**2
    log_variance = np.log(1 + variance / mean**2)

    def largest_from(law):
        wheels = type("Wheels", (), {"heaviest": law.isf(1e-18), "exceedance": law.sf})
        event = _one_passage(wheels, 0.1, np.ones(1), np.ones(1))
        return event.moments_of_largest(1000 * FIFTY_YEARS)[0]

    lognormal = stats.lognorm(np.sqrt(log_variance), scale=mean * np.exp(-log_variance / 2))
    assert largest_from(stats.norm(mean, np.sqrt(variance))) == pytest.approx(9.5, abs=0.1)
    assert largest_from(lognormal) == pytest.approx(121, abs=1)
    assert largest(UNIT_SPAN, 1000.0, tail="observed")["maximum"] == pytest.approx(18, abs=0.5)
    assert "likely too low" in warnings(5, tail="observed")


def test_exponential_tail_against_the_exact_gumbel():
    found = largest(UNIT_SPAN, 5000.0, impact_std=0, tail_from=6, tail_scale=1.7)
    above = 5000 * FIFTY_YEARS * (1 - 2_676_613 / 2_713_522)
    assert found["maximum"] == pytest.approx(6 + 1.7 * (np.log(above) + np.euler_gamma), rel=1e-4)
    assert found["cov"] * found["maximum"] == pytest.approx(1.7 * np.pi / np.sqrt(6), rel=1e-3)


def test_normal_tail_recovers_normal_effects():
    wheels = classes([9.999, 10.001], [0, 1000])
    found = largest(UNIT_SPAN, 100.0, wheel_loads=wheels, tail="normal")
    count = 100 * FIFTY_YEARS
    exact = integrate.quad(lambda z: -np.expm1(count * stats.norm.logcdf(z)), 0, 10)[0]
    assert found["maximum"] == pytest.approx(10 + exact, rel=3e-3)


def test_against_wheels_rolled_across_one_by_one(line):
    """An uneven line, wander, impact, tandems and a histogram that no paper has."""
    points, across = [(0, 0), (2, 1.4), (7, 0.3), (9, -0.2)], [(-0.5, 0), (0.2, 0.8), (1.4, 0)]
    limits, counts = np.array([0, 2, 3, 5.5, 9]), np.array([500, 300, 150, 50])
    rng, shape = np.random.default_rng(0), (4000, 200)
    drawn = rng.choice(4, shape, p=counts / 1000)
    effects = rng.uniform(limits[drawn], limits[drawn + 1]) * rng.normal(1, 0.15, shape)
    effects *= np.interp(rng.normal(0, 0.4, shape), *zip(*across, strict=True))
    ordinates = np.interp(np.arange(0, 9, 0.01), *zip(*points, strict=True))
    tandem = 0.9 * np.max(ordinates[150:] + ordinates[:-150])
    maxima = (effects * np.where(rng.random(shape) < 0.2, tandem, 1.4)).max(axis=1)

    found = largest(
        9,
        200.0,
        1.0,
        influence_line=line(*points),
        transverse_line=[{"offset": x, "share": y} for x, y in across],
        wander=0.4,
        wheel_loads=classes(limits[1:], counts),
        tail="observed",
        impact_std=0.15,
        tandem_share=0.2,
        tandem_spacing=1.5,
        tandem_axle_factor=0.9,
    )
    assert found["maximum"] == pytest.approx(maxima.mean(), abs=4 * stats.sem(maxima))
    assert found["cov"] == pytest.approx(stats.variation(maxima), rel=0.05)
    assert found["nominal"] == pytest.approx(8 * 1.4 * 0.8 * (1 + 20 / 59))


def test_table_1_as_a_users_histogram_gives_the_default_tail():
    table = histogram_of(None)
    tail = exponential_tail(classes(table.limits[1:], table.counts), None, None)
    assert (tail.start, tail.scale) == pytest.approx((8, 1.10), abs=0.005)


def test_fitted_tail_recovers_a_known_scale():
    limits = np.array([0, 1, 2.5, 4, 7, 9, 13, 15, 19, 26, 60])
    counts = np.rint(1e8 * np.diff(stats.expon.cdf(limits, scale=2.3)))
    tail = exponential_tail(classes(limits[1:], counts), None, None)
    assert tail.scale == pytest.approx(2.3, rel=1e-3)


def test_doubtful_histograms_warn():
    cumulative = classes(printed.WHEELS_UP_TO, printed.WHEELS_UP_TO.values())
    assert "cumulative" in warnings(5, wheel_loads=cumulative)
    assert "such wheels were weighed" in warnings(5, tail_scale=0.3)


def test_undefined_counts_are_nan():
    found = largest(5, np.array([-1.0, 0, 1e13, 1]), 1.0)["maximum"]
    assert np.isnan(found).tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tail": "weibull"}, "weibull"),
        ({"tail": "normal", "tail_scale": 1}, "belong to the exponential"),
        ({"tail_from": 16}, "no wheel weighed more"),
        ({"tail_from": 8.5}, "must be a class limit"),
        ({"tandem_share": 30}, "tandem_share is 30; expected 0 to 1"),
        ({"wander": 0.5}, "only through a transverse_line"),
        ({"transverse_line": [{"offset": x, "share": 1} for x in (1, 2)]}, "at offset 0"),
        ({"influence_line": [{"position": x, "force": -1} for x in (0, 5)]}, "reverse its signs"),
        ({"wheel_loads": classes([2, 1], [5, 5])}, "row 2: up_to"),
        ({"wheel_loads": classes([1, 2], [0.7, 0.3])}, "whole number"),
        ({"wheel_loads": classes([1, 2], [0, 0])}, "counts no wheel"),
        ({"wheel_loads": classes([1, 2, 3], [9, 4, 1])}, "too small to fit"),
        ({"wheel_loads": [{"up_to": 1, "cuont": 3}]}, 'unknown key "cuont"'),
        ({"rate": 0.01, "life": 10}, "0.1 events"),
    ],
)
def test_impossible_input_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        warnings(5, **options)
