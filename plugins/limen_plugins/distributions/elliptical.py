"""The Gaussian and Student copulas, with one correlation for every pair of variables."""

import attrs
import numpy as np

from limen_plugins.numerics.normal_tails import Array, normal_from_student, student_from_normal


def factor_of(count: int, correlation: float) -> Array:
    return np.linalg.cholesky(correlation + (1 - correlation) * np.eye(count))


@attrs.frozen(eq=False)
class Gaussian:
    factor: Array

    def dependent(self, u: Array) -> Array:
        return np.asarray(self.factor @ u)

    def independent(self, z: Array) -> Array:
        return np.linalg.solve(self.factor, z)


@attrs.frozen(eq=False)
class Student:
    """Given j uncorrelated t values, the next is Student's with j more degrees of freedom."""

    factor: Array
    freedom: float

    def dependent(self, u: Array) -> Array:
        t, radius = np.empty(u.shape), np.sqrt(self.freedom)
        for j, row in enumerate(u):
            t[j] = student_from_normal(row, self.freedom + j) * radius / np.sqrt(self.freedom + j)
            radius = np.hypot(radius, t[j])
        return np.asarray(normal_from_student(self.factor @ t, self.freedom))

    def independent(self, z: Array) -> Array:
        t = np.linalg.solve(self.factor, student_from_normal(z, self.freedom))
        u, radius = np.empty(z.shape), np.sqrt(self.freedom)
        for j, row in enumerate(t):
            u[j] = normal_from_student(row * np.sqrt(self.freedom + j) / radius, self.freedom + j)
            radius = np.hypot(radius, row)
        return u
