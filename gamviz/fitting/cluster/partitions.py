"""One pass over a Dask DataFrame: a function of each partition, and the results combined."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import cloudpickle
import dask
import numpy as np
import pandas as pd

from gamviz.base.runtime import checkpoint, serial_blas
from gamviz.data.categories import Order, common_order
from gamviz.errors import DataError

T = TypeVar("T")
#: For each column, its distinct lists of categories, and whether each is ordered.
_Categories = dict[Any, list[tuple[Order, bool]]]

#: How many results one task combines, so that no process holds one from every partition.
_FAN_IN = 8


class _Census(NamedTuple):
    """What a pass saw, in whatever order and whichever partitions."""

    rows: int
    digest: int

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "_Census":
        hashes = pd.util.hash_pandas_object(frame, index=False).to_numpy()
        return cls(len(frame), int(hashes.sum()))

    @classmethod
    def total(cls, parts: Sequence["_Census"]) -> "_Census":
        return cls(sum(part.rows for part in parts), sum(part.digest for part in parts) % 2**64)


class _Pass(Generic[T]):
    """Dask looks inside lists and dataclasses for other tasks, but leaves this whole."""

    def __init__(
        self,
        read: Callable[[pd.DataFrame, int], T | None],
        combine: Callable[[list[T]], T],
        dtypes: Mapping[Any, pd.CategoricalDtype],
    ) -> None:
        self._read, self._combine, self._dtypes = read, combine, dtypes
        self._packed: bytes | None = None

    def __reduce__(self) -> tuple[Callable[[bytes], "_Pass[T]"], tuple[bytes]]:
        """A worker passes on the bytes that it was sent.

        Its own copy fills caches as it is used. Pickling that meanwhile can fail, and Dask then
        waits for ever.
        """
        if self._packed is None:
            self._packed = cloudpickle.dumps((self._read, self._combine, self._dtypes))
        return _unpacked, (self._packed,)

    def read(self, frame: pd.DataFrame, number: int) -> tuple[T | None, _Census]:
        alike = frame.copy(deep=False)
        for name, dtype in self._dtypes.items():
            own = frame[name].astype("category")
            alike[name] = own.cat.set_categories(dtype.categories, dtype.ordered)
        with serial_blas, np.errstate(all="ignore"):
            return self._read(alike, number), _Census.of(frame)

    def combine(self, *results: tuple[T | None, _Census]) -> tuple[T | None, _Census]:
        found = [result for result, _ in results if result is not None]
        census = _Census.total([census for _, census in results])
        with serial_blas, np.errstate(all="ignore"):
            return self._combine(found) if found else None, census


def _unpacked(packed: bytes) -> _Pass[Any]:
    job: _Pass[Any] = _Pass(*cloudpickle.loads(packed))
    job._packed = packed
    return job


class Partitions:
    """Nothing is kept between passes, so the table need not fit in the workers' memory.

    Each pass must find the rows that the first did. A categorical column has the same
    categories in every partition that it is given.
    """

    def __init__(self, frame: Any, columns: Sequence[Any]) -> None:
        frame = frame[list(columns)]
        self._parts = frame.to_delayed()
        self._census: _Census | None = None
        self._dtypes: dict[Any, pd.CategoricalDtype] = {}
        if names := list(frame.select_dtypes("category").columns):
            found = self.reduce(partial(_categories, names), _all_categories)
            self._dtypes = {name: _common_dtype(name, found[name]) for name in names}

    def reduce(
        self, read: Callable[[pd.DataFrame, int], T | None], combine: Callable[[list[T]], T]
    ) -> T:
        """`read` gets a partition and its number, and gives None if that has no rows to add."""
        checkpoint()
        job = dask.delayed(_Pass(read, combine, self._dtypes), traverse=False)
        tasks = [dask.delayed(_Pass.read)(job, part, i) for i, part in enumerate(self._parts)]
        while True:
            groups = (tasks[i : i + _FAN_IN] for i in range(0, len(tasks), _FAN_IN))
            tasks = [dask.delayed(_Pass.combine)(job, *group) for group in groups]
            if len(tasks) == 1:
                result, census = tasks[0].compute(optimize_graph=False)
                self._check(census)
                return result

    def _check(self, census: _Census) -> None:
        first = self._census = self._census or census
        if census != first:
            count = f"from {first.rows:,} rows to {census.rows:,}"
            raise DataError(
                "The Dask DataFrame changed between two passes over it, "
                f"{count if census.rows != first.rows else 'in its values'}. The usual causes are "
                "a random step with no seed, and files that are still being written. Call "
                ".persist() on it first, or write it out and read it again."
            )


def _categories(names: Sequence[Any], frame: pd.DataFrame, number: int) -> _Categories:
    dtypes = {name: frame[name].astype("category").dtype for name in names}
    return {name: [(tuple(x.categories), x.ordered)] for name, x in dtypes.items()}


def _all_categories(parts: list[_Categories]) -> _Categories:
    return {
        name: list(dict.fromkeys(each for part in parts for each in part[name]))
        for name in parts[0]
    }


def _common_dtype(name: Any, found: list[tuple[Order, bool]]) -> pd.CategoricalDtype:
    ordered = any(is_ordered for _, is_ordered in found)
    orders = [order for order, _ in found]
    return pd.CategoricalDtype(list(common_order(str(name), orders, ordered)), ordered)
