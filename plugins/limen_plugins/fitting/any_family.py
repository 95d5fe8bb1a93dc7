"""Maximum likelihood for a family of which only the distribution function is known."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy import special

from limen import Distribution, Family, StudyError
from limen_plugins.numerics.normal_tails import Array, log_density

from .likelihood import no_maximum, search
from .sample import Sample, require_values

_STEP = 1e-5  # of central differences, in the sample's stds
_LONGEST_IN_U = 1e-3  # a longer step, as next to an end of the support, is shortened
_SHORTENINGS = 3
_MOST_STARTS = 400
_SEARCHES = 3  # from the likeliest starts
_NUDGE = 1e-3  # of a parameter, to see whether it moves an end of the support
_ON_THE_END = 1e-4  # in the sample's stds
_POLE = 1.1  # the density's growth from the last 1% of probability to the last 0.01%


@attrs.frozen(eq=False)
class _Problem:
    family: Family[..., Any]
    sample: Sample
    spread: float

    def law(self, parameters: Mapping[str, float]) -> Distribution | None:
        try:
            return Distribution(self.family, parameters)
        except StudyError as error:
            if not isinstance(error.__cause__, ValueError | ArithmeticError | None):
                raise
            return None

    def cost(self, parameters: Mapping[str, float]) -> float:
        """Minus the mean log-likelihood."""
        law, (x, sides, counts) = self.law(parameters), self.sample
        if law is None:
            return np.inf
        logs = special.log_ndtr(-sides * law.to_normal(x)) if sides.any() else np.empty(len(x))
        logs[sides == 0] = self._log_densities(law, x[sides == 0])
        total = np.average(logs, weights=counts)
        return float(-total) if np.isfinite(total) else np.inf

    def _log_densities(self, law: Distribution, x: Array) -> Array:
        step = np.full(len(x), _STEP * self.spread)
        for _ in range(_SHORTENINGS):
            low, u, high = law.to_normal(x + [[-1], [0], [1]] * step)
            if (u == high).all():  # discrete values, which have a probability each
                near, far = np.where(low > 0, [-low, -u], [u, low])
                return np.asarray(np.log(special.ndtr(near) - special.ndtr(far)))
            logs = log_density(u) + np.log((high - low) / (2 * step))
            if not (coarse := np.isfinite(u) & (high - low > _LONGEST_IN_U)).any():
                break
            step[coarse] *= _LONGEST_IN_U
        return np.asarray(logs)

    def ends(self, parameters: Mapping[str, float]) -> Array:
        """The ends of the support, each NaN where there is none."""
        if (law := self.law(parameters)) is None:
            return np.full(2, np.nan)
        near, far = law.from_normal([[-20.0, 20.0], [-30.0, 30.0]])
        return np.where(np.abs(far - near) < _STEP**2 * self.spread, far, np.nan)

    def moves(self, parameters: Mapping[str, float], key: str) -> Array:
        """Whether the parameter moves each end of the support."""
        moved = {
            **parameters,
            key: parameters[key] + _NUDGE * (abs(parameters[key]) or self.spread),
        }
        return np.asarray(np.abs(self.ends(moved) - self.ends(parameters)) > _STEP**2 * self.spread)


@np.errstate(all="ignore")
def maximise_any(
    name: str, family: Family[..., Any], given: Mapping[str, float], sample: Sample
) -> tuple[dict[str, float], float, list[str]]:
    """The parameters, their log-likelihood, and warnings. Those that are given are held."""
    problem = _Problem(family, sample, float(sample.values.std()) or 1.0)
    form = next((each for each in family.forms if given.keys() <= {*each, *family.optional}), None)
    needed = [key for key in form or family.forms[0] if key not in given]
    signature = inspect.signature(family).parameters
    defaults = {key: signature[key].default for key in family.optional if key not in given}
    defaults = {key: float(x) for key, x in defaults.items() if isinstance(x, int | float)}
    held = _shifts(problem, needed, {**given, **defaults}, list(defaults))
    fixed, free = (
        {**given, **{k: defaults[k] for k in held}},
        needed + [k for k in defaults if k not in held],
    )
    if not free:
        raise StudyError(f"data: {name} has no parameter left to fit")
    require_values(name, sample, len(free))
    starts = sorted(_starts(problem, free, fixed), key=problem.cost)[:_SEARCHES]
    if not np.isfinite(problem.cost(starts[0])):
        low, high = sample.values.min(), sample.values.max()
        advice = f"; give {' and '.join(held)}" if held else ""
        raise StudyError(
            f"data: no {name} was found that allows all these values, which run from {low:g} to "
            f"{high:g}{advice}"
        )
    best, settled = min(
        (_refined(problem, free, each) for each in starts), key=lambda found: problem.cost(found[0])
    )
    warnings = [
        f"{key} is held at {fixed[key]:g}, since it sets an end of the values" for key in held
    ]
    warnings += _on_an_end(name, problem, free, best)
    if not settled:
        raise no_maximum(name)
    return best, -problem.cost(best) * sample.size, warnings


def _shifts(
    problem: _Problem, needed: list[str], known: Mapping[str, float], optional: list[str]
) -> list[str]:
    """The optional parameters that alone set an end of the support, and so keep their defaults."""
    trials = _starts(problem, needed, known) if optional else []
    if (trial := next((each for each in trials if problem.law(each)), None)) is None:
        return []
    own = ~np.any([np.zeros(2, bool), *(problem.moves(trial, key) for key in needed)], axis=0)
    return [key for key in optional if (problem.moves(trial, key) & own).any()]


def _starts(
    problem: _Problem, free: Sequence[str], fixed: Mapping[str, float]
) -> list[dict[str, float]]:
    """Combinations of the sample's own figures. A parameter with no unit may be anything."""
    x, spread = problem.sample.values, problem.spread
    mean = np.average(x, weights=problem.sample.counts)
    sizes = np.array([mean, spread, x.min() - spread / 2, x.max() + spread / 2])
    plain = np.array([1, 0.3, 3, 10, *sizes, 0.01, -0.2, np.log(abs(mean)), 1 / mean])
    powers = map(problem.family.unit_power, free)
    choices = [sizes**power if power else plain for power in powers]
    combinations: Iterable[Sequence[float]] = itertools.product(
        *(each[np.isfinite(each)].tolist() for each in choices)
    )
    if math.prod(map(len, choices)) > _MOST_STARTS:
        rng = np.random.default_rng(0)
        combinations = zip(
            *(rng.choice(each, _MOST_STARTS).tolist() for each in choices), strict=True
        )
    return [{**dict(zip(free, each, strict=True)), **fixed} for each in combinations]


