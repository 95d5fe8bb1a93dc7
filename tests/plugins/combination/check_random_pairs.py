"""Compare random pairs of loads with a direct integration. Run as a script; takes a few minutes."""

import time

import numpy as np
from scipy import special, stats

import limen
from limen_plugins.loads.combination.effect import combine

PAIRS = 150
INDICES = np.arange(-2.0, 8.1)
STEP = 1e-4
GRID = np.arange(-12, 12, STEP)


def random_load(rng, name, duration):
    """A load's table, and the same intensity from scipy.stats."""
    scale, shape = 10 ** rng.uniform(-1, 1), rng.uniform(0.3, 4)
    intensity, reference = [
        (limen.Normal(mean=shape * scale, std=scale), stats.norm(shape * scale, scale)),
        (limen.Gumbel(location=shape, scale=scale), stats.gumbel_r(shape, scale)),
        (limen.Gamma(shape=shape, scale=scale), stats.gamma(shape, scale=scale)),
        (limen.Weibull(shape=shape, scale=scale), stats.weibull_min(shape, scale=scale)),
        (limen.Frechet(shape=2 + shape, scale=scale), stats.invweibull(2 + shape, scale=scale)),
        (limen.Lognormal(log_mean=0, log_std=shape / 3), stats.lognorm(shape / 3)),
    ][rng.integers(6)]
    probability = 1.0 if rng.random() < 0.5 else 10 ** rng.uniform(-3, 0)
    load = {"name": name, "intensity": intensity, "duration": duration, "probability": probability}
    return load, reference


def exact_index(x, period, slow, slow_values, fast, fast_law):
    def fast_exceeds(level):
        once = fast["probability"] * fast_law.sf(level) + (1 - fast["probability"]) * (level < 0)
        return -np.expm1(np.log1p(-np.minimum(once, 1)) / fast["duration"])

    present = STEP * stats.norm.pdf(GRID) @ fast_exceeds(x - slow_values)
    above = slow["probability"] * present + (1 - slow["probability"]) * fast_exceeds(x)
    return special.ndtri_exp(period * np.log1p(-min(above, 1)))


def main():
    rng, errors, seconds = np.random.default_rng(0), [], []
    for _ in range(PAIRS):
        slow, slow_law = random_load(rng, "slow", 1.0)
        fast, fast_law = random_load(rng, "fast", 1 / round(10 ** rng.uniform(0, 7)))
        period = int(rng.integers(1, 100))
        start = time.process_time()
        effect = combine(period, [slow, fast], lambda done, total: None).effect
        seconds.append(time.process_time() - start)
        tails = special.ndtr(-np.abs(GRID))
        values = np.where(GRID < 0, slow_law.ppf(tails), slow_law.isf(tails))
        with np.errstate(all="ignore"):
            errors += [
                abs(exact_index(x, period, slow, values, fast, fast_law) - u)
                for u, x in zip(INDICES, effect(INDICES), strict=True)
                if abs(x) > 1e-6  # at zero, where both loads are absent, the index is not unique
            ]
    print(f"error in beta: median {np.median(errors):.1e}, largest {np.max(errors):.1e}")
    print(f"CPU seconds a pair: median {np.median(seconds):.2f}, largest {max(seconds):.2f}")


if __name__ == "__main__":
    main()
