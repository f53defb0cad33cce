"""How a fit shares its process: it can be cancelled, and it limits BLAS's threads."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING, Any

from threadpoolctl import ThreadpoolController

BLOCK_ENTRIES = 2**16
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


def row_blocks(count: int, width: int, fewest: int = 0) -> Iterator[slice]:
    """Runs of rows that fit in a processor's cache, with a checkpoint before each."""
    size = max(BLOCK_ENTRIES // max(width, 1), _FEWEST_ROWS, fewest)
    for start in range(0, max(count, 1), size):
        checkpoint()
        yield slice(start, start + size)


if TYPE_CHECKING:
    from functools import cached_property as lazy
else:

    class lazy:
        """`cached_property` without Python 3.11's lock.

        All instances share that lock, so one thread's fit would wait on another's.
        """

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self._function, self.__doc__ = function, function.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._function.__name__] = self._function(instance)
            return value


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
