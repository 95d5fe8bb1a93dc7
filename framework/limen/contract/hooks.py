"""The hooks that a plugin may implement. Each takes no argument and returns a list."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pluggy

from limen.contract.analysis import Analysis
from limen.contract.method import Method
from limen.contract.model import Model
from limen.contract.reader import Reader
from limen.contract.report import Report

hookspec = pluggy.HookspecMarker("limen")
hookimpl = pluggy.HookimplMarker("limen")
"""Marks a function of a plugin as one of limen's hooks."""


@hookspec
def limen_resistance_models() -> Sequence[Model[..., Any]]:
    """Functions decorated with `limen.model` that give what a member can carry."""
    return ()


@hookspec
def limen_load_models() -> Sequence[Model[..., Any]]:
    """Functions decorated with `limen.model` that give what acts on a member."""
    return ()


@hookspec
def limen_reliability_methods() -> Sequence[Method[..., Any]]:
    """Functions decorated with `limen.method`."""
    return ()


@hookspec
def limen_distributions() -> Sequence[object]:
    """Functions decorated with `limen.distribution`."""
    return ()


@hookspec
def limen_copulas() -> Sequence[object]:
    """Functions decorated with `limen.copula`."""
    return ()


@hookspec
def limen_kernels() -> Sequence[object]:
    """Functions decorated with `limen.kernel`."""
    return ()


@hookspec
def limen_fitters() -> Sequence[object]:
    """Functions decorated with `limen.fitter`."""
    return ()


@hookspec
def limen_analyses() -> Sequence[Analysis[..., Any]]:
    """Functions decorated with `limen.analysis`."""
    return ()


@hookspec
def limen_reports() -> Sequence[Report[..., Any]]:
    """Functions decorated with `limen.report`."""
    return ()


@hookspec
def limen_readers() -> Sequence[Reader[..., Any]]:
    """Functions decorated with `limen.reader`."""
    return ()


@hookspec
def limen_examples() -> Sequence[Path]:
    """Study files, each named by its stem, with their data beside them."""
    return ()
