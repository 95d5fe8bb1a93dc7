"""Where a module comes from: an installed package, or the user's own files."""

import functools
import hashlib
import site
import sys
import sysconfig
from importlib.machinery import PathFinder
from pathlib import Path

from limen_registry import Entry, scan

_OURS = ("limen", "limen_plugins", "limen_registry")


def is_users(module: str | None) -> bool:
    """Whether its code can change while no version does."""
    top = (module or "").partition(".")[0]
    if top in _OURS:
        return False
    if file := getattr(sys.modules.get(module or ""), "__file__", None):
        return top == "__main__" or not _is_installed(file)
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
    inside = f"{module}."
    return [e for e in scan() if not e.built_in and inside.startswith(f"{_module_of(e)}.")]


def source_digest(module: str) -> str | None:
    return _digest(getattr(sys.modules.get(module), "__file__", None))


def users_source(module: str, package: str | None) -> list[str | None]:
    """The digests of the user's files that importing it may run, found without importing it."""
    digests = []
    for name in (module, f"{package}.{module}") if package else (module,):
        folders = None
        for part in filter(None, name.split(".")):
            found = PathFinder.find_spec(part, folders)
            if not found or (found.origin and _is_installed(found.origin)) or part in _OURS:
                break
            digests.append(_digest(found.origin))
            folders = list(found.submodule_search_locations or ())
    return digests


def _digest(file: str | None) -> str | None:
    if not (file and file.endswith(".py") and Path(file).is_file()):
        return None
    return hashlib.sha256(Path(file).read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _module_of(entry: Entry) -> str:
    return entry.target.partition(":")[0].strip()


@functools.cache
def _is_installed(file: str) -> bool:
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(Path(file).resolve().is_relative_to(Path(home).resolve()) for home in homes)
