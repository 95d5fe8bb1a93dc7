"""The executor or the scheduler that a user names, as a pool."""

import contextlib
import math
import os
from concurrent.futures import Executor, ThreadPoolExecutor

from limen.contract.errors import StudyError
from limen.workers.cluster import Census, connected
from limen.workers.pools import Pool


def given_pool(
    executor: Executor | None, scheduler: str | None, count: int | None
) -> contextlib.AbstractContextManager[Pool | None]:
    if scheduler is not None:
        if executor is not None:
            raise StudyError("scheduler: give a scheduler or an executor, and not both")
        return connected(scheduler)
    return contextlib.nullcontext(None if executor is None else _as_pool(executor, count))


def _as_pool(executor: Executor, count: int | None) -> Pool:
    if hasattr(executor, "get_executor") or not hasattr(executor, "submit"):
        raise StudyError(
            f"executor: found the type {type(executor).__name__}; expected a concurrent.futures "
            "executor, such as ProcessPoolExecutor() or a Dask client's get_executor()"
        )
    # An executor has no public way to tell its size. A wrong guess costs only time.
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):
        return Pool(executor, Census(client, math.inf), True, "executor")
    size = getattr(executor, "_max_workers", None) or count or os.cpu_count() or 1
    return Pool(executor, lambda: size, not isinstance(executor, ThreadPoolExecutor), "executor")
