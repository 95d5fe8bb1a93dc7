"""Looks up an item of any kind by name, importing only its plugin."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import attrs

from limen.catalogue.kinds import BUILT_IN
from limen.catalogue.registration import (
    JSON_REPORT,
    NO_DOT,
    Found,
    Plugin,
    register,
    register_installed,
)
from limen.contract import hooks
from limen.contract.errors import StudyError, suggestion
from limen_registry import Entry, PluginError, canonical, scan

__all__ = ["Catalogue", "Found", "Plugin"]

SWITCH = "LIMEN_DISABLE_PLUGINS"
ALL_BUT_BUILT_IN = "*"
_CURRENT: ContextVar["Catalogue"] = ContextVar("catalogue")
_trials: dict[Entry, str] = {}
"""For each plugin that was tried in another process, why it must not be imported here, or ""."""


class Catalogue:
    """The installed plugins, with those that a script adds or, by None, switches off."""

    def __init__(self, plugins: Mapping[str, object] | None = None) -> None:
        if not isinstance(plugins, Mapping | None):
            raise StudyError('plugins: expected a name for each, as in {"bolts": limen_bolts}')
        self._given = {name: _from_script(name, each) for name, each in (plugins or {}).items()}
        words = filter(None, map(str.strip, os.environ.get(SWITCH, "").split(",")))
        self._off = frozenset(map(_word, words))
        self.readers_used: dict[str, Found] = {}

    @staticmethod
    def current() -> "Catalogue":
        """The catalogue of the study that is calling a plugin, or else the installed plugins."""
        return _CURRENT.get(None) or Catalogue()

    @property
    def adds_readers(self) -> bool:
        return any(plugin.provided("reader") for plugin in self._given.values())

    @contextlib.contextmanager
    def as_current(self) -> Iterator[None]:
        """Within this, a plugin that calls `limen.read_table` finds the study's own readers."""
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)

    def model(self, name: str) -> Found:
        return self.find("model", name)

    def plugin(self, name: str) -> Plugin:
        """A plugin that works."""
        # It may have been installed since the scan, as in a notebook.
        if name not in self.names() and name not in {each.name for each in scan(afresh=True)}:
            raise StudyError(f'no plugin "{name}" is installed{suggestion(name, self.names())}')
        states = self._states(name)
        plugin = next((each for each in states if each.status != "off"), states[0])
        if plugin.status != "ok":
            raise _refusal(plugin) from plugin.error
        return plugin

    def reports(self) -> Any:
        """The built-in reports' module, which also draws plots and describes studies and items."""
        return self.plugin(BUILT_IN["report"]).module

    def names(self) -> list[str]:
        """The name of every plugin, working or not. This imports none."""
        return sorted({*self._given, *(entry.name for entry in scan())})

    def listing(self) -> list[Plugin]:
        """Every plugin, once for each package that claims its name. This imports them all."""
        self.try_first(self.names())
        return self._all_states(self.names())

    def try_first(self, names: Iterable[str]) -> None:
        """Find out in another process which of these plugins hang, so that they count as broken.

        A study does not ask for this, since it must wait for the plugins that it uses.
        """
        untried = [
            entry
            for name in names
            for entry in self._rivals(name)
            if not (entry.built_in or entry in _trials or entry.module in sys.modules)
        ]
        if untried:
            from limen_registry.trial_import import unloadable

            _trials.update(dict.fromkeys(untried, "") | unloadable(untried, hooks.__name__))

    def unmatched_switches(self) -> list[str]:
        """A warning for each word of the switch that matches nothing, and may be a typo."""
        known = {word for entry in scan() for word in _switches(entry)} - {ALL_BUT_BUILT_IN}
        return [
            f'{SWITCH} names "{word}", which is not installed{suggestion(word, known)}'
            for word in sorted(self._off - known - {ALL_BUT_BUILT_IN})
        ]

    def examples(self) -> Mapping[str, Path]:
        self.try_first(self.names())
        return {name: found.item for name, found in self._offered("example", self.names()).items()}

    def example(self, name: str) -> Path:
        prefix, dot, stem = name.partition(".")
        if dot and prefix in self.names():
            own = self.plugin(prefix).provided("example")
            if found := own.get(name) or own.get(stem):
                return Path(found.item)
            raise StudyError(f'there is no example "{name}"{suggestion(name, own)}')
        # An example's name mostly starts with its plugin's, which saves importing the others.
        likely = [n for n in self.names() if f"{canonical(name)}-".startswith(f"{canonical(n)}-")]
        for names in (likely, _built_in_names(), self.names()):
            self.try_first(names if len(names) > 1 else ())
            examples = {full: each.item for full, each in self._offered("example", names).items()}
            matches = [full for full, path in examples.items() if path.stem == name]
            if name in examples or len(matches) == 1:
                return Path(examples.get(name) or examples[matches[0]])
            if matches:
                choices = " or ".join(matches)
                raise StudyError(f'several examples are called "{name}"; write {choices}')
        for each in likely:
            self.plugin(each)  # if it is broken or off, that is the cause to give
        raise StudyError(f'there is no example "{name}"{suggestion(name, examples)}')

    def named(self, name: str) -> list[Found]:
        """The items, other than examples, that have this name. There is at least one."""
        prefix, dot, short = name.rpartition(".")
        if dot:
            plugins = [self.plugin(prefix)]
        else:
            plugins = self._all_states(dict.fromkeys(BUILT_IN.values()))
        items = [JSON_REPORT] * (not dot) + _items(plugins)
        if matches := [found for found in items if found.name in (name, short)]:
            return matches
        known = [found.name for found in items]
        if not dot:
            known += [found.name for found in _items(self.listing())]
            known = [each for each in known if name in each.split(".")] or known + self.names()
        unusable = [each.name for each in plugins if each.status != "ok"]
        raise StudyError(
            f'there is no model, method or other item "{name}"{suggestion(name, set(known))}'
            + (f" (off or broken: {', '.join(unusable)})" if unusable else "")
        )

    def find(self, kind: str, name: str) -> Found:
        if (kind, name) == (JSON_REPORT.kind, JSON_REPORT.name):
            return JSON_REPORT
        prefix, dot, short = name.partition(".")
        if not dot and kind in BUILT_IN:
            prefix, short = BUILT_IN[kind], name
        elif not dot:
            known = self._offered(kind, [name] if name in self.names() else self._given)
            raise StudyError(
                f'"{name}" is not the full name of {_a(kind)}, which is <plugin>.<{kind}>'
                + suggestion(name, known or self._offered(kind, _built_in_names()))
            )
        plugin = self.plugin(prefix)
        for found in plugin.contents:
            if found.name in (name, short) and found.kind == kind:
                return found
        if other := next((each for each in plugin.contents if each.name in (name, short)), None):
            raise StudyError(f'"{name}" is {_a(other.kind)}, not {_a(kind)}')
        if not (known := plugin.provided(kind)):
            raise StudyError(f'there is no {kind} "{name}": the plugin "{prefix}" has none')
        form = "" if dot else f" (a plugin's {kind} is written <plugin>.<{kind}>)"
        raise StudyError(f'there is no {kind} "{name}"{form}{suggestion(name, known)}')

    def _offered(self, kind: str, names: Iterable[str]) -> dict[str, Found]:
        states = self._all_states(names)
        return {name: found for each in states for name, found in each.provided(kind).items()}

    def _all_states(self, names: Iterable[str]) -> list[Plugin]:
        return [plugin for name in names for plugin in self._states(name)]

    def _states(self, name: str) -> list[Plugin]:
        if name in self._given:
            return [self._given[name]]
        rivals = self._rivals(name)
        return [_state(entry, rivals) for entry in scan() if entry.name == name]

    def _rivals(self, name: str) -> list[Entry]:
        """The packages that claim this name, and are not switched off or replaced by a script."""
        claims = [entry for entry in scan() if entry.name == name and name not in self._given]
        return [entry for entry in claims if self._off.isdisjoint(_switches(entry))]


