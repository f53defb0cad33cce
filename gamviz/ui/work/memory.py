"""The memory of all of a process's tabs together. What would pass the limit is refused.

Each table, upload and job holds its estimated size for as long as it exists.
"""

import gc
import threading
from weakref import WeakKeyDictionary

from gamviz.base import limits
from gamviz.errors import GamvizError


class MemoryFull(GamvizError):
    """Nothing is wrong with the request, which may well succeed later."""


_megabytes: WeakKeyDictionary[object, float] = WeakKeyDictionary()
_lock = threading.Lock()


def hold(owner: object, megabytes: float) -> None:
    """In place of what `owner` held before. Holding less always succeeds."""
    if _granted(owner, megabytes):
        return
    gc.collect()  # what has been let go may still be caught in a cycle
    if _granted(owner, megabytes):
        return
    limit = limits.ALL_TABS
    free = max(limit.value - total() + held_by(owner), 0)
    raise MemoryFull(
        f"That needs about {megabytes:,.0f} MB of memory, and the server has {free:,.0f} MB left "
        f"of the {limit.value:,} that all tabs share ({limit.variable}). "
        "Remove a table, close another tab, or try again later."
    )


def charge(owner: object, megabytes: float) -> None:
    """For a by-product that is too small to refuse, and counts against the next request."""
    with _lock:
        _megabytes[owner] = megabytes


def held_by(owner: object) -> float:
    return _megabytes.get(owner, 0.0)


def total() -> float:
    with _lock:
        return sum(_megabytes.values())


def _granted(owner: object, megabytes: float) -> bool:
    with _lock:
        more = megabytes - held_by(owner)
        if more > 0 and sum(_megabytes.values()) + more > limits.ALL_TABS.value:
            return False
        _megabytes[owner] = megabytes
        return True
