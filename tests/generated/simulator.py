"""A naive simulator of a study's tables, without units, models or parts. It uses nothing of limen.

It draws lives, and follows each through every year. The last axis of an array runs over the lives.
"""

import functools
import math
import re

import numpy as np
from scipy import optimize, special, stats

LAWS = {
    "normal": lambda mean, std: stats.norm(mean, std),
    "lognormal": lambda mean, std, shift=0: stats.lognorm(
        np.sqrt(np.log(k := 1 + (std / (mean - shift)) ** 2)), shift, (mean - shift) / np.sqrt(k)
    ),
    "gumbel": lambda mean, std: stats.gumbel_r(mean - 0.450053 * std, 0.779697 * std),
    "gamma": lambda mean, std: stats.gamma((mean / std) ** 2, 0, std**2 / mean),
    "weibull": lambda shape, scale, shift=0: stats.weibull_min(shape, shift, scale),
    "frechet": lambda shape, scale: stats.invweibull(shape, 0, scale),
    "uniform": lambda lower, upper: stats.uniform(lower, upper - lower),
    "binomial": lambda n, p: stats.binom(n, p),
    "poisson": lambda mean: stats.poisson(mean),
}
LAYOUT = ("dist", "size", "over", "kernel", "length")
FUNCTIONS = {
    **{name: getattr(np, name) for name in ("abs", "exp", "log", "sqrt", "floor", "where", "sin")},
    "min": lambda *x: functools.reduce(np.minimum, x if len(x) > 1 else x[0]),
    "max": lambda *x: functools.reduce(np.maximum, x if len(x) > 1 else x[0]),
    "mean": lambda x: x.mean(axis=0),
}


def value(written, names):
    return eval(written, FUNCTIONS, names) if isinstance(written, str) else written


def quantile(table, p, names):
    if table["dist"] == "mixture":  # of a constant below all other values, and a distribution
        (constant, other), (share, rest) = table["of"], table["weights"]
        return np.where(p < share, constant, quantile(other, abs(p - share) / rest, names))
    given = {key: value(each, names) for key, each in table.items() if key not in LAYOUT}
    p = p ** (1 / given.pop("largest_of", 1))
    cut = -np.inf if table["dist"] == "uniform" else given.pop("lower", -np.inf)
    law = LAWS[table["dist"]](**given)
    return law.ppf(p + (1 - p) * law.cdf(cut))


def normal_correlation(first, second, pearson, names):
    u, weights = np.polynomial.hermite_e.hermegauss(16)
    weights = np.outer(weights, weights).ravel()

    def excess(rho):
        a, b = u.repeat(16), np.add.outer(rho * u, math.sqrt(1 - rho**2) * u).ravel().clip(-8, 8)
        x = [quantile(first, special.ndtr(a), names), quantile(second, special.ndtr(b), names)]
        (xx, xy), (_, yy) = np.cov(x, aweights=weights)
        return xy / math.sqrt(xx * yy) - pearson

    return optimize.brentq(excess, -0.99, 0.99, xtol=1e-4)


def copula(table, rng, n):
    """The Archimedean ones by Marshall and Olkin's common factor."""
    kind, tau, shape = table["copula"], table["tau"], (len(table["of"]), n)
    if kind == "clayton":
        theta = 2 * tau / (1 - tau)
        return (1 + rng.exponential(size=shape) / rng.gamma(1 / theta, size=n)) ** (-1 / theta)
    if kind == "gumbel":
        a, angle = 1 - tau, rng.uniform(0, np.pi, n)
        stable = np.sin(a * angle) / np.sin(angle) ** (1 / a)
        stable *= (np.sin(tau * angle) / rng.exponential(size=n)) ** (tau / a)
        return np.exp(-((rng.exponential(size=shape) / stable) ** a))
    rho = math.sin(math.pi * tau / 2)
    z = math.sqrt(rho) * rng.normal(size=n) + math.sqrt(1 - rho) * rng.normal(size=shape)
    if kind == "gaussian":
        return special.ndtr(z)
    return special.stdtr(table["df"], z / np.sqrt(rng.chisquare(table["df"], n) / table["df"]))


