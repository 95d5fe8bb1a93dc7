"""What a sample costs under a spectrum of 10,000 bins, beside one of 10. Run it as a script."""

import time

import numpy as np

import limen

SAMPLES, ROUNDS = 2_000_000, 3


def study(bins):
    ranges = np.linspace(100, 5, bins)
    cycles = np.exp(-ranges / 12)
    damage = limen.use(
        "fatigue.spectrum_damage",
        ranges=[f"{each} MPa" for each in ranges],
        cycles=(1e8 * cycles / cycles.sum()).tolist(),
        curve="en1993:71",
        stress_factor=limen.Lognormal(mean=1, cov=0.1),
    )
    return limen.Study(models={"damage": damage}, limit_states={"crack": "1 - damage"})


def seconds_a_sample(bins):
    problem, best = study(bins).compile().problem("crack"), np.inf
    size = problem.block_size
    points = np.random.default_rng(0).standard_normal((size, problem.dimension))
    for _ in range(ROUNDS):
        start = time.process_time()
        for _ in range(SAMPLES // size):
            problem.g(points)
        best = min(best, (time.process_time() - start) / (SAMPLES // size * size))
    return best


if __name__ == "__main__":
    few, many = seconds_a_sample(10), seconds_a_sample(10_000)
    print(
        f"10 bins: {few * 1e9:.0f} ns a sample; 10,000: {many * 1e9:.0f} ns; ratio {many / few:.1f}"
    )
    raise SystemExit(many >= 5 * few)
