"""Student's laws: what a small normal or lognormal sample predicts for one more value."""

from typing import ClassVar

import numpy as np

import limen
from limen_plugins.numerics.normal_tails import (
    Array,
    Values,
    normal_from_student,
    student_from_normal,
)


class Student(limen.Marginal):
    location: Values
    scale: Values
    freedom: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("location", "scale")
    STACKS: ClassVar[bool] = True

    @np.errstate(divide="ignore", over="ignore")
    def from_normal(self, u: Values) -> Values:
        return self.scale * student_from_normal(u, self.freedom) + self.location

    def to_normal(self, x: Values) -> Values:
        return normal_from_student((x - self.location) / self.scale, self.freedom)

    @np.errstate(divide="ignore")
    def moments(self) -> tuple[Values, Values]:
        variance = np.divide(self.freedom, np.maximum(self.freedom - 2, 0))
        return np.where(self.freedom > 1, self.location, np.inf), self.scale * np.sqrt(variance)

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        out[...] = self.scale * rng.standard_t(self.freedom, out.shape) + self.location

    def tail_indices(self) -> tuple[Values, Values]:
        return self.freedom, self.freedom


class LogStudent(limen.Marginal):
    """The exponential of a Student variable. It has no mean."""

    median: Values
    shape: Values
    freedom: Values
    shift: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("median", "shift")
    STACKS: ClassVar[bool] = True

    @np.errstate(over="ignore")
    def from_normal(self, u: Values) -> Values:
        return self.shift + self.median * np.exp(self.shape * student_from_normal(u, self.freedom))

    @np.errstate(divide="ignore")
    def to_normal(self, x: Values) -> Values:
        logs = np.log(np.maximum((x - self.shift) / self.median, 0))
        return normal_from_student(logs / self.shape, self.freedom)

    def moments(self) -> tuple[Values, Values]:
        return np.inf, np.inf

    @np.errstate(over="ignore")
    def draw(self, rng: np.random.Generator, out: Array) -> None:
        out[...] = self.median * np.exp(self.shape * rng.standard_t(self.freedom, out.shape))
        out += self.shift

    def tail_indices(self) -> tuple[Values, Values]:
        return np.inf, 0.0


@limen.distribution(unit_powers={"location": 1, "scale": 1}, arrays=True)
def student(location: Values, scale: Values, freedom: Values) -> Student:
    return Student(location, scale, freedom)


@limen.distribution(unit_powers={"shift": 1}, arrays=True)
def log_student(
    log_location: Values, log_scale: Values, freedom: Values, shift: Values = 0.0
) -> LogStudent:
    return LogStudent(np.exp(log_location), log_scale, freedom, shift)
