"""A Dask cluster as a pool."""

import contextlib
import logging
import time
from collections.abc import Iterator
from typing import Any

from limen.contract.errors import StudyError
from limen.workers.halts import Halt
from limen.workers.pools import Pool

# In seconds.
TO_CONNECT = 10.0
WITHOUT_WORKERS = 60.0
_COUNT_EVERY = 1.0


@contextlib.contextmanager
def connected(address: str) -> Iterator[Pool]:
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
        census = Census(client, WITHOUT_WORKERS)
        yield Pool(client.get_executor(pure=False), census, True, "scheduler")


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


class Census:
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
                raise Halt(
                    f'scheduler: "{self._address}" no longer answers, so the run has no results'
                ) from error
            if not self._empty:
                self._last_seen = now
            self._empty = not self._threads
            if self._empty and now - self._last_seen > self._patience:
                raise Halt(
                    f'scheduler: "{self._address}" has had no workers for {self._patience:g} s; '
                    f"start some with `dask worker {self._address}`"
                )
        return max(1, self._threads)
