"""The hooks that a plugin may implement. Each takes no argument and returns a list."""

# mypy: disable-error-code="empty-body"

from collections.abc import Sequence
from pathlib import Path

import pluggy

hookspec = pluggy.HookspecMarker("limen")
hookimpl = pluggy.HookimplMarker("limen")
"""Marks a function of a plugin as one of limen's hooks."""


@hookspec
def limen_resistance_models() -> Sequence[object]:
    """Functions decorated with `limen.model` that give what a member can carry."""


@hookspec
def limen_load_models() -> Sequence[object]:
    """Functions decorated with `limen.model` that give what acts on a member."""


@hookspec
def limen_reliability_methods() -> Sequence[object]:
    """Functions decorated with `limen.method`."""


@hookspec
def limen_distributions() -> Sequence[object]:
    """Functions decorated with `limen.distribution`."""


@hookspec
def limen_copulas() -> Sequence[object]:
    """Functions decorated with `limen.copula`."""


@hookspec
def limen_kernels() -> Sequence[object]:
    """Functions decorated with `limen.kernel`."""


@hookspec
def limen_fitters() -> Sequence[object]:
    """Functions decorated with `limen.fitter`."""


@hookspec
def limen_analyses() -> Sequence[object]:
    """Functions decorated with `limen.analysis`."""


@hookspec
def limen_reports() -> Sequence[object]:
    """Functions decorated with `limen.report`."""


@hookspec
def limen_readers() -> Sequence[object]:
    """Functions decorated with `limen.reader`."""


@hookspec
def limen_examples() -> Sequence[Path]:
    """Study files, each named by its stem, with their data beside them."""
