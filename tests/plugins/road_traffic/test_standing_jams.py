import numpy as np
import pytest
from scipy import integrate, stats

import limen
from limen_plugins.loads.road_traffic import jam_maximum, load_factor, signal_jams
from limen_plugins.loads.road_traffic.vehicles import fleet_of

FIFTY_YEARS = 50 * 365.25


def moments(simulated, count):
    found = jam_maximum(np.float64(count), 1.0, 0.0, jams=simulated)
    return float(found["maximum"]), float(found["maximum"] * found["cov"])


def warnings(simulated, count=1e4):
    found = jam_maximum.check(count, 1.0, [1], simulated)
    return " ".join(each for each in found if not isinstance(each, limen.Note))


def queue_effects(rng, fleet, points, count, gap=1.0, start=-300.0, vehicles=None):
    """Plain sampling: queues laid out from far before the line, or of so many vehicles."""
    positions, ordinates = np.array(points, dtype=float).T
    fronts = np.full(count, positions[-1] - start)
    if vehicles is None:
        fronts += rng.uniform(0, 50, count)
    effects, placed = np.zeros(count), 0
    while fronts.max() > positions[0]:
        drawn = rng.choice(len(fleet), count, p=[each.share for each in fleet])
        for number, each in enumerate(fleet):
            chosen = np.flatnonzero(drawn == number)
            axles = fronts[chosen, None] - each.axle_positions
            unit = np.interp(axles, positions, ordinates, left=0, right=0) @ each.axle_shares
            effects[chosen] += unit * each.weight * rng.normal(1, each.cov, chosen.size)
            fronts[chosen] -= each.length + gap
        placed += 1
        if vehicles is not None:
            fronts[vehicles <= placed] = -np.inf
    return effects


@pytest.mark.parametrize(("span", "average"), [(40, 569.7), (80, 2278.8)])
def test_identical_trucks_average_a_uniform_load(jams, truck, span, average):
    assert 23.5 / 8.25 * span**2 / 8 == pytest.approx(average, abs=0.1)
    mean, std = moments(jams(span, vehicles=[truck()]), 1)
    assert mean == pytest.approx(average, abs=4 * std / np.sqrt(10_000))


def test_identical_trucks_at_their_worst_position_by_hand(jams, truck):
    # Single axles of 20 tf, 9 m apart on 50 m: one at midspan, and two on each side.
    axle = truck(length=7, weight=20, cov=0, axle_positions=[3], axle_shares=[1])
    mean, std = moments(jams(50, vehicles=[axle], gap=2, lane_shares=[0.6]), 1e6)
    assert mean == pytest.approx(0.6 * 20 * (12.5 + 2 * 8 + 2 * 3.5), rel=1e-3)
    assert std < 1e-3 * mean


@pytest.mark.parametrize("count", [1e2, 1e6, 1e10])
def test_far_tail_against_an_exact_sum(jams, truck, line, count):
    """A level line that holds six axles in each of two lanes: a binomial mixture of normals."""
    shape = {"length": 7, "axle_positions": [3], "axle_shares": [1]}
    fleet = [truck(share=0.9, weight=2, cov=0.2, **shape), truck(share=0.1, weight=30, **shape)]
    level = line((0, 1), (48, 1), of="force")
    simulated = jams(48, influence_line=level, vehicles=fleet, lane_shares=[1, 0.5])

    first, second = (each.reshape(-1, 1) for each in np.meshgrid(range(7), range(7)))
    chance = stats.binom.pmf(first, 6, 0.1) * stats.binom.pmf(second, 6, 0.1)
    mean = (12 + 28 * first) + 0.5 * (12 + 28 * second)
    variance = (0.96 + 8.84 * first) + 0.25 * (0.96 + 8.84 * second)
    loads = np.linspace(0, 400, 4001)
    one = np.minimum(
        (chance * stats.norm.sf(loads, mean, np.sqrt(variance))).sum(axis=0), 1 - 1e-16
    )
    exceeded = -np.expm1(count * np.log1p(-one))
    exact = integrate.trapezoid(exceeded, loads)
    exact_std = np.sqrt(integrate.trapezoid(2 * loads * exceeded, loads) - exact**2)

    found, std = moments(simulated, count)
    assert found == pytest.approx(exact, rel=4 * simulated.sampling_error(count))
    assert simulated.sampling_error(count) < 0.002
    assert std == pytest.approx(exact_std, rel=0.03)


def test_mixed_traffic_on_a_shear_line_against_plain_sampling(jams, line):
    points, rng = [(5, 0), (14, -0.27), (14, 0.73), (38, 0)], np.random.default_rng(1)
    plain = queue_effects(rng, fleet_of(None, 0.4), points, 150_000, gap=1.5, start=-100)
    simulated = jams(33, influence_line=line(*points, of="force"), heavy_share=0.4, gap=1.5)
    for count in (1, 100):
        maxima = plain.reshape(-1, count).max(axis=1)
        error = np.hypot(stats.sem(maxima), simulated.sampling_error(count) * maxima.mean())
        mean, std = moments(simulated, count)
        assert mean == pytest.approx(maxima.mean(), abs=4 * error)
        assert std == pytest.approx(maxima.std(), rel=0.06)
    assert "relieves the member" in warnings(simulated)


