"""A digest of values and of the user's code, which is the same in every process.

Digests are stored in caches. So what release 0.1.0 did not look at goes into `_Reader.further`,
which changes the digest only of the code that has such a thing.
"""

import ast
import contextlib
import copyreg
import functools
import hashlib
import inspect
import io
import itertools
import sys
import types
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from limen.contract.model import Model
from limen.workers import user_code
from limen.workers.tallies import tallies_of
from limen.workers.user_code import is_users

_MEMBERS = (types.FunctionType, staticmethod, classmethod, property, functools.cached_property)
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
# What no digest shows, and the names by which code reaches it.
_UNSEEN = {
    "the environment variables that it reads": {"os.environ", "os.getenv", "environ", "getenv"},
    "what the programs that it starts read": {"subprocess", "os.system", "os.popen"},
    "what it looks up by name as it runs": {"eval", "exec", "globals", "importlib"},
}
# Where release 0.1.0 kept what a script can hold of limen. It counts as being there for ever.
_FIRST_HOMES = {
    "api.results": "Results",
    "api.study": "Study load",
    "contract.errors": "StudyError UndefinedError",
    "contract.estimate": "Estimate",
    "contract.method": "Method method",
    "contract.model": "Model Note Ports model use",
    "contract.problem": "Evidence Problem",
    "data.table": "Table read_table",
    "data.units": "convert",
    "study.result": "Result",
    "variables.distribution": "GEV Beta Distribution Exponential Frechet Gamma Gumbel Lognormal "
    "Normal Uniform Weibull",
    "variables.third_party": "distribution",
}
# The same for the private classes inside a `Distribution`, which share the public ones' names.
_FIRST_PRIVATE_HOMES = {
    "variables.bounded": "Beta Uniform",
    "variables.derived": "Repeated Truncated",
    "variables.extremes": "GEV Frechet Gumbel Weibull",
    "variables.gamma": "Gamma",
    "variables.laws": "Exponential Lognormal Normal",
}


class Opaque(Exception):
    """A value, such as an open file, whose contents cannot be seen."""


def fingerprint(value: object, *, strict: bool = False, unseen: set[str] | None = None) -> str:
    """What is opaque is refused if `strict`. Otherwise `unseen` gets a phrase for it."""
    reader = _Reader(strict, set() if unseen is None else unseen)
    digests = [reader.digest(value)]
    for each in reader.further:  # which grows as it is read
        digests.append(reader.digest(each))
    return fingerprint(digests) if reader.further else digests[0]


class _Reader:
    def __init__(self, strict: bool, unseen: set[str]) -> None:
        self.further: list[Any] = []
        self._strict, self._unseen = strict, unseen
        self._followed: set[str] = set()
        """The modules whose files are in `further`."""
        self._by_attribute: set[str] = set()
        """The modules of which code takes only named attributes, each of which is digested."""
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
            if value.__name__ not in self._by_attribute:
                self._follow([value.__name__], _sources(value.__name__).values())
            return "module", [value.__name__, sorted(_sources(value.__name__).items())]
        if isinstance(value, types.CodeType):  # not its lines or file: comments may change
            names = value.co_names, value.co_varnames, value.co_freevars
            return "code", [value.co_code, value.co_exceptiontable, value.co_consts, names]
        if isinstance(value, Model):
            return "model", [value.version, value.__wrapped__]  # type: ignore[attr-defined]
        if isinstance(value, types.FunctionType):
            return "function", self._function(value)
        if isinstance(value, type):
            return "class", [value.__qualname__, *_class(value)]
        if isinstance(value, _MEMBERS):
            self.further += filter(None, [getattr(value, "fset", None)])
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
            is_log = isinstance(value, io.IOBase) and not value.closed and not value.readable()
            if not (is_log or type(value).__module__ == "_thread"):  # nor does a lock hold data
                self._unseen.add(f"what its {type(value).__name__} holds")
            return [type(value)]
        if isinstance(state, str):  # known by its name, as a ufunc or a cached function is
            return [state, getattr(value, "__wrapped__", None)]
        return [list(each) if isinstance(each, Iterator) else each for each in state]

    def _function(self, function: types.FunctionType) -> list[Any]:
        """Its code, and the values and functions that it reads from around it."""
        code, names, around = function.__code__, function.__globals__, dict[str, Any]()
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # not assigned yet
                around[name] = cell.cell_contents
        if not is_users(names.get("__name__")):  # it may wrap one of the user's
            return [_home(function), function.__qualname__, around]
        steps, package = user_code.instructions(code), names.get("__package__")
        loaded = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        around |= {name: names[name] for name in loaded if name in names}
        tallies = tallies_of(function, around)
        read = {name: value for name, value in around.items() if name not in tallies}
        attributes = [step.argval for step in steps if step.opname in _ATTRIBUTE]
        read |= _module_attributes(read.values(), attributes)
        pairs = list(itertools.pairwise(steps))
        whole = [a.argval for a, b in pairs if b.opname not in _ATTRIBUTE]
        for name, value in read.items():
            if isinstance(value, types.ModuleType):
                self._by_attribute.add(value.__name__)
                if name.rpartition(".")[2] in whole:
                    self._follow([value.__name__], _sources(value.__name__).values())
        imported = [_imported(s.argval, package) for s in steps if s.opname == "IMPORT_NAME"]
        self._follow(user_code.imports_in(code, package), itertools.chain(*imported))
        used = {
            *loaded,
            *(getattr(each, "__module__", None) for each in filter(callable, read.values())),
        }
        used |= {f"{a.argval}.{b.argval}" for a, b in pairs if b.opname in _ATTRIBUTE}
        used |= {step.argval for step in steps if step.opname.startswith("IMPORT_")}
        self._unseen.update(phrase for phrase, signs in _UNSEEN.items() if signs & used)
        defaults = function.__defaults__, function.__kwdefaults__
        return [code, *defaults, vars(function), read, imported]

    def _follow(self, modules: Iterable[str], digested: Iterable[str | None]) -> None:
        """Add the user's files that these modules import, at any depth, but for the `digested`."""
        known = set(digested)
        for name, file in sorted(user_code.files_imported(modules).items()):
            if name not in self._followed:
                self._followed.add(name)
                digest = user_code.python_digest(file) or user_code.file_digest(file)
                self.further += [(name, digest)] * (digest not in known)
                self.further += _changed_since_import(name, file)


