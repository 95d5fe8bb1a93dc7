"""The checks of a whole plugin."""

import functools
from collections.abc import Iterator
from pathlib import Path

import limen
from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError
from limen.testing._bench import Host
from limen.testing._distributions import distribution_verdicts
from limen.testing._methods import Trial, method_verdicts
from limen.testing._models import model_verdicts
from limen.testing._verdicts import Broken, Skipped, Verdict, judge

ORDER = ("model", "method", "distribution", "example")


def plugin_verdicts(name: str, module: object, allow_commands: bool) -> Iterator[Verdict]:
    """A name that no plugin has is refused. A plugin that is broken gets a verdict."""
    host = Host({} if module is None else {name: module}, allow_commands)
    if module is None and name not in Catalogue().names():
        try:
            Catalogue().plugin(name)
        except StudyError as error:
            raise StudyError(f"{error}\nInstall a plugin first: pip install -e FOLDER") from None
    yield (loaded := judge(f"plugin {name}", "registration", functools.partial(_loads, name, host)))
    if not loaded.passed:
        return
    contents = host.catalogue.plugin(name).contents
    listed = tuple(found.item for found in contents)
    for found in sorted(contents, key=lambda found: ORDER.index(found.kind)):
        yield from _verdicts(found, host, listed)


def _loads(name: str, host: Host) -> None:
    if not host.catalogue.plugin(name).contents:
        raise Broken("its hooks give nothing; return the models, methods or examples from them")


def _verdicts(found: Found, host: Host, listed: tuple[object, ...]) -> Iterator[Verdict]:
    subject = f"{found.kind} {found.name}"
    if found.kind == "model":
        yield from model_verdicts(found.name, found.item, host, listed)
    elif found.kind == "method":
        yield from method_verdicts(subject, found.item, Trial(found.name, {}, host.plugins))
    elif found.kind == "distribution":
        yield from distribution_verdicts(subject, found.item)
    else:
        yield judge(subject, "example runs", functools.partial(_example_runs, found.item, host))


def _example_runs(path: Path, host: Host) -> None:
    try:
        results = limen.load(path, plugins=host.plugins).run(allow_commands=host.allow_commands)
    except StudyError as error:
        if not host.allow_commands and all("--allow-commands" in each for each in error.mistakes):
            raise Skipped("it starts programs; allow that with --allow-commands") from error
        raise
    if unsound := [result for result in results if result.status != "ok"]:
        reasons = (f"{r.limit_state} is {r.status}: {'; '.join(r.warnings)}" for r in unsound)
        raise Broken("\n".join(dict.fromkeys(reasons))) from unsound[0].error
