"""A study as it was written, before anything is wired."""

import array
import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import attrs
import numpy as np

from limen.contract.errors import suggestion
from limen.study.labelled_matrix import pairs_in
from limen.study.values import shown

BUILT_IN_TABLES = ("solve", "calibrate", "time", "outputs", "sobol")  # of the built-in analyses
PROJECT_KEYS = ("name", "author", "checker", "revision", "date")


def _refuse_change(*arguments: Any, **keywords: Any) -> NoReturn:
    raise TypeError("a study never changes; make a new one with study.set or study.extend")


class _Table(dict[Any, Any]):
    """A dict that cannot be changed. A copy of it is a plain one."""

    __setitem__ = __delitem__ = __ior__ = _refuse_change
    clear = pop = popitem = setdefault = update = _refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class _List(list[Any]):
    """A list that cannot be changed. A copy of it is a plain one."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def copied(value: Any) -> Any:
    """A read-only copy of tables, lists and arrays, which their owner may go on to change."""
    if type(value) in (str, float, _Table, _List):
        return value
    if isinstance(value, Mapping):
        return _Table({key: copied(each) for key, each in value.items()})
    if isinstance(value, list):
        return _List([each if type(each) is float else copied(each) for each in value])
    if type(value) is tuple:
        return tuple(map(copied, value))
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # pint's
        magnitude = np.asarray(value.magnitude).tolist()
        if isinstance(magnitude, list):
            return _List(f"{each} {value.units:D}" for each in magnitude)
        return f"{magnitude} {value.units:D}"
    if isinstance(value, np.ma.MaskedArray):  # what is masked becomes None, and is refused
        return copied(value.tolist())
    if hasattr(value, "__array__") and not isinstance(value, np.ndarray | np.generic):
        return copied(np.asarray(value).tolist())  # such as a Series of pandas
    if isinstance(value, range | array.array):
        return _List(value)
    if isinstance(value, np.ndarray):
        value = value.copy()
        value.flags.writeable = False
    return value


def _section(value: Mapping[Any, Any] | None) -> Mapping[Any, Any]:
    table: Mapping[Any, Any] = copied({} if value is None else value)
    return table


def _pairs(value: Any) -> Mapping[Any, Any]:
    return _section(pairs_in(value))


def _folder(value: str | Path) -> Path:
    return Path(value).absolute()


@attrs.frozen(kw_only=True, eq=False)
class Part:
    """What a flat study keeps of a part, beside its definitions. All names are the full ones."""

    title: str
    file: str
    place: str
    """What its mistakes start with, which names its file."""
    target_beta: float | None
    reference_period: str | None
    yearly: tuple[str, ...]
    yearly_outside: tuple[str, ...]
    """The `each_year` of the study that it is a part of."""
    copies: int = 0
    written: Mapping[str, Any] = attrs.Factory(dict)
    """Its variables and models, before any was replaced or shared."""
    replaced: Sequence[str] = ()
    """The names that its case or `set` has changed."""
    shared: Mapping[str, str] = attrs.Factory(dict)
    """Each shared name, and the key that shares it."""
    added: Mapping[str, str] = attrs.Factory(dict)
    """Each name that only `set` defines, and its key."""


def parts_around(parts: Mapping[str, Part], name: str) -> list[str]:
    """The parts that a full name lies in, from the innermost outwards."""
    words = name.split(".") if parts and isinstance(name, str) else []
    return [each for n in range(len(words) - 1, 0, -1) if (each := ".".join(words[:n])) in parts]


@attrs.frozen(kw_only=True, eq=False)
class Spec:
    title: str = ""
    """The heading of the results and the report."""
    variables: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """Constants, random variables and formulas, by name."""
    models: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """Resistance and load models, by name. `limen.use` makes an entry."""
    parts: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """Other studies that this one is made of, by name. `limen.part` makes an entry."""
    limit_states: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """Margins that fail where they are 0 or less, and systems of them, by name."""
    correlation: Mapping[Any, Any] = attrs.field(default=None, converter=_pairs)
    """Correlation coefficients of pairs of random variables."""
    dependence: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """Copulas that join random variables, by name."""
    evidence: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """Observations and measurements that the results are conditional on, by name."""
    cases: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """Named alternatives, each a table of changes by path."""
    sweep: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """For some paths, the values at which each case is analysed."""
    solve: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """A search for the value that gives a target β."""
    calibrate: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """A search for the factors that bring all cases nearest to a target β."""
    time: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """Which constant is the age, and which loads are drawn anew each year."""
    analysis: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """The reliability method, its options, the seed and the target."""
    analyses: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """The options of each analysis from a plugin, by its full name."""
    outputs: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """The quantities whose mean, std and fractiles are wanted."""
    sobol: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """The quantity whose Sobol indices are wanted."""
    project: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    """The report's title block."""
    plugins: Mapping[str, object] | None = attrs.field(default=None, repr=False)
    """Plugins for this study alone, by name. None switches an installed one off."""
    folder: Path = attrs.field(default=Path(), converter=_folder, repr=False)
    """The folder that the study's file names are relative to."""
    _file: str = attrs.field(default="", alias="_file", repr=False)
    _sources: Mapping[Path, tuple[int, int]] = attrs.field(
        factory=dict, alias="_sources", repr=False
    )
    """The `stamp` of each file that the tables were read from."""
    _settings: tuple[Mapping[str, Any], ...] = attrs.field(default=(), alias="_settings")
    """What `set` has laid over the study, in order."""
    _unset: Mapping[str, Any] = attrs.field(factory=dict, alias="_unset", repr=False)
    """The tables that show the settings, as they were without them."""
    _warnings: tuple[str, ...] = attrs.field(default=(), alias="_warnings", repr=False)
    _extensions: tuple[tuple[frozenset[str], frozenset[str]], ...] = attrs.field(
        default=(), alias="_extensions", repr=False
    )
    """For each study that `extend` has joined on: the names before it, and those that it added."""
    _parts: Mapping[str, Part] = attrs.field(factory=dict, alias="_parts", repr=False)
    """In a flat study, each part by its full name, and before those inside it."""
    _notices: tuple[str, ...] = attrs.field(default=(), alias="_notices", repr=False)


_NO_TABLES = ("title", "plugins", "folder")
SECTIONS = tuple(n for n in attrs.fields_dict(Spec) if n[0] != "_" and n not in _NO_TABLES)


def written_tables(spec: Spec) -> dict[str, Any]:
    return {key: getattr(spec, key) for key in ("title", *SECTIONS)}


def as_written(spec: Spec) -> Spec:
    """With its settings not yet laid over its tables. A run does that, and checks them."""
    return attrs.evolve(spec, **spec._unset, _unset={}) if spec._unset else spec


def shape_mistakes(sections: Mapping[str, Any]) -> dict[str, str]:
    """The mistake in each section that is not even of the right kind."""
    mistakes = {
        key: f"{key}: found {shown(value)}; expected {'text' if key == 'title' else 'a table'}"
        for key, value in sections.items()
        if not isinstance(value, str if key == "title" else Mapping)
    }
    for key, value in () if "project" in mistakes else sections.get("project", {}).items():
        if key not in PROJECT_KEYS:
            mistakes["project"] = f"project.{key}: unknown key{suggestion(str(key), PROJECT_KEYS)}"
        elif not isinstance(value, str | int | float | datetime.date):
            mistakes["project"] = f"project.{key}: found {shown(value)}; expected text"
    return mistakes