def _home(value: type | types.FunctionType) -> str:
    """Its module, unless it is limen's: no key may change when limen moves something."""
    parts, name = str(value.__module__).split("."), value.__qualname__
    if parts[0] not in user_code.OUR_PACKAGES:
        return value.__module__
    is_public = getattr(sys.modules["limen"], name, None) is value
    for home, names in (_FIRST_HOMES if is_public else _FIRST_PRIVATE_HOMES).items():
        if name in names.split():
            return f"limen.{home}"
    # Two plugins' models may have one name.
    return parts[2] if len(parts) > 2 and parts[1] in ("loads", "resistance") else "limen"


def _class(kind: type) -> list[Any]:
    if not is_users(kind.__module__):
        return [_home(kind)]
    members = {
        name: member
        for name, member in vars(kind).items()
        if isinstance(member, _MEMBERS) or not (name.startswith("__") or name == "_abc_impl")
    }
    return [kind.__bases__, members]


def _sources(module: str) -> dict[str, str | None]:
    """The digest of a loaded module of the user's, and of the user's modules that it holds."""
    found, waiting = dict[str, str | None](), [module]
    while waiting:
        each = waiting.pop()
        if each not in found and each != "__main__" and each in sys.modules and is_users(each):
            found[each] = user_code.source_digest(each)
            for value in list(vars(sys.modules[each]).values()):
                if isinstance(value, types.ModuleType):
                    waiting.append(value.__name__)
                elif isinstance(value, types.FunctionType | type | Model):
                    waiting.append(value.__module__)
    return found


def _imported(module: str, package: str | None) -> list[str | None]:
    """The digests of the user's files that an import statement names."""
    names = (module, f"{package}.{module}") if package else (module,)
    specs = (spec for name in names for _, spec in user_code.users_specs(name))
    return [user_code.python_digest(spec.origin) for spec in specs]


def _module_attributes(values: Iterable[Any], attributes: list[str]) -> dict[str, Any]:
    """What the user's modules hold now, which a script may have set since they were imported."""
    modules = [each for each in values if isinstance(each, types.ModuleType)]
    found: dict[str, Any] = {}
    for module in modules:
        if is_users(module.__name__):
            held = {name: vars(module)[name] for name in attributes if name in vars(module)}
            found |= {f"{module.__name__}.{name}": value for name, value in held.items()}
            modules += [
                m for m in held.values() if isinstance(m, types.ModuleType) and m not in modules
            ]
    return found


def _changed_since_import(module: str, file: str) -> Iterator[tuple[str, Any]]:
    """The constants and functions of a loaded module that are not those in its file.

    A script may set them, and a notebook keeps the old ones after the file is edited.
    """
    if module not in sys.modules or not file.endswith(".py"):
        return
    held, tree = vars(sys.modules[module]), ast.parse(Path(file).read_bytes())
    codes = list(user_code.code_objects(compile(tree, file, "exec")))
    for node in tree.body:
        match node:
            case ast.FunctionDef(name) if name in held:
                if getattr(inspect.unwrap(held[name]), "__code__", None) not in codes:
                    yield name, held[name]
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                with contextlib.suppress(ValueError):  # it is computed, so cannot be compared
                    if repr(held.get(name)) != repr(ast.literal_eval(value or ast.Constant(None))):
                        yield name, held.get(name)
