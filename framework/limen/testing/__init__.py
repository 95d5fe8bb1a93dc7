"""The checks of `limen plugin check`, for a plugin's own tests.

Each function raises an `AssertionError` that names every broken property, and warns of each check
that it had to skip.
"""

from typing import Any

from limen.contract.method import Method
from limen.contract.model import Model
from limen.testing import _bench, _methods, _models, _plugins, _verdicts

__all__ = ["check_method", "check_model", "check_plugin"]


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
    if not issubclass(type(method), Method):
        raise TypeError(f"found {method!r}; expected a function decorated with @limen.method")
    _verdicts.require(_methods.lone_method_verdicts(method, options))
