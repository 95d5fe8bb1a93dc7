"""A reliability method: a function from a problem to an estimate."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, Generic, ParamSpec, TypeVar, overload

import attrs

P = ParamSpec("P")
R = TypeVar("R")


@attrs.frozen(slots=False, eq=False)
class Method(Generic[P, R]):
    """A function decorated with `limen.method`. Calling it calls the function."""

    _function: Callable[P, R]
    name: str
    batched: bool
    evidence: bool
    source: str

    def __attrs_post_init__(self) -> None:
        for name in ("__name__", "__qualname__", "__doc__", "__module__"):
            object.__setattr__(self, name, getattr(self._function, name, None))
        object.__setattr__(self, "__wrapped__", self._function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self._function(*args, **kwargs)

    @functools.cached_property
    def options(self) -> Mapping[str, Any]:
        """Each option's default, or `inspect.Parameter.empty`."""
        _, *rest = inspect.signature(self._function).parameters.values()
        return {each.name: each.default for each in rest}


@overload
def method(function: Callable[P, R], /) -> Method[P, R]: ...
@overload
def method(
    *, batched: bool = False, evidence: bool = False, source: str = ""
) -> Callable[[Callable[P, R]], Method[P, R]]: ...
def method(
    function: Callable[P, R] | None = None,
    /,
    *,
    batched: bool = False,
    evidence: bool = False,
    source: str = "",
) -> Method[P, R] | Callable[[Callable[P, R]], Method[P, R]]:
    """Declare `function(problem, *, option=default)`, which returns an `Estimate`, as a method.

    batched: it takes a problem of many cases, and returns a list with an estimate for each.
    evidence: it conditions on `problem.evidence`. The host refuses evidence for any other.

    To refuse an option's value, raise `StudyError("<option>: what was expected")`.
    """

    def declare(function: Callable[P, R]) -> Method[P, R]:
        return Method(function, function.__name__, batched, evidence, source)

    return declare if function is None else declare(function)
