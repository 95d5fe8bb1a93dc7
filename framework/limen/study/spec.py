"""A study as it was written, before anything is wired."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from limen.study.values import shown

SECTIONS = (
    "variables",
    "models",
    "limit_states",
    "correlation",
    "evidence",
    "cases",
    "sweep",
    "solve",
    "calibrate",
    "time",
    "analysis",
    "analyses",
    "outputs",
    "sobol",
)


def copied(value: Any) -> Any:
    """Tables, lists and arrays, which their owner may go on to change."""
    if type(value) is dict or isinstance(value, Mapping):
        return {key: copied(each) for key, each in value.items()}
    if isinstance(value, list):
        return [each if type(each) is float else copied(each) for each in value]
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # pint's
        magnitude = np.asarray(value.magnitude).tolist()
        if isinstance(magnitude, list):
            return [f"{each} {value.units:D}" for each in magnitude]
        return f"{magnitude} {value.units:D}"
    return value.copy() if isinstance(value, np.ndarray) else value


def _section(value: Mapping[Any, Any] | None) -> Mapping[Any, Any]:
    return {} if value is None else copied(value)


def _folder(value: str | Path) -> Path:
    return Path(value).absolute()


@attrs.frozen(kw_only=True, eq=False)
class Spec:
    title: str = ""
    variables: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    models: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    limit_states: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    correlation: Mapping[Any, Any] = attrs.field(default=None, converter=_section)
    evidence: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    cases: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    sweep: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    solve: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    calibrate: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    time: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    analysis: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    analyses: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    outputs: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    sobol: Mapping[str, Any] = attrs.field(default=None, converter=_section)
    plugins: Mapping[str, object] | None = attrs.field(default=None, repr=False)
    folder: Path = attrs.field(default=Path(), converter=_folder, repr=False)
    """What the study's file names are relative to."""
    _file: str = attrs.field(default="", alias="_file", repr=False)
    _settings: tuple[Mapping[str, Any], ...] = attrs.field(default=(), alias="_settings")


def file_of(spec: Spec) -> str:
    return spec._file


def settings_of(spec: Spec) -> tuple[Mapping[str, Any], ...]:
    """What `--set` has laid over the study, in order."""
    return spec._settings


def shape_mistakes(sections: Mapping[str, Any]) -> dict[str, str]:
    """The mistake in each section that is not even of the right kind."""
    return {
        key: f"{key}: found {shown(value)}; expected {'text' if key == 'title' else 'a table'}"
        for key, value in sections.items()
        if not isinstance(value, str if key == "title" else Mapping)
    }
