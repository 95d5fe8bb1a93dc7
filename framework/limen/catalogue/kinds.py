"""The kinds of item that a plugin can provide."""

from typing import NamedTuple

from limen.contract.analysis import Analysis
from limen.contract.copula import Copula
from limen.contract.family import Family
from limen.contract.fitter import Fitter
from limen.contract.kernel import Kernel
from limen.contract.method import Method
from limen.contract.model import Model
from limen.contract.reader import Reader
from limen.contract.report import Report


class Kind(NamedTuple):
    hooks: tuple[str, ...]
    item_type: type
    built_in: str = ""
    """The plugin whose items of this kind go by their bare names."""
    first_parameter: str = ""
    """What the host passes, where the item's other parameters are options."""


KINDS = {
    "model": Kind(("limen_resistance_models", "limen_load_models"), Model),
    "method": Kind(("limen_reliability_methods",), Method, "methods", "problem"),
    "distribution": Kind(("limen_distributions",), Family, "limen.distributions"),
    "copula": Kind(("limen_copulas",), Copula, "limen.distributions", "count"),
    "kernel": Kind(("limen_kernels",), Kernel, "limen.distributions", "points"),
    "fitter": Kind(("limen_fitters",), Fitter, "limen.fitting", "variable"),
    "analysis": Kind(("limen_analyses",), Analysis, "limen.analyses", "compiled"),
    "report": Kind(("limen_reports",), Report, "limen.reports", "results"),
    "reader": Kind(("limen_readers",), Reader, "limen.readers", "path"),
    "example": Kind(("limen_examples",), str),
}
HOOKS = {hook: name for name, kind in KINDS.items() for hook in kind.hooks}
BUILT_IN = {name: kind.built_in for name, kind in KINDS.items() if kind.built_in}
