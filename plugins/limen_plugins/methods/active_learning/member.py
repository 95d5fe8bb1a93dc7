"""One limit state that is not a system: where it has been run, and what was learned."""

import attrs
import numpy as np

import limen

from .kriging import Array, Form, Kriging, choose, fit

TUNE_GROWTH = 1.15  # the kernel is tuned again when the data have grown by this factor
CHOOSE_GROWTH = 1.6  # and its form is chosen again
SURPRISE = 3.5  # stds between a prediction and the truth
MEMORY = 10  # the latest predictions, by whose errors the std is judged
FEWEST_TIES, TIED_SHARE = 3, 0.1  # fewer equal values can come of a rounded output
HUGE = 1e12  # times g's typical size: anything beyond is as good as infinite


@attrs.frozen(eq=False)
class Member:
    problem: limen.Problem
    u: Array
    g: Array
    kriging: Kriging
    errors: Array
    """How far off each prediction was before its point was run, in stds."""
    tuned_at: int
    chosen_at: int

    @staticmethod
    def of(problem: limen.Problem, u: Array, g: Array) -> "Member":
        sizes = np.abs(g[np.isfinite(g) & (g != 0)])
        size = float(np.median(sizes)) if len(sizes) else 1.0
        kriging = choose(*_usable(u, g, size), size, Form())
        return Member(problem, u, g, kriging, np.empty(0), len(u), len(u))

    def after_running(self, u: Array) -> "Member":
        g = self.problem.g(u, allow_nan=True)
        size, form = self.kriging.size, self.kriging.form
        all_u, all_g = np.vstack([self.u, u]), np.concatenate([self.g, g])
        known_u, known_g = _usable(all_u, all_g, size)
        new = slice(int(np.sum(~np.isnan(self.g))), None)
        errors = np.empty(0)
        if len(known_g[new]):
            mean, std = self.kriging.predict(known_u[new])
            errors = np.abs(self.kriging.warped(known_g[new]) - mean) / std
        count, tuned_at, chosen_at = len(all_u), self.tuned_at, self.chosen_at
        surprised = bool((errors > SURPRISE).any())
        if count >= (TUNE_GROWTH if surprised else CHOOSE_GROWTH) * chosen_at:
            kriging, tuned_at, chosen_at = choose(known_u, known_g, size, form), count, count
        else:
            tune = surprised or count >= TUNE_GROWTH * tuned_at
            kriging = fit(known_u, known_g, size, form, tune=tune)
            tuned_at = count if tune else tuned_at
        errors = np.concatenate([self.errors, errors])
        return Member(self.problem, all_u, all_g, kriging, errors, tuned_at, chosen_at)

    def predict(self, u: Array) -> tuple[Array, Array]:
        """The std is widened by as much as it has lately been too narrow."""
        mean, std = self.kriging.predict(u)
        # One wild error has already been answered by tuning the kernel again.
        latest = np.minimum(self.errors[-MEMORY:], SURPRISE)
        return mean, std * max(1.0, float(np.sqrt(np.sum(latest**2) / MEMORY)))

    def steps(self) -> bool:
        """Whether g is level right up to the boundary, on either side, and so jumps there."""
        # Points on the axes are left out: symmetry alone gives them equal values.
        g = self.g[np.count_nonzero(self.u, axis=1) >= min(2, self.u.shape[1])]
        sides = (np.abs(g[g <= 0]), g[g > 0])
        ties = max((int(np.sum(each == each.min())) for each in sides if len(each)), default=0)
        return ties >= max(FEWEST_TIES, TIED_SHARE * len(g))

    def undefined(self, u: Array) -> Array:
        """Whether g was NaN at the nearest point that has been run."""
        lost = np.isnan(self.g)
        if not lost.any():
            return np.zeros(len(u), dtype=bool)
        return np.asarray(lost[(np.sum(self.u**2, axis=1) - 2 * u @ self.u.T).argmin(axis=1)])


def _usable(u: Array, g: Array, size: float) -> tuple[Array, Array]:
    """The points where g is a number. An infinite g is given the largest finite size."""
    u, g = u[~np.isnan(g)], g[~np.isnan(g)]
    largest = np.max(np.abs(g), where=np.abs(g) < HUGE * size, initial=size)
    return u, np.clip(g, -largest, largest)
