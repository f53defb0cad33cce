"""How far a combination of values lies from any fitted row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from gamviz.base.arrays import Array
from gamviz.data.table import numbers_of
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
        self._tree = scipy.spatial.KDTree(rows)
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


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Where an answer's rows lie among the fitted ones. It is worked out only for a picture."""

    inputs: Inputs
    #: The columns that the answer runs over, by their names in its table.
    over: Mapping[str, str]
    #: Where the other columns are set, in each of the scenarios that it is made from.
    settings: Sequence[Mapping[str, Any]]

    def near(self, table: pd.DataFrame) -> Array:
        """Which of the answer's rows have data near them."""
        columns = [self._numbers(name, table[shown]) for shown, name in self.over.items()]
        return np.broadcast_to(self.remoteness(*columns) <= 1, len(table))

    def remoteness(self, *columns: Array) -> Array:
        """At these `Input.numbers` of the columns of `over`: the worst of the scenarios'."""
        worst: Any = 0.0
        for setting in self.settings:
            places = {name: self._numbers(name, [value]) for name, value in setting.items()}
            places |= dict(zip(self.over.values(), columns, strict=True))
            worst = np.maximum(worst, _nearness(self.inputs, set(places)).remoteness(places))
        return np.asarray(worst)

    def _numbers(self, name: str, values: Any) -> Array:
        return numbers_of(self.inputs[name].read(values))


def _nearness(inputs: Inputs, names: set[str]) -> Nearness:
    """Offsets and survival times are not places, so only the terms' columns count."""
    in_terms = {name for read in inputs.read_by.values() for name in read}
    key = tuple(name for name in inputs if name in names & in_terms)
    if key not in inputs.nearness:
        inputs.nearness[key] = Nearness(inputs, key)
    return inputs.nearness[key]
