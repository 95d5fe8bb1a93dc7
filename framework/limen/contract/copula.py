"""A copula: how several variables depend on each other, whatever their own distributions."""

from collections.abc import Callable

import attrs

from limen.contract.item import ItemWithOptions, P, R


@attrs.frozen(slots=False, eq=False)
class Copula(ItemWithOptions[P, R]):
    """A function decorated with `limen.copula`."""


def copula(function: Callable[P, R], /) -> Copula[P, R]:
    """Declare `function(count, *, option)` as a copula of `count` variables.

    It returns two functions of a (count, n) array. The first takes independent standard normal
    values to dependent ones, each still standard normal. The second is its inverse. The options
    are numbers, and are further keys of the table. A ValueError is a refusal.
    """
    return Copula(function, function.__name__)
