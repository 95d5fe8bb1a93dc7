"""Monte Carlo in bare numpy, with no checks: a ceiling."""

import numpy as np
from scipy import special

BLOCK = 2**14


def normal_correlation(case):
    """Nataf's, for a normal and a Gumbel variable: Pearson's over corr(z, x(z))."""
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    gumbel = -np.log(-special.log_ndtr(z)) * np.sqrt(6) / np.pi
    return case.correlated[2] / (weights @ (z * gumbel) / weights.sum())


def monte_carlo(case, samples):
    rng = np.random.Generator(np.random.SFC64(0))
    x, names, failures = np.empty((len(case.variables), BLOCK)), list(case.variables), 0
    rho = normal_correlation(case) if case.correlated else 0
    for _ in range(samples // BLOCK):
        for row, (name, (family, mean, std)) in zip(x, case.variables.items(), strict=True):
            if family == "gumbel":
                if name in case.correlated:
                    other = case.variables[case.correlated[0]]
                    z = (x[names.index(case.correlated[0])] - other[1]) / other[2]
                    z = rho * z + np.sqrt(1 - rho**2) * rng.standard_normal(out=row)
                    np.negative(np.log(special.ndtr(z, out=z), out=z), out=row)
                else:
                    rng.standard_exponential(out=row)
                np.log(row, out=row)
                std = -std * np.sqrt(6) / np.pi
                mean += np.euler_gamma * std
            else:
                rng.standard_normal(out=row)
            if family == "lognormal":
                std = np.sqrt(np.log1p((std / mean) ** 2))
                mean = np.log(mean) - std**2 / 2
            if (mean, std) != (0, 1):
                row *= std
                row += mean
            if family == "lognormal":
                np.exp(row, out=row)
        failures += np.count_nonzero(case.function(x) <= 0)
    return failures / samples
