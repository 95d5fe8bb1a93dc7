"""What the functions that a plugin lists have in common."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, Generic, ParamSpec, TypeVar

import attrs

P = ParamSpec("P")
R = TypeVar("R")


@attrs.frozen(slots=False, eq=False)
class Item(Generic[P, R]):
    """A decorated function. Calling the item calls the function."""

    _function: Callable[P, R]
    name: str
    """The function's name. A study puts the plugin's name and a dot before it."""

    def __attrs_post_init__(self) -> None:
        for name in ("__name__", "__qualname__", "__doc__", "__module__"):
            object.__setattr__(self, name, getattr(self._function, name, None))
        object.__setattr__(self, "__wrapped__", self._function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self._function(*args, **kwargs)


@attrs.frozen(slots=False, eq=False)
class ItemWithOptions(Item[P, R]):
    """An item whose first parameter comes from the host, and whose others are options."""

    @functools.cached_property
    def options(self) -> Mapping[str, Any]:
        """Each option's default, or `inspect.Parameter.empty`."""
        _, *rest = inspect.signature(self._function).parameters.values()
        return {each.name: each.default for each in rest}


def declared(kind: Callable[..., Any], function: Any, *fields: Any) -> Any:
    """The item; or with no function, as in `@limen.method(batched=True)`, a decorator."""
    if function is None:
        return lambda function: declared(kind, function, *fields)
    return kind(function, function.__name__, *fields)
