"""How a study is analysed: the method, the seed, the target and the further analyses."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from limen.catalogue.declarations import option_mistakes
from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError, collecting, suggestion
from limen.contract.method import Method, method
from limen.contract.model import REQUIRED
from limen.graph.models.options import ANYTHING, expectations, option_value
from limen.graph.resources import Progress, silent
from limen.study.spec import BUILT_IN_TABLES, Spec
from limen.study.tables import gathered
from limen.study.values import is_number, is_whole, shown
from limen.workers.workers import Workers

DEFAULT_METHOD = "auto"
HOST_KEYS = ("method", "seed", "target_beta", "reference_period", "workers")
_MOST_WORKERS = 1024


class Chosen(NamedTuple):
    """An analysis that a study asks for, under this key."""

    key: str
    found: Found
    options: Mapping[str, Any]

    @property
    def words(self) -> list[str]:
        """Those of its options, any of which may be a name of the study."""
        return re.findall(r"[\w.]+", repr(list(self.options.values())))


@attrs.frozen(eq=False)
class Settings:
    """How a study is analysed. Its problems share this, and take it to the workers."""

    method: Found | None
    """None only where it was refused."""
    options: Mapping[str, Any]
    seed: int
    target_beta: float | None
    reference_period: str | None
    worker_count: int | None
    notices: Sequence[str]
    analyses: Sequence[Chosen]
    catalogue: Catalogue
    workers: Workers = attrs.Factory(Workers)
    progress: Progress = silent

    @property
    def wrapping(self) -> list[Chosen]:
        return [each for each in self.analyses if each.found.item.layer]

    @property
    def plain(self) -> list[Chosen]:
        return [each for each in self.analyses if not each.found.item.layer]

    def alone(self) -> Settings:
        """For work that spreads no further, and shows no progress."""
        return attrs.evolve(self, analyses=(), workers=Workers(), progress=silent)


def settings_from(
    spec: Spec, given: Mapping[str, Any], catalogue: Catalogue, mistakes: list[str]
) -> Settings:
    """`given` holds what a run's own arguments lay over the study's [analysis]."""
    table = spec.analysis
    given = {
        key: value for key, value in given.items() if value is not None or key not in HOST_KEYS
    }
    keys = {**table, **given}

    def host(key: str, default: Any, holds: Any, expected: str) -> Any:
        if key not in keys or holds(keys[key]):
            return keys.get(key, default)
        mistakes.append(f"analysis.{key}: found {shown(keys[key])}; expected {expected}")
        return default

    seed = host("seed", 0, lambda n: is_whole(n) and n >= 0, "a whole number, 0 or more")
    target = host("target_beta", None, lambda b: is_number(b) and math.isfinite(b), "a number")
    period = host("reference_period", None, lambda t: isinstance(t, str), 'a time, as "50 year"')
    workers = host(
        "workers", None, lambda n: is_whole(n) and 0 < n <= _MOST_WORKERS, "1 to 1024 workers"
    )
    options = {key: value for key, value in keys.items() if key not in HOST_KEYS}
    notices = []
    found = gathered(
        mistakes, "analysis.method", find_method, keys.get("method", DEFAULT_METHOD), catalogue
    )
    if found:
        written = table.get("method", DEFAULT_METHOD)
        if written not in (found.name, found.item):
            dropped = [k for k in options if k not in given and k not in found.item.options]
            for key in dropped:
                if _takes(written, key, catalogue):  # else it is a mistake in any case
                    del options[key]
                    notices.append(f"analysis.{key} does not apply to {found.name}, and is dropped")
        with collecting(mistakes, "analysis."):
            options = options_of(found, options)
    if spec.time and period not in (None, spec.time.get("variable")):
        mistakes.append("analysis.reference_period: with [time] it is the age; leave it out")
    analyses = _analyses(spec, catalogue, mistakes)
    return Settings(
        found, options, int(seed), target, period, workers, notices, analyses, catalogue
    )


def find_method(name: Any, catalogue: Catalogue) -> Found:
    if isinstance(name, str):
        return catalogue.find("method", name)
    if not callable(name):
        raise StudyError(f'found {shown(name)}; expected a method\'s name, such as "form"')
    item = name if isinstance(name, Method) else method(name)
    if mistakes := option_mistakes(item, "method"):
        raise StudyError(*(f"the method {item.name}: {each}" for each in mistakes))
    return Found(item, item.name, "", None, None, "limen_reliability_methods")


def options_of(found: Found, given: Mapping[str, Any]) -> dict[str, Any]:
    defaults, expected = found.item.options, expectations(found.item)
    options, mistakes = {}, list[str]()
    for key, raw in given.items():
        with collecting(mistakes, key):
            if key not in defaults:
                if found.kind != "method":
                    raise StudyError(f"unknown key{suggestion(key, defaults)}")
                hint = suggestion(key, [*defaults, *HOST_KEYS])
                raise StudyError(f"the method {found.name} has no such option{hint}")
            options[key] = option_value(raw, key, expected.get(key, ANYTHING), {})
    mistakes += [
        f"{key}: the {found.kind} {found.name} needs it"
        for key, default in defaults.items()
        if default is REQUIRED and key not in given
    ]
    if mistakes:
        raise StudyError(*mistakes)
    return options


def _takes(name: Any, option: str, catalogue: Catalogue) -> bool:
    try:
        return option in find_method(name, catalogue).item.options
    except StudyError:  # the file's method is not installed here, so nothing can be said
        return True


def _analyses(spec: Spec, catalogue: Catalogue, mistakes: list[str]) -> list[Chosen]:
    """The built-in analyses have tables of their own, and a plugin's are under [analyses]."""
    tables = {key: (key, table) for key in BUILT_IN_TABLES if (table := getattr(spec, key))}
    for name, table in spec.analyses.items():
        is_nested = "." not in name and isinstance(table, Mapping) and table
        own = {f"{name}.{k}": v for k, v in table.items()} if is_nested else {name: table}
        tables |= {f"analyses.{full}": (full, options) for full, options in own.items()}
    chosen = []
    for key, (name, table) in tables.items():
        if not isinstance(table, Mapping):
            mistakes.append(f"{key}: found {shown(table)}; expected a table of its options")
        elif found := gathered(mistakes, key, catalogue.find, "analysis", name):
            with collecting(mistakes, f"{key}."):
                chosen.append(Chosen(key, found, options_of(found, table)))
    layers: dict[int, Chosen] = {}
    for each in (each for each in chosen if each.found.item.layer):
        if (first := layers.setdefault(each.found.item.layer, each)) is not each:
            names = f"{first.found.name} or {each.found.name}"
            mistakes.append(f"{each.key}: a study can use {names}, but not both")
    return [each for each in chosen if layers.get(each.found.item.layer, each) is each]
