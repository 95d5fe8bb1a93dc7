"""The checks of a whole plugin."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import limen
from limen.catalogue.kinds import KINDS
from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError
from limen.testing._bench import Host
from limen.testing._distributions import couples, distribution_verdicts, is_standard
from limen.testing._items import analysis_verdicts, reader_verdicts, report_verdicts
from limen.testing._methods import Trial, method_verdicts
from limen.testing._models import model_verdicts
from limen.testing._verdicts import Broken, Skipped, Verdict, judge

_OF_KIND: Mapping[str, Callable[..., Iterator[Verdict]]] = {
    "method": method_verdicts,
    "analysis": analysis_verdicts,
    "report": report_verdicts,
}


def plugin_verdicts(name: str, module: object, allow_commands: bool) -> Iterator[Verdict]:
    """A name that no plugin has is refused. A plugin that is broken gets a verdict."""
    host = Host({} if module is None else {name: module}, allow_commands)
    if module is None and name not in Catalogue().names():
        try:
            Catalogue().plugin(name)
        except StudyError as error:
            raise StudyError(f"{error}\nInstall a plugin first: pip install -e FOLDER") from None
    if module is None:
        host.catalogue.try_first([name])
    yield (loaded := judge(f"plugin {name}", "registration", functools.partial(_loads, name, host)))
    if not loaded.passed:
        return
    contents = host.catalogue.plugin(name).contents
    for found in sorted(contents, key=lambda found: list(KINDS).index(found.kind)):
        yield from _verdicts(found, host, contents)


def _loads(name: str, host: Host) -> None:
    if not host.catalogue.plugin(name).contents:
        raise Broken("its hooks give nothing; return the plugin's models or other items from them")


def _verdicts(found: Found, host: Host, contents: Sequence[Found]) -> Iterator[Verdict]:
    subject, trial = f"{found.kind} {found.name}", Trial(found.name, {}, host.plugins)
    if found.kind == "model":
        yield from model_verdicts(found.name, found.item, host, tuple(e.item for e in contents))
    elif found.kind == "reader":
        folders = {each.item.parent for each in contents if each.kind == "example"}
        files = sorted(each for folder in folders for each in folder.iterdir() if each.is_file())
        yield from reader_verdicts(subject, found.item, trial, files)
    elif found.kind in _OF_KIND:
        yield from _OF_KIND[found.kind](subject, found.item, trial)
    elif found.kind == "distribution":  # the built-in scipy makes a family for each name
        family = found.item("logistic") if found.name == "scipy" else found.item
        yield from distribution_verdicts(subject, family)
    elif found.kind == "copula":
        yield judge(subject, "has normal margins and an inverse", lambda: couples(found.item))
    elif found.kind == "kernel":
        yield judge(subject, "gives each point a variance of 1", lambda: is_standard(found.item))
    elif found.kind == "example":
        yield judge(subject, "example runs", functools.partial(_example_runs, found.item, host))
    else:  # registration has checked it, and an example can try it
        yield Verdict(subject, "declaration")


def _example_runs(path: Path, host: Host) -> None:
    try:
        results = limen.load(path, plugins=host.plugins).run(allow_commands=host.allow_commands)
    except StudyError as error:
        if not host.allow_commands and all("--allow-commands" in each for each in error.mistakes):
            raise Skipped("it starts programs; allow that with --allow-commands") from error
        raise
    unsound = [result for result in results if result.status != "ok"]
    states = [(r.limit_state, r.status, r.warnings) for r in unsound]
    states += [(name, s["status"], s["warnings"]) for name, s in results.analysis_status.items()]
    reasons = [f"{n} is {status}: {'; '.join(why)}" for n, status, why in states if status != "ok"]
    if reasons:
        raise Broken("\n".join(dict.fromkeys(reasons))) from (unsound[0].error if unsound else None)
