"""Tells the user's own code from what is installed, and finds the files that it imports."""

import contextlib
import dis
import functools
import hashlib
import os
import site
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from limen_registry import Entry, scan

PYTHON = "{}.{}".format(*sys.version_info)
OUR_PACKAGES = ("limen", "limen_plugins", "limen_registry")
_SYSTEM = ("/bin", "/dev", "/etc", "/lib", "/proc", "/sys", "/usr/bin", "/usr/lib", "/usr/share")


def is_users(module: str | None) -> bool:
    """Whether its code can change while no version does."""
    top = (module or "").partition(".")[0]
    if top in OUR_PACKAGES:
        return False
    if file := getattr(sys.modules.get(module or ""), "__file__", None):
        return top == "__main__" or not is_installed(file)
    return top not in sys.stdlib_module_names


def is_standalone(module: str) -> bool:
    """Whether it is the user's, and no package that another process could import."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    if not file.endswith(".py") or not is_users(module) or plugins_in(module):
        return False
    found = PathFinder.find_spec(module.partition(".")[0])
    return not (found and found.origin and found.submodule_search_locations)


def plugins_in(module: str) -> list[Entry]:
    """The installed plugins, other than the built-in ones, whose package holds this module."""
    return [e for e in scan() if not e.built_in and f"{module}.".startswith(f"{e.module}.")]


@functools.lru_cache(maxsize=4096)  # a solver's temporary files must not fill the memory
def is_installed(file: str) -> bool:
    return os.path.realpath(file).startswith(_installed_folders())


@functools.cache
def _installed_folders() -> tuple[str, ...]:
    python = [sysconfig.get_path("stdlib"), sysconfig.get_path("scripts"), *site.getsitepackages()]
    ours = [
        path for name in OUR_PACKAGES for path in getattr(sys.modules.get(name), "__path__", ())
    ]
    folders = [*python, site.getusersitepackages(), *ours, *_SYSTEM]
    return tuple(os.path.realpath(folder) + os.sep for folder in folders)


def source_digest(module: str) -> str | None:
    return python_digest(getattr(sys.modules.get(module), "__file__", None))


def python_digest(file: str | None) -> str | None:
    """The same for either kind of line end. None for what is no Python source."""
    if not (file and file.endswith(".py") and Path(file).is_file()):
        return None
    return hashlib.sha256(Path(file).read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def file_digest(file: str | Path) -> str:
    with open(file, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    """It, and the functions and classes that are defined in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from code_objects(constant)


def instructions(code: types.CodeType) -> list[dis.Instruction]:
    return [step for each in code_objects(code) for step in dis.get_instructions(each)]


def imports_in(code: types.CodeType, package: str | None) -> Iterator[str]:
    """Every full name that one of its import statements could mean."""
    parts = package.split(".") if package else []
    module = ""
    for step in instructions(code):
        if step.opname in ("IMPORT_NAME", "IMPORT_FROM"):
            module = step.argval if step.opname == "IMPORT_NAME" else module
            name = f"{module}.{step.argval}" if step.opname == "IMPORT_FROM" else module
            yield from (".".join([*parts[:depth], name]) for depth in range(len(parts) + 1))


def users_specs(module: str, folders: list[str] | None = None) -> Iterator[tuple[str, ModuleSpec]]:
    """The user's packages down to this module, and then itself, found without importing them."""
    parts = list(filter(None, module.split(".")))
    for depth, part in enumerate(parts, 1):
        found = PathFinder.find_spec(part, folders)
        if not found or (found.origin and is_installed(found.origin)) or part in OUR_PACKAGES:
            return
        yield ".".join(parts[:depth]), found
        folders = list(found.submodule_search_locations or ())


def files_imported(modules: Iterable[str], folders: list[str] | None = None) -> dict[str, str]:
    """The file of each of the user's modules that importing these may run, at any depth."""
    files, waiting = dict[str, str](), list(modules)
    while waiting:
        for name, spec in users_specs(waiting.pop(), folders):
            if spec.origin and name not in files:
                files[name] = spec.origin
                package = name if spec.submodule_search_locations else name.rpartition(".")[0]
                with contextlib.suppress(SyntaxError, ValueError):  # a compiled or faulty module
                    code = compile(Path(spec.origin).read_bytes(), spec.origin, "exec")
                    waiting += imports_in(code, package)
    return files
