"""Packs work for another process, with a list of what that process must have installed."""

import contextlib
import io
import os
import pickle
import pkgutil
import sys
import threading
import traceback
import types
from typing import Any

import attrs
import cloudpickle

from limen.catalogue.lookup import Found
from limen.contract.method import Method
from limen.contract.model import Model
from limen.graph.models.calls import Caller
from limen.graph.resources import Resources
from limen.workers.errors import Unsendable
from limen.workers.model_lock import under_lock
from limen.workers.user_code import PYTHON, is_standalone, is_users, plugins_in, source_digest
from limen_registry import installed_version

Need = tuple[str, str, str]
"""A kind (python, package or module), a name and a version. Every release must read this alike."""

_PACKING = threading.RLock()  # cloudpickle has one list, for all, of the modules to send whole
if sys.platform != "win32":  # a pool that forks must not copy the lock while another thread has it
    os.register_at_fork(
        before=_PACKING.acquire, after_in_parent=_PACKING.release, after_in_child=_PACKING.release
    )


def packed(value: object) -> tuple[tuple[Need, ...], bytes]:
    try:
        try:
            return _packed(value, whole=True)
        except Exception:  # a standalone module holds something that only importing it can make
            return _packed(value, whole=False)
    except Exception as error:
        raise Unsendable(
            f"the work cannot be sent to another process: {type(error).__name__}: {error}. Let the "
            "model open such things itself, or run with no workers"
        ) from error


def _packed(value: object, whole: bool) -> tuple[tuple[Need, ...], bytes]:
    with _PACKING, io.BytesIO() as file, contextlib.ExitStack() as stack:
        pickler = _Pickler(file, stack if whole else None)
        pickler.dump(value)
        return tuple(pickler.needs), file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, whole: contextlib.ExitStack | None) -> None:
        super().__init__(file)
        ours = ("package", "limen", installed_version("limen") or "")
        self.needs: dict[Need, None] = dict.fromkeys([("python", "Python", PYTHON), ours])
        self._whole = whole
        self._imported: dict[str, bool] = {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Resources):  # the progress line, the workers and the cache stay here
            return Resources, (value.catalogue, value.folder, value.seed, value.allow_commands)
        if isinstance(value, Caller) and value.evaluate not in (None, under_lock):
            return attrs.evolve(value, evaluate=under_lock).__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        if isinstance(value, BaseException):
            return _portable(value)
        if isinstance(value, Found) and value.distribution and value.version:
            self.needs["package", value.distribution, value.version] = None
        elif isinstance(value, Model | Method):
            module = value.__module__
            known = getattr(sys.modules.get(module), value.name, None) is value
            if known and self._is_imported(module):
                return pkgutil.resolve_name, (f"{module}:{value.name}",)
        elif isinstance(value, types.FunctionType | type):
            self._is_imported(value.__module__)
        elif isinstance(value, types.ModuleType):
            self._is_imported(value.__name__)
        return super().reducer_override(value)

    def _is_imported(self, module: str) -> bool:
        """Whether the worker imports it. If not, its code travels with the work."""
        if module not in self._imported:
            self._imported[module] = module in sys.modules and self._arrange(module)
        return self._imported[module]

    def _arrange(self, module: str) -> bool:
        if module == "__main__" or module in cloudpickle.list_registry_pickle_by_value():
            return False
        if self._whole and is_standalone(module):
            cloudpickle.register_pickle_by_value(sys.modules[module])
            self._whole.callback(cloudpickle.unregister_pickle_by_value, sys.modules[module])
            return False
        for entry in plugins_in(module):
            self.needs["package", entry.distribution, entry.version] = None
        if is_users(module) and (digest := source_digest(module)):
            self.needs["module", module, digest] = None
        return hasattr(sys.modules[module], "__file__")


def _portable(error: BaseException) -> tuple[Any, ...]:
    """Pickling drops an exception's cause and traceback, and many cannot be rebuilt at all."""
    try:
        body = pickle.dumps(error)
    except Exception:
        body = b""
    trace = "".join(traceback.format_tb(error.__traceback__)).rstrip()
    return _rebuilt, (body, type(error).__name__, str(error), trace, error.__cause__)


def _rebuilt(
    body: bytes, kind: str, text: str, trace: str, cause: BaseException | None
) -> BaseException:
    error: BaseException = RuntimeError(f"{kind}: {text}")
    with contextlib.suppress(Exception):
        if str(same := pickle.loads(body)) == text:
            error = same
    error.__cause__ = cause
    if trace:
        error.add_note(f"On the worker:\n{trace}")
    return error
