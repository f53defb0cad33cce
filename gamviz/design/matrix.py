"""A matrix X with a row per observation, known by the products that fitting needs from it.

Every product works through the rows in blocks, so none makes a second array as large as X.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from gamviz.base.arrays import (
    Array,
    row_norms_squared,
    safe_cholesky,
    stacked_factor,
    weighted_gram,
)
from gamviz.base.runtime import BLOCK_ENTRIES, checkpoint, lazy, row_blocks
from gamviz.design.columns import Columns

#: A product of matrices keeps its own pieces in the cache, and gains from blocks this much taller.
_TALLER = 4


def _allocated(shape: tuple[int, int]) -> Array:
    """Stored by columns, which is the quicker order for products with a vector.

    The first block of rows would then touch every huge page of a large matrix at once, so
    the system is made to supply them a column at a time.
    """
    values = np.empty(shape, order="F")
    for column in values.T if values.size > 32 * BLOCK_ENTRIES else ():
        checkpoint()
        column[::512] = 0
    return values


class ModelMatrix(ABC):
    shape: tuple[int, int]

    @abstractmethod
    def rows(self, rows: slice) -> Array: ...

    def transformed(self, transform: Array) -> ModelMatrix:
        """X·transform, without working it out yet."""
        shape = self.shape[0], transform.shape[1]
        return StreamedMatrix(partial(self._transformed_rows, transform), shape)

    def _transformed_rows(self, transform: Array, rows: slice) -> Array:
        return self.rows(rows) @ transform

    def rebased(self, transform: Array) -> ModelMatrix:
        """`transformed`, for a matrix that will be read many times."""
        return self.transformed(transform)

    def part(self, rows: slice) -> ModelMatrix:
        """A run of rows, held from the first time that they are read."""
        shape = len(range(self.shape[0])[rows]), self.shape[1]
        return DeferredMatrix(partial(self.rows, rows), shape)

    def blocks(self) -> Iterator[tuple[slice, Array]]:
        count, width = self.shape
        return ((rows, self.rows(rows)) for rows in row_blocks(count, width // _TALLER))

    def whole(self) -> Array:
        result = _allocated(self.shape)
        for rows, block in self.blocks():
            result[rows] = block
        return result

    def times(self, coefficients: Array) -> Array:
        """Xβ, for a vector or for a few columns."""
        return np.concatenate([block @ coefficients for _, block in self.blocks()])

    def column_sums(self, weights: Array) -> Array:
        """wᵀX, for one vector of weights or a few rows of them."""
        return np.asarray(sum(weights[..., rows] @ block for rows, block in self.blocks()))

    def gram(self, weights: Array) -> Array:
        """XᵀWX, for weights of either sign."""
        return np.asarray(sum(weighted_gram(block, weights[rows]) for rows, block in self.blocks()))

    def grams(self, weights: Array) -> Array:
        """`gram` for each row of weights, in one pass."""
        count, width = len(weights), self.shape[1]
        stacked = np.zeros((count * width, width))
        for rows in row_blocks(self.shape[0], count * width // _TALLER):
            block = self.rows(rows)
            stacked += (block.T * weights[:, None, rows]).reshape(len(stacked), len(block)) @ block
        return stacked.reshape(count, width, width)

    def row_squares(self, transform: Array) -> Array:
        """The squared length of each row of X·transform."""
        return np.concatenate(
            [row_norms_squared((transform.T @ block.T).T) for _, block in self.blocks()]
        )

    def triangle(self, weights: Array | None = None, target: Array | None = None) -> Array:
        """R of the Householder QR decomposition of √W·X, or of √W·[X, target]."""
        return stacked_factor(self._weighted_blocks(weights, target))

    def factor(self, weights: Array | None = None, target: Array | None = None) -> Array:
        """A matrix with the same cross-product as `triangle`, by the quickest safe route."""
        gram = sum(block.T @ block for block in self._weighted_blocks(weights, target))
        root = safe_cholesky(np.asarray(gram))
        return self.triangle(weights, target) if root is None else root

    def _weighted_blocks(self, weights: Array | None, target: Array | None) -> Iterator[Array]:
        plain = weights is None or bool((weights == 1).all())
        for rows, block in self.blocks():
            if target is not None:
                block = np.column_stack([block, target[rows]])
            yield block if plain or weights is None else np.sqrt(weights[rows])[:, None] * block


def _side_by_side(parts: Sequence[Columns], rows: slice) -> Array:
    return np.hstack([part.rows(rows) for part in parts])


class StreamedMatrix(ModelMatrix):
    """Each block of rows is worked out when it is read, and then forgotten."""

    def __init__(self, rows: Callable[[slice], Array], shape: tuple[int, int]) -> None:
        self._rows, self.shape = rows, shape

    @classmethod
    def of(cls, parts: Sequence[Columns], count: int) -> StreamedMatrix:
        shape = count, sum(part.width for part in parts)
        return cls(partial(_side_by_side, parts), shape)

    def rows(self, rows: slice) -> Array:
        return self._rows(rows)


class DeferredMatrix(ModelMatrix):
    """Held from the first time that it is read."""

    def __init__(self, build: Callable[[], Array], shape: tuple[int, int]) -> None:
        self._build, self.shape = build, shape

    @lazy
    def _values(self) -> Array:
        return self._build()

    def rows(self, rows: slice) -> Array:
        return self._values[rows]


class HeldMatrix(ModelMatrix):
    def __init__(self, values: Array) -> None:
        self._values, self.shape = values, values.shape

    def rows(self, rows: slice) -> Array:
        return self._values[rows]

    def rebased(self, transform: Array) -> ModelMatrix:
        values = _allocated((self.shape[0], transform.shape[1]))
        for rows, block in self.blocks():
            np.matmul(block, transform, out=values[rows])
        return HeldMatrix(values)

    def whole(self) -> Array:
        return self._values

    def times(self, coefficients: Array) -> Array:
        return (coefficients.T @ self._values.T).T  # which keeps each column in one run of memory

    def column_sums(self, weights: Array) -> Array:
        return weights @ self._values

    def gram(self, weights: Array) -> Array:
        small = self._values.size <= _TALLER * BLOCK_ENTRIES
        return weighted_gram(self._values, weights) if small else super().gram(weights)
