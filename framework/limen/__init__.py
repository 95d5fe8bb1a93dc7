"""Limit-state analysis: how likely is a structural member to fail?

The names in `__all__`, and `limen.testing`, are public. Each is imported on first use, so that
the command line starts without numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # "as" tells a type checker that a name is offered
    from limen.api.compiled import Compiled as Compiled
    from limen.api.plugins import __version__ as __version__
    from limen.api.plugins import example as example
    from limen.api.plugins import find as find
    from limen.api.plugins import plugins as plugins
    from limen.api.points import Points as Points
    from limen.api.result import Result as Result
    from limen.api.results import Results as Results
    from limen.api.study import Study as Study
    from limen.api.study import load as load
    from limen.contract.analysis import Analysis as Analysis
    from limen.contract.analysis import Section as Section
    from limen.contract.analysis import analysis as analysis
    from limen.contract.copula import copula as copula
    from limen.contract.errors import StudyError as StudyError
    from limen.contract.errors import UndefinedError as UndefinedError
    from limen.contract.errors import suggestion as suggestion
    from limen.contract.estimate import Estimate as Estimate
    from limen.contract.family import Family as Family
    from limen.contract.family import distribution as distribution
    from limen.contract.fitter import Fit as Fit
    from limen.contract.fitter import Unfitted as Unfitted
    from limen.contract.fitter import fitter as fitter
    from limen.contract.hooks import hookimpl as hookimpl
    from limen.contract.kernel import kernel as kernel
    from limen.contract.method import Method as Method
    from limen.contract.method import method as method
    from limen.contract.model import Doubt as Doubt
    from limen.contract.model import Model as Model
    from limen.contract.model import Note as Note
    from limen.contract.model import Plot as Plot
    from limen.contract.model import Ports as Ports
    from limen.contract.model import model as model
    from limen.contract.model import use as use
    from limen.contract.problem import Branch as Branch
    from limen.contract.problem import Evidence as Evidence
    from limen.contract.problem import Problem as Problem
    from limen.contract.reader import Columns as Columns
    from limen.contract.reader import reader as reader
    from limen.contract.report import report as report
    from limen.contract.table import Table as Table
    from limen.probability.conditions import require as require
    from limen.probability.distribution import GEV as GEV
    from limen.probability.distribution import Beta as Beta
    from limen.probability.distribution import Distribution as Distribution
    from limen.probability.distribution import Exponential as Exponential
    from limen.probability.distribution import Frechet as Frechet
    from limen.probability.distribution import Gamma as Gamma
    from limen.probability.distribution import Gumbel as Gumbel
    from limen.probability.distribution import Lognormal as Lognormal
    from limen.probability.distribution import Normal as Normal
    from limen.probability.distribution import Uniform as Uniform
    from limen.probability.distribution import Weibull as Weibull
    from limen.probability.marginal import Marginal as Marginal
    from limen.study.data_files import read_table as read_table
    from limen.study.parts import part as part
    from limen.units.unit import convert as convert

_HOMES = {
    "api.compiled": "Compiled",
    "api.plugins": "__version__ example find plugins",
    "api.points": "Points",
    "api.result": "Result",
    "api.results": "Results",
    "api.study": "Study load",
    "contract.analysis": "Analysis Section analysis",
    "contract.copula": "copula",
    "contract.errors": "StudyError UndefinedError suggestion",
    "contract.estimate": "Estimate",
    "contract.family": "Family distribution",
    "contract.fitter": "Fit Unfitted fitter",
    "contract.hooks": "hookimpl",
    "contract.kernel": "kernel",
    "contract.method": "Method method",
    "contract.model": "Doubt Model Note Plot Ports model use",
    "contract.problem": "Branch Evidence Problem",
    "contract.reader": "Columns reader",
    "contract.report": "report",
    "contract.table": "Table",
    "probability.conditions": "require",
    "probability.distribution": "GEV Beta Distribution Exponential Frechet Gamma Gumbel "
    "Lognormal Normal Uniform Weibull",
    "probability.marginal": "Marginal",
    "study.data_files": "read_table",
    "study.parts": "part",
    "units.unit": "convert",
}

if not TYPE_CHECKING:  # so that a type checker still reports a misspelled name
    __all__ = sorted(" ".join(_HOMES.values()).split())

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"limen.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'limen' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