def _word(written: str) -> str:
    """Spellings of a package's name are alike, but `limen.reports` is not `limen-reports`."""
    return written if "." in written and written in _built_in_names() else canonical(written)


def _switches(entry: Entry) -> set[str]:
    """The words that switch this plugin off."""
    if entry.built_in and "." in entry.name:
        return {entry.name}
    words = {canonical(entry.name), canonical(entry.distribution)}
    return words if entry.built_in else {*words, ALL_BUT_BUILT_IN}


def _state(entry: Entry, rivals: list[Entry]) -> Plugin:
    plugin = Plugin(entry.name, entry.distribution, entry.version)
    if entry not in rivals:
        return attrs.evolve(plugin, status="off", problems=(f"it is switched off by {SWITCH}",))
    try:
        if "." in entry.name and not entry.built_in:
            raise PluginError(NO_DOT)
        if len(rivals) > 1 and "." not in entry.name:
            raise PluginError(
                " and ".join(f"{each.distribution} {each.version}" for each in rivals)
                + f" each claim its name; uninstall one, or name that package in {SWITCH}"
            )
        if (cause := _trials.get(entry)) and entry.module not in sys.modules:
            raise PluginError(f"{cause}; mend it, or name it in {SWITCH}")
        return register_installed(entry)
    except PluginError as error:
        return attrs.evolve(plugin, status="broken", problems=error.args, error=error.__cause__)


def _from_script(name: str, source: object) -> Plugin:
    if not isinstance(name, str) or isinstance(source, str):
        raise StudyError(f'plugins: found {name!r}: {source!r}; write {{"bolts": limen_bolts}}')
    if source is None:
        return Plugin(name, status="off", problems=("it is switched off by `plugins`",))
    claims = [entry for entry in scan() if entry.name == name]
    # The installed module itself keeps its package and version.
    same = next((e for e in claims if e.target == getattr(source, "__name__", None)), None)
    try:
        if same is None and any(entry.built_in for entry in claims):
            raise PluginError("a built-in plugin has that name; choose another")
        return register(name, source, same)
    except PluginError as error:
        raise _refusal(Plugin(name, problems=error.args)) from error


def _refusal(plugin: Plugin) -> StudyError:
    origin = f" ({plugin.distribution} {plugin.version})" if plugin.distribution else ""
    gap = " " if len(plugin.problems) == 1 else "\n  - "
    causes = gap + gap.join(plugin.problems)
    return StudyError(f'the plugin "{plugin.name}"{origin} cannot be used:{causes}')


def _built_in_names() -> list[str]:
    return [entry.name for entry in scan() if entry.built_in]


def _a(kind: str) -> str:
    return f"{'an' if kind[0] in 'ae' else 'a'} {kind}"


def _items(plugins: Iterable[Plugin]) -> list[Found]:
    return [found for plugin in plugins for found in plugin.contents if found.kind != "example"]
