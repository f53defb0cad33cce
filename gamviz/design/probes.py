"""A few rows that stand for a whole table, and are the same ones in whatever order it comes."""

from typing import NamedTuple

import numpy as np

from gamviz.base.arrays import Array

#: The rows are drawn from this many times their number, as repeats among them count once.
_POOL = 20
#: Odd, so that multiplying by it loses no bits: 2⁶⁴ over the golden ratio.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Probes(NamedTuple):
    rows: Array
    #: The total weight of the table's rows that each stands for.
    weights: Array


def choose_probes(columns: list[Array], weights: Array, count: int) -> Probes:
    """About `count` distinct rows at random, and those with each column's extremes.

    A row's lot is drawn from its contents, so rows that repeat each other go together.
    """
    lots = _lots(columns)
    ends = [np.flatnonzero(x == end) for x in columns for end in (x.min(), x.max())]
    extreme_rows = [rows[lots[rows] == lots[rows].min()] for rows in ends]
    chance = min(_POOL * count / len(lots), 1.0)
    in_pool = lots <= chance
    in_pool[np.concatenate(extreme_rows)] = True
    pool = np.flatnonzero(in_pool)
    distinct, first, repeats = np.unique(lots[pool], return_index=True, return_inverse=True)
    if len(distinct) > count:
        chance = min(chance, distinct[count])
    is_extreme = np.isin(distinct, [lots[rows[0]] for rows in extreme_rows])
    chosen = is_extreme | (distinct < chance)
    totals = np.bincount(repeats, weights[pool]) / np.where(is_extreme, 1, chance)
    return Probes(pool[first[chosen]], totals[chosen])


def _lots(columns: list[Array]) -> Array:
    """A hash of each row's values, as a number between 0 and 1."""
    bits = np.ones(len(columns[0]), np.uint64)
    for x in columns:
        bits ^= np.ascontiguousarray(x, float).view(np.uint64)
        bits ^= bits >> np.uint64(32)
        bits *= _MIXER
    bits ^= bits >> np.uint64(32)
    bits *= _MIXER
    return bits / 2.0**64
