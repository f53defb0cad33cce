"""One pass over a Dask DataFrame: a function of each partition, and the results combined."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import dask
import numpy as np
import pandas as pd

from gamviz.runtime import checkpoint, serial_blas

T = TypeVar("T")

#: How many results one task combines, so that no process holds one from every partition.
_FAN_IN = 8


class _Pass(Generic[T]):
    """Dask looks inside lists and dataclasses for other tasks, but leaves this whole."""

    def __init__(
        self, read: Callable[[pd.DataFrame, int], T | None], combine: Callable[[list[T]], T]
    ) -> None:
        self._read, self._combine = read, combine

    def read(self, frame: pd.DataFrame, number: int) -> T | None:
        with serial_blas, np.errstate(all="ignore"):
            return self._read(frame, number)

    def combine(self, *results: T | None) -> T | None:
        found = [result for result in results if result is not None]
        with serial_blas, np.errstate(all="ignore"):
            return self._combine(found) if found else None


class Partitions:
    """Nothing is kept between passes, so the table need not fit in the workers' memory."""

    def __init__(self, frame: Any, columns: Sequence[Any]) -> None:
        self._parts = frame[list(columns)].to_delayed()

    def reduce(
        self, read: Callable[[pd.DataFrame, int], T | None], combine: Callable[[list[T]], T]
    ) -> T:
        """`read` gets a partition and its number, and gives None if that has no rows to add."""
        checkpoint()
        job = dask.delayed(_Pass(read, combine), traverse=False)
        tasks = [dask.delayed(_Pass.read)(job, part, i) for i, part in enumerate(self._parts)]
        while True:
            groups = (tasks[i : i + _FAN_IN] for i in range(0, len(tasks), _FAN_IN))
            tasks = [dask.delayed(_Pass.combine)(job, *group) for group in groups]
            if len(tasks) == 1:
                return tasks[0].compute(optimize_graph=False)
