"""Finds the lists, counters and logs that a function only adds to, which change no answer."""

import ast
import collections
import inspect
import io
import textwrap
import types
from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np

from limen.workers.user_code import is_users

_ADDING = ("append", "add", "extend", "put", "write")
# Any other object may do anything in such a method: `deck.write(path)` reads the deck.
_TALLIES = (Number, str, list, set, collections.deque, np.ndarray, io.IOBase)
_TALLY_PACKAGES = ("queue", "_queue", "multiprocessing", "tempfile")


def tallies_of(function: types.FunctionType, around: Mapping[str, Any]) -> set[str]:
    """Those of the names `around` it that it uses only as in `calls.append(x)` or `n[k] += 1`."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function.__code__))).body[0]
    except (OSError, SyntaxError, IndexError):
        return set()
    if not isinstance(tree, ast.FunctionDef) or tree.name != function.__code__.co_name:
        return set()
    added_to = set()
    for node in ast.walk(tree):
        match node:
            case ast.AugAssign(target=target):
                pass
            case ast.Expr(ast.Call(ast.Attribute(target, method))) if method in _ADDING:
                pass
            case _:
                continue
        if all(map(_is_tally, _values(target, around))):
            while isinstance(target, ast.Subscript | ast.Attribute):
                target = target.value
            added_to.add(target)
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    return {n.id for n in names if n in added_to} - {n.id for n in names if n not in added_to}


def _values(node: ast.expr, around: Mapping[str, Any]) -> list[Any]:
    """What an expression such as `decks[k].mesh` may be. None stands for what is unknown."""
    match node:
        case ast.Name(name):
            return [around.get(name)]
        case ast.Attribute(owner, name):
            return [getattr(each, name, None) for each in _values(owner, around)]
        case ast.Subscript(owner):
            return [item for each in _values(owner, around) for item in _items(each)]
    return [None]


def _items(container: Any) -> list[Any]:
    if isinstance(container, Mapping):
        return list(container.values())
    return list(container) if isinstance(container, list | tuple | np.ndarray) else [None]


def _is_tally(value: Any) -> bool:
    if isinstance(value, types.ModuleType):  # as in os.write(2, text)
        return not is_users(value.__name__)
    home = type(value).__module__
    return home.partition(".")[0] in _TALLY_PACKAGES or (
        isinstance(value, _TALLIES) and not is_users(home)
    )
