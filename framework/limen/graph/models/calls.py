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
from limen.graph.evaluation.tape import size_of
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

_MIXES_VECTORS = "a sample's value depends on the others in its batch; work along axis=1"


@attrs.frozen(eq=False)
class Caller:
    """A step of the tape. It gives an array, or a list with one for each of the `outputs`.

    A sample for which the function raises is undefined, as a NaN is: far out in a tail it need not
    matter. Where it does, `raise_at` gives the exception.

    Inside, an array's first axis runs over the samples. A `Row` has one sample's inputs, with the
    elements of whole vectors in line.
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

    whole: Mapping[str, int] = attrs.Factory(dict)
    """The size of each input that the function takes whole."""
    output_sizes: dict[int, int] = attrs.Factory(dict)
    """By place, for each output that it gives whole. It is 0 until the first call has shown it."""

    _trusted: list[bool] = attrs.field(init=False, factory=list)

    def __call__(self, *values: Any) -> Any:
        count = max([each.shape[-1] for each in values if getattr(each, "ndim", 0)], default=1)
        size = max(map(size_of, self.by_element(values)), default=0)
        if not size:
            results = self._samples(values, count)
        elif self.whole:  # one element at a time, so that the whole vectors are not repeated
            parts = (self._samples(self._element(values, row), count) for row in range(size))
            results = [np.array(each) for each in zip(*parts, strict=True)]
        else:
            flat = [np.broadcast_to(each, (size, count)).ravel() for each in values]
            results = [each.reshape(size, count) for each in self._samples(flat, size * count)]
        return results if self.outputs else results[0]

    def by_element(self, values: Sequence[Any]) -> list[Any]:
        """Those of the inputs' values that the function does not take whole."""
        return [v for name, v in zip(self.inputs, values, strict=True) if name not in self.whole]

    def _element(self, values: Sequence[Any], row: int) -> list[Any]:
        pairs = zip(self.inputs, values, strict=True)
        return [v[row % len(v)] if size_of(v) and n not in self.whole else v for n, v in pairs]

    def _arrays(self, values: Sequence[Any], count: int) -> list[Array]:
        pairs = zip(self.inputs, values, strict=True)
        return [_whole(v) if n in self.whole else _read_only(v, count) for n, v in pairs]

    def _samples(self, values: Sequence[Any], count: int) -> list[Array]:
        arrays = self._arrays(values, count)
        if self.evaluate:
            rows = _rows(arrays, count)
            results = list(np.array(self.evaluate(self, rows), dtype=float).T.copy())
        else:
            try:
                results = self._where_defined(arrays, count)
            except (Exception, SystemExit) as error:
                raise self._blamed(error, self._culprit(arrays, count)) from error
            if count >= _FEWEST_TO_COMPARE and not self._trusted:
                self._compare_with_one(arrays, results)
        if self.evaluate and (results[0].view(np.uint64) == _RAISED_BITS).any():
            self.raised.add(self.key)
        if self.raised and arrays:  # `max(1, x)` would make a number of an earlier exception
            lost = sum(np.isnan(each).reshape(len(each), -1).any(axis=1) for each in arrays)
            return [np.where(lost, np.nan, each.T) for each in results]
        return [each.T for each in results]

    def call(self, function: Callable[..., Any], /, **arguments: Any) -> Any:
        if self.catalogue is None:
            return function(**arguments)
        with self.catalogue.as_current():
            return function(**arguments)

    def at(self, row: Row) -> Row:
        """The outputs of a scalar function at one point."""
        try:
            try:
                result = self._call(self._values(row))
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

    def raise_at(self, values: Sequence[Any], results: Sequence[Any]) -> None:
        """A `ModelError`, if an exception made the first NaN among the results of these values."""
        lost = [np.isnan(each) for each in results]
        lost = [
            each.all(axis=0) if at in self.output_sizes else each for at, each in enumerate(lost)
        ]
        places = np.argwhere(np.atleast_2d(np.all(lost, axis=0)))
        if not len(places) or (self.found and self.found.item.runs_commands):
            return
        element, case = places[0]
        arrays = self._arrays(self._element(values, element), np.shape(lost)[-1])
        arrays = _taken(arrays, slice(case, case + 1))
        if any(map(math.isnan, row := _rows(arrays, 1)[0])):
            return
        try:
            self._call(self._values(row) if self.evaluate else arrays)
        except (Exception, SystemExit) as error:
            if not (self.evaluate and _is_math_domain(error)):
                raise self._blamed(error, row) from error

    def _values(self, row: Row) -> Sequence[Any]:
        """A float for each input, or a 1-D array for a whole one."""
        if not self.whole:
            return row
        ends = np.cumsum([self.whole.get(name, 1) for name in self.inputs])
        pairs = zip(self.inputs, np.split(np.array(row), ends[:-1]), strict=True)
        return [each if name in self.whole else each.item() for name, each in pairs]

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
                return self._undefined(count)
            half = count // 2
            first = self._where_defined(_taken(arrays, slice(half)), half)
            second = self._where_defined(_taken(arrays, slice(half, None)), count - half)
            joined = [np.concatenate(pair) for pair in zip(first, second, strict=True)]
            # If no sample is to blame, the batch is.
            if not np.isnan(np.column_stack(joined)).all(axis=1).any():
                raise
            return joined
        return self._read(result, arrays, count)

    def _undefined(self, count: int) -> list[Array]:
        sizes = (self.output_sizes.get(place) for place in range(len(self.outputs) or 1))
        return [np.full(count if n is None else (count, n or 1), np.nan) for n in sizes]

    def _together(self, arrays: Sequence[Array], count: int) -> list[Array]:
        return self._read(self._call(arrays), arrays, count)

    def _read(self, result: Any, arrays: Sequence[Array], count: int) -> list[Array]:
        found = []
        for place, part in enumerate(self._parts(result)):
            numbers = self._numbers(part)
            if place in self.output_sizes:
                size = self.output_sizes[place] or (numbers.shape[1] if numbers.ndim == 2 else 0)
                if not size or numbers.shape not in ((count, size), (1, size)):
                    raise TypeError(
                        f"it returned the shape {numbers.shape} for {count} samples; expected "
                        f"({count}, {size or 'size'}), or (1, {size or 'size'}) if it is not random"
                    )
                self.output_sizes[place], numbers = size, np.broadcast_to(numbers, (count, size))
            elif numbers.shape != (count,):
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
        figures = _one_for_each_sample(arrays)
        spread = next((each for each in figures if np.ptp(each) > 1e-3 * abs(each).max()), None)
        if spread is None:
            return
        row = int(np.argmin(spread) or np.argmax(spread))
        sample = _taken(arrays, slice(row, row + 1))
        try:
            alone = self._where_defined(sample, 1)
            for place, batch in enumerate(results):
                slack = 0.01 * np.ptp(batch, axis=0) + 1e-6 * abs(batch[row])
                if np.any(abs(alone[place][0] - batch[row]) > slack):
                    again = self._together(sample, 1)
                    if np.array_equal(again[place], alone[place]):  # else it is only noisy
                        raise ValueError(_MIXES_VECTORS if self.whole else _MIXES)
        except (Exception, SystemExit) as error:
            raise self._blamed(error, _rows(sample, 1)[0]) from error
        self._trusted.append(True)

    def _is_constant(self, arrays: Sequence[Array], place: int, value: float) -> bool:
        """One number for many samples is right only if single samples give it too."""
        figures = _one_for_each_sample(arrays)
        ends = {int(pick(each)) for each in figures for pick in (np.argmin, np.argmax)}
        alone = [self._together(_taken(arrays, slice(r, r + 1)), 1)[place][0] for r in ends]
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

    def _culprit(self, arrays: Sequence[Array], count: int) -> Row:
        """A sample that raises by itself, found by halving; failing that, the first."""
        while half := count // 2:
            for rows, size in ((slice(half), half), (slice(half, None), count - half)):
                try:
                    self._together(_taken(arrays, rows), size)
                except (Exception, SystemExit):
                    arrays, count = _taken(arrays, rows), size
                    break
            else:
                break
        return _rows(_taken(arrays, slice(1)), 1)[0]

    def where(self, row: Row) -> str:
        """The end of a message about one point."""
        pairs = list(zip(self.inputs.items(), self._values(row), strict=True))[:_MOST_SHOWN]
        inputs = ", ".join(f"{name} = {with_unit(value, unit)}" for (name, unit), value in pairs)
        return f" (at {inputs})" * bool(inputs)

    def _blamed(self, error: BaseException, row: Row) -> ModelError:
        hint = ""
        if not self.evaluate and any(w in str(error) for w in ("Python scalars", "truth value")):
            hint = "; it gets arrays, so use numpy, or declare it with limen.model(scalar=True)"
        elif isinstance(error, np.exceptions.AxisError):
            hint = "; it gets a vector's elements singly, unless it is a limen.model(vectors=[...])"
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


def _taken(arrays: Sequence[Array], samples: slice) -> list[Array]:
    return [each[samples] if len(each) > 1 else each for each in arrays]


def _one_for_each_sample(arrays: Sequence[Array]) -> list[Array]:
    return [each if each.ndim == 1 else each.sum(axis=1) for each in arrays if len(each) > 1]


def _rows(arrays: Sequence[Array], count: int) -> list[Row]:
    columns = [np.broadcast_to(each, (count, *each.shape[1:])) for each in arrays]
    return list(map(tuple, np.column_stack(columns).tolist())) if arrays else [()]


def _whole(value: Any) -> Array:
    array = np.atleast_2d(value).T
    array = array[:1] if not array.strides[0] else array  # another model gave it as one row
    array.flags.writeable = False
    return array


def _read_only(value: Any, count: int) -> Array:
    array = value.view() if getattr(value, "shape", ()) == (count,) else np.full(count, value)
    array.flags.writeable = False
    return np.asarray(array)
