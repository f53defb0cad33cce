"""Cholesky's method for the block diagonal A, on all the blocks of each size at once."""

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint


class DiagonalBlocks:
    """The pattern of a matrix whose blocks have these sizes, in rising order."""

    def __init__(self, block_sizes: Array) -> None:
        self.size = int(block_sizes.sum())
        sizes, counts = np.unique(block_sizes, return_counts=True)
        #: The shape of each stack of equal blocks.
        self._shapes = [(count, k, k) for count, k in zip(counts, sizes, strict=True)]
        # The blocks' entries are kept one row after another, as in a CSR matrix.
        widths = block_sizes.repeat(block_sizes)
        self._row_starts = np.concatenate([[0], np.cumsum(widths)])
        first_columns = (np.cumsum(block_sizes) - block_sizes).repeat(block_sizes)
        #: Entry (i, j) is kept in place j + shifts[i].
        self._shifts = self._row_starts[:-1] - first_columns
        self._columns = np.arange(self._row_starts[-1]) - self._shifts.repeat(widths)
        self._diagonal = np.arange(self.size) + self._shifts

    def entries(self, matrix: sparse.csr_array) -> Array:
        """All the entries of its blocks, zeros included."""
        entries = np.zeros(len(self._columns))
        entries[matrix.indices + self._shifts.repeat(np.diff(matrix.indptr))] = matrix.data
        return entries

    def inverse_root(self, entries: Array, diagonal: Array) -> sparse.csr_array | None:
        """R⁻¹, where RᵀR has these `entries` plus a `diagonal`. None if there is no such R."""
        entries = entries.copy()
        entries[self._diagonal] += diagonal
        start = 0
        for shape in self._shapes:
            checkpoint()
            stop = start + np.prod(shape)
            stack = entries[start:stop].reshape(shape)
            try:
                stack[:] = _inverse_roots(stack)
            except np.linalg.LinAlgError:
                return None
            start = stop
        if not np.isfinite(entries).all():
            return None
        pattern = self._columns.copy(), self._row_starts.copy()
        inverse = sparse.csr_array((entries, *pattern), (self.size, self.size))
        inverse.eliminate_zeros()
        return inverse


def _inverse_roots(stack: Array) -> Array:
    if stack.shape[1] == 1:  # LAPACK would spend its time in being called
        return 1 / np.sqrt(stack)
    return np.linalg.inv(np.linalg.cholesky(stack, upper=True))
