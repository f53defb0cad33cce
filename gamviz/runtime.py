"""How a fit shares its process: it can be cancelled, and it limits BLAS's threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_BLOCK_ENTRIES = 2**17
_FEWEST_ROWS = 256

_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


class Cancelled(Exception):
    """Raised inside a fit whose stop event has been set."""


@contextmanager
def cancellable(stop: threading.Event) -> Iterator[None]:
    """Within this block, `checkpoint()` raises once `stop` is set."""
    token = _stop.set(stop)
    try:
        yield
    finally:
        _stop.reset(token)


def checkpoint() -> None:
    """Long loops call this, so that a fit stops within an iteration of being told to."""
    stop = _stop.get()
    if stop is not None and stop.is_set():
        raise Cancelled


def row_blocks(count: int, width: int) -> Iterator[slice]:
    """Runs of rows that fit in a processor's cache, with a checkpoint before each."""
    size = max(_BLOCK_ENTRIES // max(width, 1), _FEWEST_ROWS)
    for start in range(0, max(count, 1), size):
        checkpoint()
        yield slice(start, start + size)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


class _SerialBlas:
    """Holds BLAS to one thread while any fit is running.

    numpy and scipy each bring a pool of spinning threads. A fit alternates between
    the two on small matrices, so the pools fight over the cores and it runs several
    times slower than on one thread. The limit is global, hence the count of users.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limit = _controller().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limit.restore_original_limits()


serial_blas = _SerialBlas()
