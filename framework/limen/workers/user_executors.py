"""The executor or the Dask scheduler that a user names, as a pool."""

import contextlib
import logging
import math
import os
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

from limen.contract.errors import StudyError
from limen.workers.errors import RunAborted
from limen.workers.pools import Pool

# In seconds.
TO_CONNECT = 10.0  # a scheduler that is up answers at once, so more would only hide a typo
WITHOUT_WORKERS = 60.0  # enough for a worker to start or restart
_COUNT_EVERY = 1.0  # each count is a round trip to the scheduler


def user_pool(
    executor: Executor | None, scheduler: str | None, count: int | None
) -> contextlib.AbstractContextManager[Pool | None]:
    if scheduler is not None:
        if executor is not None:
            raise StudyError("scheduler: give a scheduler or an executor, and not both")
        return _connected(scheduler)
    return contextlib.nullcontext(None if executor is None else _as_pool(executor, count))


def _as_pool(executor: Executor, count: int | None) -> Pool:
    if hasattr(executor, "get_executor") or not hasattr(executor, "submit"):
        raise StudyError(
            f"executor: found the type {type(executor).__name__}; expected a concurrent.futures "
            "executor, such as ProcessPoolExecutor() or a Dask client's get_executor()"
        )
    # An executor has no public way to tell its size. A wrong guess costs only time.
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):
        return Pool(executor, _ClusterThreads(client, math.inf), True, "executor")
    size = getattr(executor, "_max_workers", None) or count or os.cpu_count() or 1
    return Pool(executor, lambda: size, not isinstance(executor, ThreadPoolExecutor), "executor")


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError as error:
        hint = 'in a clone of limen, run: pip install ".[dask]"'
        raise StudyError(f"scheduler: it needs Dask; {hint}") from error
    try:
        get_address_host_port(address)  # a client with a malformed address hangs at exit
        client: Any = Client(address, timeout=TO_CONNECT, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:
        raise StudyError(
            f'scheduler: no Dask scheduler answers at "{address}" ({error}); start one with '
            "`dask scheduler`, and give the address that it prints"
        ) from error
    with _without_tracebacks(), contextlib.closing(client):
        threads = _ClusterThreads(client, WITHOUT_WORKERS)
        yield Pool(client.get_executor(pure=False), threads, True, "scheduler")


@contextlib.contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs pages of them when a scheduler stops, which we report in a sentence."""

    def is_short(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_short)
    try:
        yield
    finally:
        logger.removeFilter(is_short)


class _ClusterThreads:
    """The cluster's threads, which come and go. It may have none for `patience` seconds."""

    def __init__(self, client: Any, patience: float) -> None:
        self._client, self._patience = client, patience
        self._address = getattr(client.scheduler, "address", "")
        self._threads = 0
        self._counted, self._last_seen = -float("inf"), time.monotonic()
        self._empty = False

    def __call__(self) -> int:
        if (now := time.monotonic()) - self._counted > _COUNT_EVERY:
            self._counted = now
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise RunAborted(
                    f'scheduler: "{self._address}" no longer answers, so the run has no results'
                ) from error
            if not self._empty:
                self._last_seen = now
            self._empty = not self._threads
            if self._empty and now - self._last_seen > self._patience:
                raise RunAborted(
                    f'scheduler: "{self._address}" has had no workers for {self._patience:g} s; '
                    f"start some with `dask worker {self._address}`"
                )
        return max(1, self._threads)
