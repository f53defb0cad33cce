"""Calls into the libraries that parse binary formats."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gamviz.base import limits
from gamviz.base.runtime import Cancelled
from gamviz.errors import DataError, GamvizError
from gamviz.reading.options import Findings

_parsing = ContextVar("parsing", default=False)


class _Anything(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _parsing.get()


class _WhileParsing(Warning, metaclass=_Anything):
    """As a filter's category, it matches every warning, but only in a thread that is parsing.

    `warnings.catch_warnings` swaps the filters of all threads, and two overlapping uses leave
    the wrong ones in place. This filter can stay installed, as it does nothing at other times.
    """


def damaged(form: str) -> DataError:
    return DataError(
        f"The file starts like {form}, but is damaged or holds something that gamviz can't "
        "read. Save the table again by itself, or as CSV."
    )


@contextmanager
def parsing(form: str, found: Findings) -> Iterator[None]:
    """These libraries have no one error for a bad file, and warn about features we don't use."""
    found.how["format"] = form
    if not any(entry[2] is _WhileParsing for entry in warnings.filters[:1]):
        warnings.simplefilter("ignore", _WhileParsing)
    token = _parsing.set(True)
    try:
        yield
    except (GamvizError, Cancelled):
        raise
    except MemoryError:
        raise DataError(
            f"The file starts like {form}, but is damaged or too large for the memory that it may "
            f"have ({limits.UNPACKED.variable})."
        ) from None
    except Exception:
        raise damaged(form) from None
    finally:
        _parsing.reset(token)
