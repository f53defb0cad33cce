"""How far a combination of values lies from any fitted row."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gamviz.arrays import Array
from gamviz.data.table import Factor
from gamviz.results.answers.inputs import Inputs

_MOST_ROWS = 20_000
#: With each continuous column scaled to length 1, a point this close to a row is always near.
_CLOSE = 0.1
#: The distance between two levels, which no difference in the other columns comes up to.
_APART = 100.0


class Nearness:
    """A point is near if a row with its levels is as close as 95% of rows are to another."""

    def __init__(self, inputs: Inputs, names: Sequence[str]) -> None:
        self._inputs = [inputs[name] for name in names if inputs[name].kind != "matrix"]
        rows = np.unique(self._scaled([each.numbers for each in self._inputs]), axis=0)
        if len(rows) > _MOST_ROWS:
            rows = np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False)
        self._tree = KDTree(rows)
        gaps = self._tree.query(rows[:: len(rows) // 2_000 + 1], k=2)[0][:, 1]
        gaps = gaps[gaps < _APART]
        self._limit = max(np.quantile(gaps, 0.95) if len(gaps) else 0, _CLOSE)

    def _scaled(self, columns: Sequence[Array]) -> Array:
        scaled = [
            _APART * np.searchsorted(each.distinct, x)
            if each.discrete
            else (x - each.distinct[0]) / (np.ptp(each.distinct) or 1)
            for each, x in zip(self._inputs, columns, strict=True)
        ]
        return np.column_stack(np.broadcast_arrays(*scaled or [np.zeros(1)]))

    def remoteness(self, columns: Mapping[str, Array]) -> Array:
        """At most 1 where a point is near. The columns are as `Input.numbers` has them."""
        points = self._scaled([columns[each.name] for each in self._inputs])
        return np.asarray(self._tree.query(points)[0] / self._limit)

    def numbers(self, values: Mapping[str, Sequence[Any]]) -> dict[str, Array]:
        """From a user's values of some of the columns."""
        read = {x.name: x.read(values[x.name]) for x in self._inputs if x.name in values}
        return {name: x.codes if isinstance(x, Factor) else x for name, x in read.items()}
