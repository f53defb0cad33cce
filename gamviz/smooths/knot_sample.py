"""The distinct points that a radial basis is built on.

With more than 2,000 of them, mgcv uses a random subset. Another subset gives a
slightly different fit, so this draws the same one: R's `set.seed(); sample()`.
"""

from collections.abc import Iterator

import numpy as np

from gamviz.base.arrays import Array
from gamviz.base.runtime import row_blocks


def distinct_rows(points: Array) -> Array:
    if points.shape[1] == 1:
        return np.unique(points[:, 0])[:, None]
    points = points[np.lexsort(points.T[::-1])]  # far quicker than np.unique along an axis
    return points[np.append(True, (points[1:] != points[:-1]).any(axis=1))]


def sample_knots(points: Array, count: int, seed: int) -> Array:
    """At most `count` of the distinct, sorted `points`."""
    if len(points) <= count:
        return points
    if points.shape[1] > 1:  # mgcv orders points of several coordinates by their text
        pattern, texts = "*".join(["%.15g"] * points.shape[1]), list[str]()
        for rows in row_blocks(len(points), 16 * points.shape[1]):
            texts += [pattern % tuple(point) for point in points[rows].tolist()]
        points = points[np.argsort(texts)]
    return points[np.sort(sample_like_r(len(points), count, seed))]


def sample_like_r(population: int, count: int, seed: int) -> list[int]:
    """R's sample(population, count) - 1, from a Mersenne Twister and rejection sampling.

    The population must be below 2³¹.
    """
    scrambled = []
    for _ in range(51 + 624):
        seed = (69069 * seed + 1) % 2**32
        scrambled.append(seed)
    twister = np.random.MT19937()
    key = np.array(scrambled[51:], np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
    halves = _upper_halves(twister)
    moved: dict[int, int] = {}
    chosen = []
    for remaining in range(population, population - count, -1):
        slot = _below(remaining, halves)
        chosen.append(moved.get(slot, slot))
        moved[slot] = moved.get(remaining - 1, remaining - 1)
    return chosen


def _below(limit: int, halves: Iterator[int]) -> int:
    bits = (limit - 1).bit_length()
    while True:
        value = next(halves)
        if bits >= 16:
            value = value << 16 | next(halves)
        value &= (1 << bits) - 1
        if value < limit:
            return value


def _upper_halves(twister: np.random.MT19937) -> Iterator[int]:
    """The upper 16 bits of each draw."""
    while True:
        yield from (twister.random_raw(1024) >> 16).tolist()
