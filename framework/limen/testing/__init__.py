"""The checks of `limen plugin check`, for a plugin's own tests.

Each function raises an `AssertionError` that names every broken property, and warns of each check
that it had to skip.
"""

import os
from pathlib import Path
from typing import Any

from limen.contract.analysis import Analysis
from limen.contract.method import Method
from limen.contract.model import Model
from limen.contract.reader import Reader
from limen.contract.report import Report
from limen.testing import _bench, _models, _plugins, _verdicts

__all__ = [
    "check_analysis",
    "check_method",
    "check_model",
    "check_plugin",
    "check_reader",
    "check_report",
]


def check_plugin(name: str, module: object = None, *, allow_commands: bool = False) -> None:
    """Check all that a plugin provides. For one that is not installed, give its `module` too."""
    __tracebackhide__ = True
    _verdicts.require(_plugins.plugin_verdicts(name, module, allow_commands))


def check_model(model: Model[..., Any], *, allow_commands: bool = False) -> None:
    """Check one function decorated with `limen.model`."""
    __tracebackhide__ = True
    if not isinstance(model, Model):
        raise TypeError(f"found {model!r}; expected a function decorated with @limen.model(...)")
    _verdicts.require(_models.model_verdicts(model.name, model, _bench.Host({}, allow_commands)))


def check_method(method: Method[..., Any], /, **options: object) -> None:
    """Check one function decorated with `limen.method`, run with these options."""
    __tracebackhide__ = True
    _verdicts.require(_plugins.item_verdicts("method", method, options))


def check_analysis(analysis: Analysis[..., Any], /, **options: object) -> None:
    """Check one function decorated with `limen.analysis`, on a study of g = R - S."""
    __tracebackhide__ = True
    _verdicts.require(_plugins.item_verdicts("analysis", analysis, options))


def check_report(report: Report[..., Any], /, **options: object) -> None:
    """Check one function decorated with `limen.report`, run with these options."""
    __tracebackhide__ = True
    _verdicts.require(_plugins.item_verdicts("report", report, options))


def check_reader(
    reader: Reader[..., Any], file: str | os.PathLike[str], /, **options: object
) -> None:
    """Check one function decorated with `limen.reader`, on a file in its format."""
    __tracebackhide__ = True
    files = [Path(file)]
    _verdicts.require(_plugins.item_verdicts("reader", reader, options, files=files, sure=True))