class Simulator:
    def __init__(self, study, seed=0):
        self.study, self.rng = study, np.random.default_rng(seed)
        self.variables = study["variables"]
        self.random = [name for name, each in self.variables.items() if isinstance(each, dict)]
        self.yearly = study.get("time", {}).get("each_year", [])
        self.changing = {"age", *self.yearly}
        for name, each in self.variables.items():
            if self.changing.intersection(re.findall(r"\w+", str(each))):
                self.changing.add(name)
        self.rho = {
            pair: normal_correlation(*map(self.variables.get, pair), pearson, self.variables)
            for pair, pearson in study.get("correlation", {}).items()
        }

    def elements(self, table, n):
        if "over" not in table:
            return self.rng.random((table["size"], n) if "size" in table else n)
        x = np.array(self.variables[table["over"]]) / table["length"]
        power = {"exponential": 1, "gaussian": 2}[table["kernel"]]
        correlation = np.exp(-(abs(x[:, None] - x) ** power))
        return special.ndtr(self.rng.multivariate_normal(0 * x, correlation, n).T)

    def uniforms(self, names, n):
        p = {name: self.elements(self.variables[name], n) for name in names}
        for (first, second), rho in self.rho.items():  # no variable is second in two pairs
            if first in p:
                a, b = special.ndtri(p[first]), special.ndtri(p[second])
                p[second] = special.ndtr(rho * a + math.sqrt(1 - rho**2) * b)
        for table in self.study.get("dependence", {}).values():
            if table["of"][0] in p:
                p.update(zip(table["of"], copula(table, self.rng, n), strict=True))
        return p

    def year(self, p, names, age):
        """Every name's value at this age, with the yearly variables drawn anew."""
        p, names = p | self.uniforms(self.yearly, p[self.random[0]].shape[-1]), dict(names)
        for name, each in (self.variables | {"age": age}).items():
            if name in self.changing or name not in names:
                names[name] = quantile(each, p[name], names) if name in p else value(each, names)
        return names

    def fails(self, state, names):
        if isinstance(state, str):
            if state in self.study["limit_states"]:
                return self.fails(self.study["limit_states"][state], names)
            return np.atleast_2d(value(state, names) <= 0).any(axis=0)
        if "elements" in state:
            margins = value(self.study["limit_states"][state["elements"]], names)
            return (margins <= 0).sum(axis=0) >= state["k"]
        parts = state.get("series") or state.get("parallel") or state["of"]
        k = state.get("k", 1 if "series" in state else len(parts))
        return sum(self.fails(each, names) for each in parts) >= k

    def likelihood(self, names, n):
        weights = np.ones(n)
        for each in self.study.get("evidence", {}).values():
            if "observed" in each:
                either = each["observed"].split(" or ")
                weights *= np.any([np.atleast_2d(value(e, names)).all(axis=0) for e in either], 0)
            else:
                misfit = (value(each["of"], names) - each["measured"]) / each["error"]
                weights *= np.exp(-(misfit**2) / 2)
        return weights

    def lives(self, n, ages):
        """The weights of n lives, and for each age and limit state, which have failed by then."""
        p = self.uniforms(self.random, n)
        first = self.year(p, {}, max(ages))
        whole = range(1, int(max(ages)) + 1) if "time" in self.study else ()
        failed, by_age = dict.fromkeys(self.study["limit_states"], np.zeros(n, bool)), {}
        for age in sorted({*ages, *whole}):
            names = self.year(p, first, age)
            now = {state: self.fails(state, names) for state in failed}
            # Part of a year fails with 1 - (1 - p)**part: that all of a Sibuya count of draws do.
            goes_on = np.ones(n, bool)
            for draws in range(1, 6) if age % 1 and self.yearly else ():
                goes_on &= self.rng.random(n) > age % 1 / draws
                names = self.year(p, first, age)
                now = {s: now[s] & (~goes_on | self.fails(s, names)) for s in now}
            by_age[age] = {state: failed[state] | now[state] for state in failed}
            failed = failed if age % 1 and self.yearly else by_age[age]
        return self.likelihood(first, n), by_age