def test_reported_sampling_error_is_the_scatter_over_seeds(jams):
    runs = [jams(40, seed, heavy_share=0.25, simulated_jams=4000) for seed in range(12)]
    scatter = stats.variation([moments(each, 1e5)[0] for each in runs], ddof=1)
    assert 0.5 < np.mean([each.sampling_error(1e5) for each in runs]) / scatter < 2


def test_a_seed_repeats_and_progress_ends(jams):
    steps = []
    first = jams(40, 3, lambda *step: steps.append(step), heavy_share=0.2, simulated_jams=2000)
    assert moments(first, 1e4) == moments(jams(40, 3, heavy_share=0.2, simulated_jams=2000), 1e4)
    assert steps == [(done, len(steps)) for done in range(1, len(steps) + 1)]


@pytest.mark.parametrize("span", [40, 80])
@pytest.mark.parametrize("heavy_share", [0.2, 0.3])
def test_two_lanes_give_factors_like_table_3(jams, span, heavy_share):
    simulated = jams(span, heavy_share=heavy_share, lane_shares=[1, 1], simulated_jams=10_000)
    found = jam_maximum(np.array([1.0, 10]), FIFTY_YEARS, 0.0, jams=simulated)
    assert load_factor(found["mean_ratio"], found["cov"]) == pytest.approx([1.25] * 2, abs=0.2)
    assert warnings(simulated) == ""


def test_a_rare_giant_is_found_and_its_long_tail_warns(jams, truck):
    fleet = [truck(share=1 - 1e-7), truck(share=1e-7, weight=200)]
    simulated = jams(40, vehicles=fleet, simulated_jams=40_000)
    assert moments(simulated, 1e9)[0] > 200 * 9
    assert "longer tail" in warnings(simulated, 1e3)


def test_signal_jams_against_simulated_arrivals():
    # Half of 50 m holds four vehicles at 7.5 m. One arrives every 25 s on average.
    waits = np.random.default_rng(0).exponential(25, (200_000, 4))
    jammed = waits.sum(axis=1) < 45
    found = signal_jams(1440, 36_000, 45, 100, 50)
    assert found == pytest.approx(360 * jammed.mean(), abs=4 * 360 * stats.sem(jammed))


@pytest.mark.parametrize("span", [40, 80])
def test_signal_jams_stand_safely_for_queues_of_every_length(jams, span):
    rng, cycles = np.random.default_rng(0), 3000
    queued = rng.poisson(3, 50 * cycles)
    points = [(0, 0), (span / 2, span / 4), (span, 0)]
    effects = queue_effects(
        rng, fleet_of(None, 0.25), points, queued.size, start=0, vehicles=queued
    )
    direct = (effects * (queued > 0)).reshape(-1, cycles).max(axis=1).mean()
    count = cycles * signal_jams(6, 120, 60, 120, span)
    assert (
        1 < moments(jams(span, heavy_share=0.25, simulated_jams=10_000), count)[0] / direct < 1.15
    )


def test_signal_outside_its_assumptions():
    def remarks(vehicles, red_time=60):
        return " ".join(signal_jams.check(vehicles, 28_800, red_time, 120, 80, 7.5))

    assert remarks(1000) == ""
    assert "too low" in remarks(100)
    assert "outlast a cycle" in remarks(9000)
    with pytest.raises(ValueError, match="shorter than the next"):
        remarks(1000, red_time=130)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"share": 0.8}, "shares of vehicles add up to 0.8"),
        ({"cov": 10, "name": "tipper"}, r"row 1 \(tipper\): cov is 10"),
        ({"weight": 0}, "weight is 0"),
        ({"axle_shares": [0.5, 0.5]}, "3 axle_positions and 2 axle_shares"),
        ({"axle_shares": [0.5, 0.4, 0.4]}, "axle_shares add up to 1.3"),
        ({"axle_positions": [1.3, 3.2, 1.3]}, "not spacings"),
        ({"axle_positions": [1, 2, 9]}, "within the length"),
        ({"axle_positions": 2}, "expected a list"),
        ({"wieght": 2}, 'unknown key "wieght"'),
    ],
)
def test_impossible_vehicles_are_refused(jams, truck, changes, message):
    with pytest.raises(ValueError, match=message):
        jams(40, vehicles=[truck(**changes)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "traffic is not described"),
        ({"heavy_share": 0.2, "vehicles": []}, "keep one"),
        ({"heavy_share": 25}, "heavy_share is 25"),
        ({"heavy_share": 0.2, "lane_shares": [1, -0.2]}, "Leave out a lane"),
        ({"heavy_share": 0.2, "gap": -1}, "gap is -1"),
    ],
)
def test_impossible_traffic_is_refused(jams, options, message):
    with pytest.raises(ValueError, match=message):
        jams(40, **options)
