"""The checks of a model's declaration, and the order in which all its checks are made."""

import functools
import inspect
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any

import limen
from limen.catalogue.declarations import model_mistakes
from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError
from limen.contract.model import Model, parameters_of
from limen.testing import _behaviour
from limen.testing._bench import Bench, Host, set_up
from limen.testing._inputs import default_model
from limen.testing._verdicts import Broken, Skipped, Verdict, judge, refute
from limen.units.unit import parse_unit, split_quantity


def model_verdicts(
    name: str, model: Model[..., Any], host: Host, listed: tuple[object, ...] = ()
) -> Iterator[Verdict]:
    """`listed` holds the models that are checked on their own, so not again as defaults."""
    subject = f"model {name}"
    yield (declared := judge(subject, "declaration", lambda: refute(model_mistakes(model))))
    if not declared.passed:
        return
    yield judge(subject, "docstring", functools.partial(_has_docstring, model))
    yield judge(subject, "source", functools.partial(_has_source, model))
    bench = yield from _working_verdicts(subject, model, model.example, host)
    if bench is None:
        return
    # A default that no hook lists needs no documentation of its own, but must work as well.
    for part, preset in _parts(model):
        if part not in listed:
            within = f"{subject}, its default {part.name}"
            yield from _working_verdicts(within, part, {**bench.table, **preset}, host)


def _working_verdicts(
    subject: str, model: Model[..., Any], example: Mapping[str, object], host: Host
) -> Generator[Verdict, None, Bench | None]:
    """Each of the first checks is the ground for the next. None if the model could not be run."""
    bench = functools.cache(functools.partial(_bench, model, example, host))
    grounds: dict[str, Callable[[], object]] = {
        "units parse": lambda: refute(_unreadable_units(model)),
        "units match defaults": lambda: refute(_unit_clashes(model, host.catalogue)),
        "runs on its example": lambda: _behaviour.runs(bench()),
    }
    for rule, check in grounds.items():
        yield (verdict := judge(subject, rule, check))
        if not verdict.passed:
            return None
    again = functools.partial(set_up, model, example, host)
    properties: dict[str, Callable[[], object]] = {
        "inputs unchanged": lambda: _behaviour.leaves_inputs(bench()),
        "repeatable": lambda: _behaviour.repeats(bench(), again),
        "batch equals single samples": lambda: _behaviour.batches(bench()),
        "order of samples": lambda: _behaviour.ignores_order(bench()),
        "finite over its range": lambda: _behaviour.stays_finite(bench(), again),
    }
    if model.scalar:  # it never gets a batch
        del properties["batch equals single samples"]
    if model.intervals:
        properties["encloses its values"] = lambda: _behaviour.encloses(bench())
    verdicts = [judge(subject, rule, check) for rule, check in properties.items()]
    yield from verdicts
    if all(verdict.passed for verdict in verdicts):
        yield judge(subject, "runs in a study", lambda: host.run(model, bench().table))
    return bench()


def _bench(model: Model[..., Any], example: Mapping[str, object], host: Host) -> Bench:
    commands = model.runs_commands or any(part.runs_commands for part, _ in _parts(model))
    if commands and not host.allow_commands:
        raise Skipped("it starts programs; allow that with --allow-commands (allow_commands=True)")
    try:
        return set_up(model, example, host)
    except StudyError as error:
        advice = "mend its example" if model.example else "give it example={...}, of usable values"
        raise Broken(f"{error}\n{advice}") from error


def _parts(model: Model[..., Any]) -> Iterator[tuple[Model[..., Any], Mapping[str, object]]]:
    """Each model that a default pulls in, and what that default sets in it."""
    for default in parameters_of(model).inputs.values():
        preset = default if isinstance(default, Mapping) else {"use": default}
        if isinstance(part := preset.get("use"), Model):
            yield part, preset
            yield from _parts(part)


def _has_docstring(model: Model[..., Any]) -> None:
    if not (inspect.unwrap(model).__doc__ or "").strip():
        raise Broken("it has none; say what the model gives, as `limen show` prints that")


def _has_source(model: Model[..., Any]) -> None:
    if not model.source.strip():
        raise Broken('it has none; give source="...", the paper or code that it comes from')


def _unreadable_units(model: Model[..., Any]) -> Iterator[str]:
    returns = {"returns": model.returns} if isinstance(model.returns, str) else model.returns
    for name, unit in (*model.units.items(), *returns.items()):
        try:
            parse_unit(unit)
        except StudyError as error:
            yield f"{name}: {error}"


def _unit_clashes(model: Model[..., Any], catalogue: Catalogue) -> Iterator[str]:
    parameters = parameters_of(model)
    for name, default in {**parameters.inputs, **parameters.options}.items():
        if name in parameters.options and name not in model.units:
            continue
        if (unit := _unit_of(default, catalogue)) is not None:
            try:
                parse_unit(unit).factor_to(parse_unit(model.units.get(name, "")))
            except StudyError as error:
                yield f"the default of {name} does not suit its declared unit: {error}"


def _unit_of(default: object, catalogue: Catalogue) -> str | None:
    """None where the default names no unit, and so is in the declared one."""
    if isinstance(default, str):
        return quantity[1] if (quantity := split_quantity(default)) else None
    if isinstance(default, limen.Distribution):
        return default.unit or None
    if part := default_model(default, catalogue):
        return part.returns if isinstance(part.returns, str) and part.ports is None else None
    return default.get("unit") if isinstance(default, Mapping) and "dist" in default else None
