"""A model's work outside the hot loop: its options, its preparation, and its checks."""

import contextlib
import functools
import inspect
import os
import re
import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

import attrs
import numpy as np

from limen.contract.errors import StudyError
from limen.contract.model import Doubt, Model, Note
from limen.graph.evaluation.tape import Tape, Term
from limen.graph.formulas.arithmetic import converted
from limen.graph.models.calls import Caller, blame
from limen.graph.models.inputs import expected_options
from limen.graph.models.options import ANYTHING, option_value
from limen.graph.nodes import Call
from limen.graph.resources import Resources
from limen.graph.variables.parameters import constant_formula
from limen.probability.distribution import Distribution
from limen.study.scopes import scoped, unscoped
from limen.study.tables import under
from limen.study.values import is_number, one_value, shown, with_unit
from limen.units.unit import parse_unit

_signature = functools.lru_cache(maxsize=512)(inspect.signature)
_FIGURES = re.compile(r"[-+.,\d]+")


class Remark(NamedTuple):
    """A warning or a note about a node: one text for all cases, or a text for each of some."""

    node: str
    text: str | Mapping[int, str]
    is_note: bool = False

    def texts(self) -> Iterable[str]:
        return [self.text] if isinstance(self.text, str) else self.text.values()


def caller_for(key: str, call: Call, terms: Mapping[str, Term], resources: Resources) -> Caller:
    item: Model[..., Any] = call.found.item
    if item.runs_commands and not (resources.allow_commands or resources.dry):
        raise StudyError(
            f"{key}: {call.found.name} runs a program on this machine. If you trust the study, "
            "pass --allow-commands, or allow_commands=True in Python"
        )
    written = _options(key, call, terms, resources)
    options = {name: written[name] for name in _signature(item).parameters if name in written}
    for name, function in item.prepare.items():
        arguments = {k: written[k] for k in _signature(function).parameters if k in written}
        work = functools.partial(_prepared, call, function, arguments, resources)
        try:
            options[name] = resources.once((function, _key(arguments)), work)
        except StudyError as error:
            raise StudyError(*under(key, error, written)) from error.__cause__
    outputs = tuple(call.returns) if isinstance(call.returns, Mapping) else ()
    whole = {n: terms[source].size or 1 for n, source in call.inputs.items() if n in item.vectors}
    return Caller(
        key,
        item,
        {name: str(call.input_units[name]) for name in call.inputs},
        call.found,
        options,
        written,
        outputs,
        resources.evaluate if item.scalar else None,
        raised=resources.raised,
        catalogue=resources.catalogue if item.files and resources.catalogue.adds_readers else None,
        whole=whole,
        output_sizes={at: 0 for at, n in enumerate(outputs or [item.name]) if n in item.vectors},
    )


@attrs.frozen
class _Same:
    """Equal only for the very same object, which it holds so that the id is not used again."""

    value: object = attrs.field(eq=id)


def _key(option: Any) -> Hashable:
    """Equal for two options only if they are the same value, however they print or compare."""
    if type(option) in (type(None), bool, int, float, str) or isinstance(option, PurePath):
        return repr(option)
    if type(option) in (list, tuple, dict):
        return type(option), *map(_key, option.items() if type(option) is dict else option)
    if isinstance(option, Distribution):  # a fitted one does not show its data in its table
        with contextlib.suppress(StudyError):
            return _key(option.table()), option.from_normal(np.linspace(-8, 8, 33)).tobytes()
    return _Same(option)


def _options(
    key: str, call: Call, terms: Mapping[str, Term], resources: Resources
) -> dict[str, Any]:
    def formula(text: str, unit: str) -> float:
        term = converted(Tape(), constant_formula(text, terms), parse_unit(unit))
        return float(one_value(term.at_mean))

    item, expected = call.found.item, expected_options(call.found.item)
    options, mistakes = {}, []
    for name, (place, value) in call.options.items():
        try:
            if place:
                value = option_value(value, name, expected.get(name, ANYTHING), item.units, formula)
            if name in item.files:
                value = _files(value if place else scoped(value, call.scope), resources)
            options[name] = unscoped(value) if place else value
        except StudyError as error:
            mistakes += under(place or f"{key}.{name}", error)
    if mistakes:
        raise StudyError(*mistakes)
    return options


def _files(value: Any, resources: Resources) -> Any:
    if isinstance(value, list | tuple):
        return [_files(each, resources) for each in value]
    if not isinstance(value, str | os.PathLike | None):
        raise StudyError(f"found {shown(value)}; expected a file's name")
    return None if value is None else resources.file(os.fspath(value))