def _refined(
    problem: _Problem, free: Sequence[str], start: Mapping[str, float]
) -> tuple[dict[str, float], bool]:
    origin = np.array([start[key] for key in free])
    steps = np.where(origin, np.abs(origin), 1.0)
    in_unit = [problem.family.unit_power(key) == 1 for key in free]
    steps = np.where(in_unit, problem.spread, steps)

    def at(scaled: Array) -> dict[str, float]:
        return {**start, **dict(zip(free, (origin + steps * scaled).tolist(), strict=True))}

    best, settled = search(lambda scaled: problem.cost(at(scaled)), np.zeros(len(free)))
    return at(best), settled


def _on_an_end(
    name: str, problem: _Problem, free: Sequence[str], best: Mapping[str, float]
) -> list[str]:
    """Where the search has moved an end of the support on to a value: a warning, or a refusal."""
    x, ends, law = problem.sample.values, problem.ends(best), Distribution(problem.family, best)
    warnings = []
    for side, (sign, extreme) in enumerate([(1, x.min()), (-1, x.max())]):
        if not abs(extreme - ends[side]) < _ON_THE_END * problem.spread:
            continue
        if movers := [key for key in free if problem.moves(best, key)[side]]:
            p = np.array([1e-2, 1e-4])
            wide, narrow = p / np.abs(law.from_normal(sign * special.ndtri(p)) - ends[side])
            if not narrow < _POLE * wide:
                raise StudyError(
                    f"data: the {name} likelihood has no maximum: it grows without limit as the "
                    f"distribution's end nears the value {extreme:g}; give {' or '.join(movers)}"
                )
            warnings.append(
                f"the fitted {name} allows no value beyond {extreme:g}; β may be too high"
            )
    return warnings
