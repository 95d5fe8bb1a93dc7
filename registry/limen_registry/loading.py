"""Imports one plugin and calls its hooks. Whatever goes wrong becomes a `PluginError`."""

import contextlib
import inspect
import sys
import traceback
from collections.abc import Generator, Iterator
from difflib import get_close_matches
from importlib import metadata
from pathlib import Path
from types import ModuleType, SimpleNamespace

import pluggy

from limen_registry.discovery import HOST, Entry, canonical, installed_version

MACHINERY = frozenset({HOST, "limen_registry", "pluggy", *sys.stdlib_module_names})


class PluginError(Exception):
    """A plugin cannot be used. Each of `args` is a cause."""


def load(entry: Entry) -> object:
    """Import what an entry point names, if it suits this version of the host."""
    if entry.damage:
        raise PluginError(f"{entry.damage}; install {entry.distribution} again")
    if not entry.built_in:
        _check_host_version(entry)
    with contained(f"importing {entry.target}"):
        return metadata.EntryPoint(entry.name, entry.target, HOST).load()


def collect(plugin: object, specs: ModuleType) -> tuple[dict[str, list[object]], list[str]]:
    """What each hook of `specs` gives for this plugin, and the mistakes in its hooks."""
    if inspect.isclass(plugin):
        raise PluginError(f"it is the class {plugin.__name__}; give an instance or a module")
    # A manager for each plugin, so that its wrappers and its faults reach no other plugin.
    manager = pluggy.PluginManager(HOST)
    manager.add_hookspecs(specs)
    given: dict[str, list[object]] = {name: [] for name in vars(manager.hook)}
    with contained("reading its hooks"):
        mistakes = list(_hook_mistakes(manager, plugin, list(given)))
        try:
            manager.register(plugin, "plugin")
        except pluggy.PluginValidationError:
            if not mistakes:  # otherwise it is among them, in our own words
                raise
    for name, items in given.items():
        for result in _call(manager, name):
            if isinstance(result, list | tuple):
                items.extend(result)
            else:
                found = "None" if result is None else f"one {type(result).__name__}"
                mistakes.append(f"the hook {name} returned {found}; it must return a list")
    return given, mistakes


def _call(manager: pluggy.PluginManager, name: str) -> list[object]:
    """The result of each of the plugin's implementations of a hook, as its wrappers leave them."""
    caller = getattr(manager.hook, name)
    if not (hooks := caller.get_hookimpls()):
        return []
    expected = sum(not (each.wrapper or each.hookwrapper) for each in hooks)
    dropped: list[None] = []

    @pluggy.HookimplMarker(HOST)(specname=name, wrapper=True, trylast=True)
    def count() -> Generator[None, list[object], list[object]]:
        """pluggy drops a result of None, which here means that a `return` was forgotten."""
        results = yield
        dropped.extend([None] * (expected - len(results)))
        return results

    manager.register(SimpleNamespace(count=count), name)
    with contained(f"the hook {name}"):
        results = caller()
    if not isinstance(results, list | tuple) or not all(
        isinstance(each, list | tuple) for each in results if expected < len(hooks)
    ):
        raise PluginError(f"the hook {name} must give a list of lists after its wrappers have run")
    return [*results, *dropped]


def _hook_mistakes(
    manager: pluggy.PluginManager, plugin: object, known: list[str]
) -> Iterator[str]:
    has_hooks = False
    for attribute in dir(plugin):
        marks = manager.parse_hookimpl_opts(plugin, attribute)
        if marks is None:
            if attribute in known:
                has_hooks = True
                yield f"{attribute} is not a function decorated with @limen.hookimpl"
            continue
        has_hooks = True
        name = marks.get("specname") or attribute
        if name in known:
            if arguments := ", ".join(inspect.signature(getattr(plugin, attribute)).parameters):
                yield f"the hook {name} takes ({arguments}), but {_host()} passes no arguments"
        elif not marks.get("optionalhook"):
            nearest = get_close_matches(name, known, n=1, cutoff=0.8)
            advice = (
                f'did you mean "{nearest[0]}"?'
                if nearest
                else f"use one of {', '.join(known)}, or upgrade {HOST}"
            )
            yield f"{name} is not a hook of {_host()}; {advice}"
    if not has_hooks:
        yield f"it has no hooks; decorate one of {', '.join(known)} with @limen.hookimpl"


def _host() -> str:
    return f"{HOST} {installed_version(HOST) or ''}".strip()


def _check_host_version(entry: Entry) -> None:
    from packaging.requirements import Requirement

    version = installed_version(HOST)
    for line in entry.requires:
        if version is None or not line.lower().startswith(HOST):
            continue
        with contained(f'reading its requirement "{line}"'):
            needed = Requirement(line)
            applies = needed.marker is None or needed.marker.evaluate({"extra": ""})
            suits = needed.specifier.contains(version, prereleases=True)
        if canonical(needed.name) == HOST and applies and not suits:
            raise PluginError(
                f"it needs {HOST}{needed.specifier}, and this is {HOST} {version}; install such a "
                f"{HOST}, or a release of {entry.distribution} that suits this one"
            )


@contextlib.contextmanager
def contained(action: str) -> Iterator[None]:
    """Run a plugin's code. What it prints goes to standard error, clear of the results."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # SystemExit too: a plugin may not end the program
        raise PluginError(f"{action} raised {describe(error)}") from error


def describe(error: BaseException) -> str:
    """An exception from a plugin's code, with the last line of that code that it passed."""
    cause = f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, SyntaxError):  # it names its own place
        return cause
    frames = [
        (str(frame.f_globals.get("__name__")).partition(".")[0], frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    foreign = [frame for frame in frames if frame[0] not in MACHINERY]
    if not foreign:
        return cause
    # The first foreign package is the plugin; those after it are libraries that it called.
    _, file, line = [frame for frame in foreign if frame[0] == foreign[0][0]][-1]
    return f"{cause} ({Path(file).name}, line {line})"