def _prepared(
    call: Call, function: Callable[..., Any], arguments: dict[str, Any], resources: Resources
) -> Any:
    wanted, supplied = _signature(function).parameters, dict[str, Any]()
    if "rng" in wanted:
        stream = zlib.crc32(getattr(function, "__name__", "").encode())
        seed = np.random.SeedSequence(resources.seed, spawn_key=(2, stream))
        supplied["rng"] = np.random.Generator(np.random.SFC64(seed))
    if "progress" in wanted:
        label = call.found.name
        supplied["progress"] = lambda done, total=None: resources.progress(label, done, total)
    return _guarded(call, lambda: function(**arguments, **supplied))


def _guarded(call: Call, work: Callable[[], Any]) -> Any:
    try:
        return work()
    except ValueError as error:
        raise StudyError(*getattr(error, "mistakes", [str(error)])) from error
    except (Exception, SystemExit) as error:
        raise StudyError(f"{blame(call.found)} raised {type(error).__name__}: {error}") from error


def remarks(name: str, call: Call, caller: Caller, inputs: Mapping[str, Any]) -> Iterator[Remark]:
    """What the model says of its `inputs` at the means. It may refuse them."""
    item: Model[..., Any] = call.found.item
    if item.check:
        yield from _checked(name, call, item.check, caller, inputs)
    for each, (low, high) in item.valid.items():
        value = inputs.get(each, caller.written.get(each))
        if not (is_number(value) or isinstance(value, np.ndarray)):
            continue
        unit, values = item.units.get(each, ""), np.atleast_2d(value)
        # The slack is for the rounding of a unit's conversion.
        beyond = np.maximum(low - 1e-12 * abs(low) - values, values - high - 1e-12 * abs(high))
        worst = np.nan_to_num(beyond).argmax(axis=0)
        values, outside = values[worst, np.arange(len(worst))], (beyond > 0).any(axis=0)
        kind = "assumed" if f"valid.{each}" in item.assumed else "tested"
        ends = f"{low:g} to {with_unit(high, unit)}"
        texts = {
            case: f"{name}: {each} = {with_unit(values[case], unit)} is outside the {kind} range "
            f"of {call.found.name}, {ends}"
            for case in np.flatnonzero(outside).tolist()
        }
        if texts:
            yield Remark(name, texts if len(values) > 1 else texts[0])


def _checked(
    name: str, call: Call, check: Callable[..., Any], caller: Caller, inputs: Mapping[str, Any]
) -> Iterator[Remark]:
    parameters = _signature(check).parameters
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    offered = {**caller.written, **caller.options, **inputs}
    given = {key: value for key, value in offered.items() if takes_all or key in parameters}
    arrays = {key: np.atleast_2d(inputs[key]) for key in given if key in inputs}
    cases = max((each.shape[1] for each in arrays.values()), default=1)
    size = max((len(each) for key, each in arrays.items() if key not in caller.whole), default=1)
    columns = [  # for each input, its value in each case and element in turn
        [tuple(each[:, case % each.shape[1]]) for case in range(cases) for _ in range(size)]
        if key in caller.whole
        else np.broadcast_to(each, (size, cases)).T.ravel().tolist()
        for key, each in arrays.items()
    ]
    rows = list(zip(*columns, strict=True)) or [()]

    @functools.cache
    def said(row: tuple[Any, ...]) -> list[str]:
        values = {
            k: np.array(v) if k in caller.whole else v for k, v in zip(arrays, row, strict=True)
        }
        if any(np.isnan(each).any() for each in values.values()):
            return []
        try:
            work = functools.partial(caller.call, _sentences, check=check, arguments=given | values)
            return list(_guarded(call, work))
        except StudyError as error:
            raise StudyError(*under(caller.key, error, offered)) from error.__cause__

    found: dict[tuple[int, bool], dict[int, str]] = {}
    for case in range(cases):
        sentences = [text for row in rows[case * size : (case + 1) * size] for text in said(row)]
        if size > 1:  # of the elements' sentences that differ only in their numbers, the first
            alike = {(type(t), _FIGURES.sub("", t)): t for t in reversed(sentences)}
            sentences = list(alike.values())[::-1]
        for place, text in enumerate(sentences):
            is_note, named = isinstance(text, Note), f"{name}: {text}"
            if isinstance(text, Doubt):
                named = Doubt(named)
            elif isinstance(text, Note):
                named = Note(named, probability_plot=text.probability_plot)
            found.setdefault((place, is_note), {})[case] = named
    for (_, is_note), texts in sorted(found.items()):
        yield Remark(name, texts if cases > 1 else texts[0], is_note)


def _sentences(check: Callable[..., Any], arguments: Mapping[str, Any]) -> list[str]:
    said = check(**arguments) or ()
    return [said] if isinstance(said, str) else list(said)
