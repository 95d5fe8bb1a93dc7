"""Calls a model or a user's function on arrays, and holds it to what it should return."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import ModelError
from limen.contract.problem import Array
from limen.graph.resources import Row
from limen.study.values import with_unit

# How `math` says what numpy says with a NaN.
MATH_DOMAIN = ("math domain error", "expected a nonnegative input", "expected a positive input")
# What numbers outside a formula's domain cause. Any other error of an expensive model may be a
# passing one, such as a lost licence, and must not be cached as its answer.
_DOMAIN_ERRORS = (ArithmeticError, ValueError, TypeError)
_MACHINE_ERRORS = (OSError, MemoryError, ImportError)
# A NaN of its own, by which an exception is still known after a worker or the cache.
_RAISED_BITS = np.uint64(0x7FF8_0000_0000_0E11)
_RAISED = float(_RAISED_BITS.view(np.float64))
_MOST_SHOWN = 20
_FEWEST_TO_COMPARE = 3
_MIXES = "a sample's value depends on the others in its batch; use np.maximum(a, b), or axis=0"


@attrs.frozen(eq=False)
class Caller:
    """A step of the tape. It gives an array, or a list with one for each of the `outputs`.

    A sample for which the function raises is undefined, as a NaN is: far out in a tail it need not
    matter. Where it does, `raise_at` gives the exception.
    """

    key: str
    function: Callable[..., Any]
    inputs: Mapping[str, str]
    """Each input's unit."""
    found: Found | None = None
    options: Mapping[str, Any] = attrs.Factory(dict)
    """What the function gets beside its inputs."""
    written: Mapping[str, Any] = attrs.Factory(dict)
    """The options as the study gave them, before any `prepare`."""
    outputs: tuple[str, ...] = ()
    evaluate: Callable[[Caller, Sequence[Row]], list[Row]] | None = None
    """For a function that takes one float for each input."""
    truth: bool | None = None
    """Whether it must return true and false, or must not."""
    raised: set[str] = attrs.Factory(set)
    """The keys of the run's functions that have raised. All its callers share this set."""

    catalogue: Catalogue | None = None
    """For a function that may read a file with one of the study's own readers, in any worker."""

    _trusted: list[bool] = attrs.field(init=False, factory=list)

    def __call__(self, *values: Any) -> Any:
        count = max([getattr(value, "size", 1) for value in values], default=1)
        arrays = [_read_only(value, count) for value in values]
        if self.evaluate:
            rows = list(zip(*[each.tolist() for each in arrays], strict=True)) if arrays else [()]
            results = list(np.array(self.evaluate(self, rows), dtype=float).T.copy())
        else:
            try:
                results = self._where_defined(arrays, count)
            except (Exception, SystemExit) as error:
                raise self._blamed(error, self._culprit(arrays)) from error
            if count >= _FEWEST_TO_COMPARE and not self._trusted:
                self._compare_with_one(arrays, results)
        if self.evaluate and (results[0].view(np.uint64) == _RAISED_BITS).any():
            self.raised.add(self.key)
        if self.raised and arrays:  # `max(1, x)` would make a number of an earlier exception
            undefined = np.isnan(arrays).any(axis=0)
            results = [np.where(undefined, np.nan, each) for each in results]
        return results if self.outputs else results[0]

    def call(self, function: Callable[..., Any], /, **arguments: Any) -> Any:
        if self.catalogue is None:
            return function(**arguments)
        with self.catalogue.as_current():
            return function(**arguments)

    def at(self, row: Row) -> Row:
        """The outputs of a scalar function at one point."""
        try:
            try:
                result = self._call(row)
            except Exception as error:
                if not self._is_undefined(error):
                    raise
                return (math.nan if _is_math_domain(error) else _RAISED,) * (len(self.outputs) or 1)
            return tuple(
                math.nan if isinstance(each, complex) else self._numbers(each).item()
                for each in self._parts(result)
            )
        except (Exception, SystemExit) as error:
            raise self._blamed(error, row) from error

    def raise_at(self, row: Row) -> None:
        """At a point where the result is NaN: a `ModelError`, if an exception was the cause."""
        if (self.found and self.found.item.runs_commands) or any(map(math.isnan, row)):
            return
        try:
            self._call(row if self.evaluate else [_read_only(value, 1) for value in row])
        except (Exception, SystemExit) as error:
            if not (self.evaluate and _is_math_domain(error)):
                raise self._blamed(error, row) from error

    def _call(self, values: Sequence[Any]) -> Any:
        return self.call(
            self.function, **dict(zip(self.inputs, values, strict=True)), **self.options
        )

    def _is_undefined(self, error: Exception) -> bool:
        if self.found and self.found.item.runs_commands:
            return _is_math_domain(error)
        if self.found and self.found.item.expensive:
            return isinstance(error, _DOMAIN_ERRORS)
        return not isinstance(error, _MACHINE_ERRORS)

    def _where_defined(self, arrays: Sequence[Array], count: int) -> list[Array]:
        """NaN for each sample that raises by itself, which halving finds."""
        try:
            result = self._call(arrays)
        except Exception as error:
            if not self._is_undefined(error):
                raise
            if count <= 1:
                self.raised.add(self.key)
                return [np.full(count, np.nan) for _ in self.outputs or [None]]
            half = count // 2
            first = self._where_defined([each[:half] for each in arrays], half)
            second = self._where_defined([each[half:] for each in arrays], count - half)
            joined = [np.concatenate(pair) for pair in zip(first, second, strict=True)]
            if not np.isnan(joined).all(axis=0).any():  # no sample is to blame, so the batch is
                raise
            return joined
        return self._read(result, arrays, count)

    def _together(self, arrays: Sequence[Array], count: int) -> list[Array]:
        return self._read(self._call(arrays), arrays, count)

    def _read(self, result: Any, arrays: Sequence[Array], count: int) -> list[Array]:
        found = []
        for place, part in enumerate(self._parts(result)):
            numbers = self._numbers(part)
            if numbers.shape != (count,):
                if numbers.size != 1 or not self._is_constant(arrays, place, numbers.item()):
                    raise TypeError(
                        f"it returned the shape {numbers.shape} for {count} samples; "
                        "expected one value for each sample"
                    )
                numbers = np.full(count, numbers.item())
            found.append(numbers)
        return found

    def _compare_with_one(self, arrays: Sequence[Array], results: Sequence[Array]) -> None:
        """Once: a sample alone must give what it gave in its batch, as np.max([a, b]) does not."""
        spread = next((each for each in arrays if np.ptp(each) > 1e-3 * abs(each).max()), None)
        if spread is None:
            return
        row = int(np.argmin(spread) or np.argmax(spread))
        try:
            alone = self._where_defined([each[row : row + 1] for each in arrays], 1)
            for place, batch in enumerate(results):
                if abs(alone[place][0] - batch[row]) > 0.01 * np.ptp(batch) + 1e-6 * abs(
                    batch[row]
                ):
                    again = self._together([each[row : row + 1] for each in arrays], 1)
                    if again[place][0] == alone[place][0]:  # else it is only noisy
                        raise ValueError(_MIXES)
        except (Exception, SystemExit) as error:
            raise self._blamed(error, tuple(float(each[row]) for each in arrays)) from error
        self._trusted.append(True)

    def _is_constant(self, arrays: Sequence[Array], place: int, value: float) -> bool:
        """One number for many samples is right only if single samples give it too."""
        if not arrays or len(arrays[0]) == 1:
            return True
        ends = {int(pick(each)) for each in arrays for pick in (np.argmin, np.argmax)}
        alone = [self._together([a[row : row + 1] for a in arrays], 1)[place][0] for row in ends]
        return np.array_equal(alone, [value] * len(alone), equal_nan=True)

    def _parts(self, result: Any) -> list[Any]:
        if not self.outputs:
            return [result]
        if not isinstance(result, Mapping) or not set(self.outputs) <= set(result):
            raise TypeError(f"it must return a dict with the outputs {', '.join(self.outputs)}")
        return [result[name] for name in self.outputs]

    def _numbers(self, result: Any) -> Array:
        if hasattr(result, "units") or np.asarray(result).dtype.kind not in "fiub":
            raise TypeError(f"it returned {result!r:.60}; expected plain real numbers")
        if self.truth is not None and self.truth != (np.asarray(result).dtype == bool):
            raise TypeError(
                "it must return true or false, as R > 5 does"
                if self.truth
                else "it returned true or false; expected a margin such as R - S"
            )
        if hasattr(result, "filled"):  # what is masked is undefined
            result = result.astype(float).filled(np.nan)
        return np.array(result, dtype=float)

    def _culprit(self, arrays: Sequence[Array]) -> Row:
        """A sample that raises by itself, found by halving; failing that, the first."""
        while arrays and (half := len(arrays[0]) // 2):
            for part in ([each[:half] for each in arrays], [each[half:] for each in arrays]):
                try:
                    self._together(part, len(part[0]))
                except (Exception, SystemExit):
                    arrays = part
                    break
            else:
                break
        return tuple(float(each[0]) for each in arrays)

    def where(self, row: Row) -> str:
        """The end of a message about one point."""
        pairs = list(zip(self.inputs.items(), row, strict=True))[:_MOST_SHOWN]
        inputs = ", ".join(f"{name} = {with_unit(value, unit)}" for (name, unit), value in pairs)
        return f" (at {inputs})" * bool(inputs)

    def _blamed(self, error: BaseException, row: Row) -> ModelError:
        hint = ""
        if not self.evaluate and any(w in str(error) for w in ("Python scalars", "truth value")):
            hint = "; it gets arrays, so use numpy, or declare it with limen.model(scalar=True)"
        return ModelError(
            f"{self.key}: {blame(self.found)} raised {type(error).__name__}: {error}"
            + self.where(row)
            + hint
        )


def _is_math_domain(error: BaseException) -> bool:
    return type(error) is ValueError and str(error).startswith(MATH_DOMAIN)


def blame(found: Found | None) -> str:
    if found is None:
        return "the function"
    return f"the model {found.name}" + f' of the plugin "{found.plugin}"' * bool(found.plugin)


def _read_only(value: Any, count: int) -> Array:
    array = value.view() if getattr(value, "shape", ()) == (count,) else np.full(count, value)
    array.flags.writeable = False
    return np.asarray(array)
