"""The weights are right only if a mixture's density is the one that it draws from."""

import numpy as np
import pytest
from scipy import stats

from limen_plugins.methods.densities.fitting import defensive_gaussian
from limen_plugins.methods.densities.mixture import Gaussian, Mixture
from limen_plugins.methods.densities.wedge import Wedge


def test_a_bump_has_the_normal_density():
    rng = np.random.default_rng(0)
    axes, stds = np.linalg.qr(rng.standard_normal((5, 2)))[0], np.array([0.2, 1.7])
    mean, u = rng.standard_normal(5), rng.standard_normal((20, 5))
    component = Gaussian(mean, axes, stds[None], np.array([0.8]), np.ones(1))
    covariance = 0.64 * np.eye(5) + axes * (stds**2 - 0.64) @ axes.T
    exact = stats.norm.logpdf(u).sum(axis=1) - stats.multivariate_normal(mean, covariance).logpdf(u)
    assert Mixture.of([component]).log_weights(u) == pytest.approx(exact)


def test_weighted_draws_from_bent_bumps_are_standard_normal():
    rng = np.random.default_rng(0)
    axes = np.linalg.qr(rng.standard_normal((3, 2)))[0]
    bent = defensive_gaussian(
        np.ones(3) / 2, axes, np.array([0.2, 1.2]), 0.9, np.array([[0.3, 0.2], [0, -0.4]])
    )
    mixture = Mixture.of([bent, Gaussian.round(np.zeros(3), (1.0, 2.0))], [4, 1])
    u = mixture.draw(rng, 200_000)
    weights = np.exp(mixture.log_weights(u)) / len(u)
    assert weights.sum() == pytest.approx(1, abs=0.015)
    assert weights @ u == pytest.approx(np.zeros(3), abs=0.02)
    assert u.T * weights @ u == pytest.approx(np.eye(3), abs=0.03)


def test_a_wedge_gives_the_probability_of_its_corner():
    normals = np.array([[1.0, 0, 0], [-0.5, np.sqrt(0.75), 0]])
    wedge = Mixture.of([Wedge.behind(np.linalg.pinv(normals) @ [4, 4], normals)])
    u = wedge.draw(np.random.default_rng(0), 20_000)
    weights = np.exp(wedge.log_weights(u)) * (u @ normals.T >= 4).all(axis=1)
    assert weights.mean() == pytest.approx(3.46191978618e-17, rel=0.01, abs=0)
