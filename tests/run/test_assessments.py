"""The four how-to examples, each against an integral that owes nothing to the host."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import limen
from limen.catalogue.lookup import Catalogue


def example(name):
    return limen.load(Catalogue().example(name))


def lognormal(mean, cov):
    sigma = math.sqrt(math.log1p(cov**2))
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def test_the_girder_after_a_proof_load(capsys):
    results = example("pc-girder-proof-load").run()
    train = 1.289 * 0.5 * 6498
    scale = 0.8 * 0.08 * math.sqrt(6) / math.pi
    factor = stats.gumbel_r(0.8 - np.euler_gamma * scale, scale)
    dead = 62 * 30.2**2 / 8
    for result in results:
        # The tendons' position adds under 0.1% to this std.
        capacity = 1.07 * {3: 13989, 4: 10544}[result.sweep["broken_tendons"]]
        reserve = stats.norm(capacity - dead, math.hypot(0.068 * capacity, 0.05 * dead))
        proof = result.sweep["proof_factor"] * train
        x = np.linspace(proof, proof + 12_000, 4001)
        exact = integrate.simpson(reserve.pdf(x) * factor.sf(x / train), x=x) / reserve.sf(proof)
        assert (result.status, result.pf) == ("ok", pytest.approx(exact, rel=0.08))
    print(results.render("table"))
    printed = capsys.readouterr().out
    assert all(each in printed for each in ("prior β", "50 year", "partial factor"))


def test_the_gusset_year_by_year(capsys):
    results = example("gusset-annual").extend(sweep={"life": ["74 year", "82 year"]}).run()
    sigma = math.sqrt(0.2814**2 + 2 * math.log1p(0.3**2))
    life = stats.lognorm(sigma, scale=math.exp(27.114) / (4.58e6 * 365.25))
    years = np.arange(46, 101)
    cumulative, annual = 1 - life.sf(years) / life.sf(45), 1 - life.sf(years) / life.sf(years - 1)
    for found, place in zip(json.loads(results.to_json())["results"], (28, 36), strict=True):
        assert found["pf"] == pytest.approx(cumulative[place], rel=0.08)
        assert found["annual"]["pf"] == pytest.approx(annual[place], rel=0.08)
        assert found["crossing"] == {
            "cumulative": pytest.approx(years[cumulative > stats.norm.sf(3.09)][0], abs=1),
            "annual": pytest.approx(years[annual > stats.norm.sf(3.7)][0], abs=1),
        }
    print(results.render("table"))
    assert "the annual β falls below its target of 3.7 in year" in capsys.readouterr().out


def test_the_contact_wires_replacement_date():
    rates = np.linspace(0.12, 0.21, 2001)
    weights = lognormal(0.15, 0.3).pdf(rates) * stats.norm.pdf(12.34 - 15 * rates, 9.9, 0.1)

    def pf(age):
        angle = 2 * np.arccos(1 - rates * age / 6.17)
        area = 111.1 - 6.17**2 * (angle - np.sin(angle)) / 2
        return weights @ stats.norm.sf(156.4 * area, 9800, 294) / weights.sum()

    (result,) = example("trolley-wire-replacement").run()
    exact = optimize.brentq(lambda age: pf(age) - 0.003, 20, 33)
    assert (result.status, result.solved["service"]) == ("ok", pytest.approx(exact, abs=0.05))


def test_the_plate_rules_slope_is_the_best_of_a_scan():
    study = example("stiffened-plate-calibration")
    slopes = np.arange(17, 20, 0.05)
    scan = study.extend(
        calibrate=None, cases=None, sweep={"reduction_slope": [f"{s} kgf/cm**2" for s in slopes]}
    ).run()
    misses = np.reshape([each.beta - 4.1 for each in scan], (-1, len(slopes)))
    best = slopes[np.argmin((misses**2).sum(axis=0))]
    assert study.run()[0].solved["reduction_slope"] == pytest.approx(best, abs=0.05)
