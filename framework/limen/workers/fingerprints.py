"""A digest of values and of the user's code, which is the same in every process."""

import ast
import copyreg
import dis
import functools
import hashlib
import inspect
import sys
import textwrap
import types
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np

from limen.contract.model import Model
from limen.workers.user_code import is_users, source_digest, users_source

_RECORDING = ("append", "add", "extend", "put", "write")
_MEMBERS = (types.FunctionType, staticmethod, classmethod, property, functools.cached_property)


class Opaque(Exception):
    """A value, such as an open file, whose contents cannot be seen."""


def fingerprint(value: object, *, strict: bool = False) -> str:
    """What is opaque counts by its type alone, or is refused if `strict`."""
    return _Reader(strict).digest(value)


class _Reader:
    def __init__(self, strict: bool) -> None:
        self._strict = strict
        self._open: list[int] = []
        self._functions: dict[object, str] = {}

    def digest(self, value: Any) -> str:
        if id(value) in self._open:
            return f"cycle {self._open[::-1].index(id(value))}"
        if (is_function := isinstance(value, types.FunctionType)) and value in self._functions:
            return self._functions[value]
        self._open.append(id(value))
        text = self._text(value)
        self._open.pop()
        digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
        if is_function:
            self._functions[value] = digest
        return digest

    def _text(self, value: Any) -> str:
        if type(value) in (type(None), type(...), bool, int, float, complex, str, bytes):
            return ascii(value)
        if isinstance(value, PurePath):
            return f"path {value.as_posix()}"
        if isinstance(value, set | frozenset):
            return "set " + " ".join(sorted(map(self.digest, value)))
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        kind, parts = self._parts(value)
        return " ".join([kind, *map(self.digest, parts)])

    def _parts(self, value: Any) -> tuple[str, list[Any]]:
        if type(value) in (list, tuple):
            return "list", list(value)
        if type(value) in (dict, types.MappingProxyType):
            return "table", list(value.items())
        if isinstance(value, types.ModuleType):
            return "module", _module(value.__name__)
        if isinstance(value, types.CodeType):  # not its lines or file: comments may change
            names = value.co_names, value.co_varnames, value.co_freevars
            return "code", [value.co_code, value.co_exceptiontable, value.co_consts, names]
        if isinstance(value, Model):
            return "model", [value.version, value.__wrapped__]  # type: ignore[attr-defined]
        if isinstance(value, types.FunctionType):
            return "function", _function(value)
        if isinstance(value, type):
            return "class", [value.__qualname__, *_class(value)]
        if isinstance(value, _MEMBERS):
            roles = "__func__", "func", "fget"
            return "member", [getattr(value, role, None) for role in roles]
        return "object", self._state(value)

    def _state(self, value: Any) -> list[Any]:
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            state = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception as error:
            if self._strict:
                raise Opaque(f"it is given a {type(value).__name__}") from error
            return [type(value)]
        if isinstance(state, str):  # known by its name, as a ufunc or a cached function is
            return [state, getattr(value, "__wrapped__", None)]
        return [list(each) if isinstance(each, Iterator) else each for each in state]


def _module(name: str) -> list[Any]:
    """The user's own module counts by its source, with that of the own modules that it uses."""
    found, waiting = {}, [name]
    while waiting:
        each = waiting.pop()
        if each not in found and each != "__main__" and each in sys.modules and is_users(each):
            found[each] = source_digest(each)
            for value in list(vars(sys.modules[each]).values()):
                if isinstance(value, types.ModuleType):
                    waiting.append(value.__name__)
                elif isinstance(value, types.FunctionType | type | Model):
                    waiting.append(value.__module__)
    return [name, sorted(found.items())]


def _class(kind: type) -> list[Any]:
    if not is_users(kind.__module__):
        return [kind.__module__]
    members = {
        name: member
        for name, member in vars(kind).items()
        if isinstance(member, _MEMBERS) or not (name.startswith("__") or name == "_abc_impl")
    }
    return [kind.__bases__, members]


def _function(function: types.FunctionType) -> list[Any]:
    """Its code, and the values and functions that it reads from around it."""
    code, around = function.__code__, dict[str, Any]()
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            around[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    if not is_users(function.__globals__.get("__name__")):  # it may wrap one of the user's
        return [function.__module__, function.__qualname__, around]
    modules, attributes = [], dict[str, None]()
    for step in _instructions(code):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            attributes[step.argval] = None
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
            around[step.argval] = function.__globals__[step.argval]
        elif step.opname == "IMPORT_NAME":
            modules.append(users_source(step.argval, function.__globals__.get("__package__")))
    tallies = _only_written(function)
    read = {name: value for name, value in around.items() if name not in tallies}
    # What a module holds now may differ from its file: a script can set it, a notebook lag it.
    holders = [each for each in read.values() if isinstance(each, types.ModuleType)]
    for holder in holders:
        if is_users(holder.__name__):
            held = {name: vars(holder)[name] for name in attributes if name in vars(holder)}
            read |= {f"{holder.__name__}.{name}": value for name, value in held.items()}
            holders += [
                m for m in held.values() if isinstance(m, types.ModuleType) and m not in holders
            ]
    return [code, function.__defaults__, function.__kwdefaults__, vars(function), read, modules]


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _only_written(function: types.FunctionType) -> set[str]:
    """Names that it only counts or logs into, as in `calls.append(x)`: they change no answer."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function.__code__))).body[0]
    except (OSError, SyntaxError, IndexError):
        return set()
    if not isinstance(tree, ast.FunctionDef) or tree.name != function.__code__.co_name:
        return set()
    written = set()
    for node in ast.walk(tree):
        match node:
            case ast.AugAssign(target=target):
                pass
            case ast.Expr(ast.Call(ast.Attribute(target, method))) if method in _RECORDING:
                pass
            case _:
                continue
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
        written.add(target)
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    return {n.id for n in names if n in written} - {n.id for n in names if n not in written}
