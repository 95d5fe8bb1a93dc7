"""Limit-state analysis: how likely is a structural member to fail?

The names in `__all__`, and `limen.testing`, are public. Each is imported on first use, so that
the command line starts without numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from limen.api.compiled import Compiled
    from limen.api.plugins import __version__, example, find, plugins
    from limen.api.points import Points
    from limen.api.result import Result
    from limen.api.results import Results
    from limen.api.study import Study, load
    from limen.contract.analysis import Analysis, Section, analysis
    from limen.contract.copula import copula
    from limen.contract.errors import StudyError, UndefinedError, suggestion
    from limen.contract.estimate import Estimate
    from limen.contract.family import Family, distribution
    from limen.contract.fitter import Fit, Unfitted, fitter
    from limen.contract.hooks import hookimpl
    from limen.contract.kernel import kernel
    from limen.contract.method import Method, method
    from limen.contract.model import Doubt, Model, Note, Plot, Ports, model, use
    from limen.contract.problem import Branch, Evidence, Problem
    from limen.contract.reader import Columns, reader
    from limen.contract.report import report
    from limen.contract.table import Table
    from limen.probability.conditions import require
    from limen.probability.distribution import (
        GEV,
        Beta,
        Distribution,
        Exponential,
        Frechet,
        Gamma,
        Gumbel,
        Lognormal,
        Normal,
        Uniform,
        Weibull,
    )
    from limen.probability.marginal import Marginal
    from limen.study.data_files import read_table
    from limen.study.parts import part
    from limen.units.unit import convert

__all__ = [
    "GEV",
    "Analysis",
    "Beta",
    "Branch",
    "Columns",
    "Compiled",
    "Distribution",
    "Doubt",
    "Estimate",
    "Evidence",
    "Exponential",
    "Family",
    "Fit",
    "Frechet",
    "Gamma",
    "Gumbel",
    "Lognormal",
    "Marginal",
    "Method",
    "Model",
    "Normal",
    "Note",
    "Plot",
    "Points",
    "Ports",
    "Problem",
    "Result",
    "Results",
    "Section",
    "Study",
    "StudyError",
    "Table",
    "UndefinedError",
    "Unfitted",
    "Uniform",
    "Weibull",
    "__version__",
    "analysis",
    "convert",
    "copula",
    "distribution",
    "example",
    "find",
    "fitter",
    "hookimpl",
    "kernel",
    "load",
    "method",
    "model",
    "part",
    "plugins",
    "read_table",
    "reader",
    "report",
    "require",
    "suggestion",
    "use",
]

_HOMES = {
    "api.compiled": "Compiled",
    "api.plugins": "__version__ example find plugins",
    "api.points": "Points",
    "api.results": "Results",
    "api.study": "Study load",
    "contract.analysis": "Analysis Section analysis",
    "contract.reader": "Columns reader",
    "contract.report": "report",
    "contract.errors": "StudyError UndefinedError suggestion",
    "contract.estimate": "Estimate",
    "contract.hooks": "hookimpl",
    "contract.method": "Method method",
    "contract.model": "Doubt Model Note Plot Ports model use",
    "contract.problem": "Branch Evidence Problem",
    "contract.table": "Table",
    "study.data_files": "read_table",
    "study.parts": "part",
    "units.unit": "convert",
    "api.result": "Result",
    "probability.distribution": "GEV Beta Distribution Exponential Frechet Gamma Gumbel "
    "Lognormal Normal Uniform Weibull",
    "probability.conditions": "require",
    "probability.marginal": "Marginal",
    "contract.copula": "copula",
    "contract.kernel": "kernel",
    "contract.family": "Family distribution",
    "contract.fitter": "Fit Unfitted fitter",
}

if not TYPE_CHECKING:  # so that a type checker still reports a misspelled name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"limen.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'limen' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
