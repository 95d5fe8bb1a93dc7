"""Student's laws: what a small normal or lognormal sample predicts for one more value."""

import attrs
import numpy as np
from scipy import special

from limen.contract.problem import Array
from limen.probability.laws import Law
from limen.probability.tails import Values, smaller_tail


@attrs.frozen(eq=False, slots=False)
class Student(Law):
    freedom: Values

    def _standard(self, u: Values) -> Values:
        # From the beta function, since scipy's own inverse gives out in the far tails.
        outside, half = 2 * smaller_tail(u), self.freedom / 2
        far = special.betaincinv(half, 0.5, outside)
        near = special.betainccinv(0.5, half, outside)
        with np.errstate(divide="ignore"):
            return np.sign(u) * np.sqrt(self.freedom * near) / np.sqrt(far)

    def _normal(self, standard: Values) -> Values:
        return -np.sign(standard) * special.ndtri(special.stdtr(self.freedom, -np.abs(standard)))

    def _standard_moments(self) -> tuple[Values, Values]:
        variance = np.divide(self.freedom, np.maximum(self.freedom - 2, 0))
        return np.where(self.freedom > 1, 0.0, np.inf), np.sqrt(variance)

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        out[...] = rng.standard_t(self.freedom, out.shape)

    def tail_indices(self) -> tuple[Values, Values]:
        return self.freedom, self.freedom


@attrs.frozen(eq=False, slots=False)
class LogStudent(Law):
    """The exponential of a Student variable. It has no mean."""

    shape: Values
    freedom: Values

    def _standard(self, u: Values) -> Values:
        return np.exp(Student(0.0, self.shape, self.freedom).from_normal(u))

    def _normal(self, standard: Values) -> Values:
        return Student(0.0, self.shape, self.freedom).to_normal(np.log(np.maximum(standard, 0)))

    def _standard_moments(self) -> tuple[Values, Values]:
        return np.inf, np.inf

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        np.exp(self.shape * rng.standard_t(self.freedom, out.shape), out=out)

    def tail_indices(self) -> tuple[Values, Values]:
        return np.inf, 0.0
