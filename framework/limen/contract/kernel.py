"""A kernel: how the correlation of a random field falls with distance."""

from collections.abc import Callable

import attrs

from limen.contract.item import ItemWithOptions, P, R


@attrs.frozen(slots=False, eq=False)
class Kernel(ItemWithOptions[P, R]):
    """A function decorated with `limen.kernel`."""


def kernel(function: Callable[P, R], /) -> Kernel[P, R]:
    """Declare `function(points)` as the kernel of a field. A ValueError is a refusal.

    `points` is an (n, axes) array of coordinates, each divided by the field's `length`. It returns
    the number of modes; a function from (modes, k) independent standard normal values to (n, k)
    correlated ones; and a warning for an extreme that is taken over these points, or None.
    """
    return Kernel(function, function.__name__)
