"""Factors of a sparse block diagonal matrix, found for all the blocks of each size at once."""

from collections.abc import Iterator

import numpy as np
import scipy
from scipy import sparse

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint


def inverse_root(matrix: sparse.csr_array, least: float) -> sparse.csr_array:
    """U with UᵀAU = I. It has a column for each eigenvalue of A that is above the `least`."""
    parts = [sparse.csc_array((matrix.shape[0], 0))]
    for members, blocks in _stacks(matrix):
        values, vectors = np.linalg.eigh(blocks)
        block, column = np.nonzero(values > least)
        entries = vectors[block, :, column] / np.sqrt(values[block, column, None])
        parts.append(_columns(entries, members[block], matrix.shape[0]))
    return sparse.csr_array(sparse.hstack(parts))


def triangulating_rotation_of_blocks(root: sparse.csr_array, ranks: Array) -> sparse.csr_array:
    """Q such that each block of RQ is upper triangular, with its rows in the order of `ranks`."""
    parts = []
    for members, blocks in _stacks(root):
        backwards = np.argsort(-ranks[members], axis=1)
        rows = np.take_along_axis(blocks, backwards[:, :, None], axis=1)
        rotations = np.linalg.qr(rows.mT).Q.mT[:, ::-1]
        size = members.shape[1]
        parts.append(_columns(rotations.reshape(-1, size), members.repeat(size, 0), root.shape[0]))
    return sparse.csr_array(sparse.hstack(parts))


def _stacks(matrix: sparse.csr_array) -> Iterator[tuple[Array, Array]]:
    """For each size of block: the blocks' rows in the matrix, and the blocks."""
    labels = scipy.sparse.csgraph.connected_components(matrix, directed=False)[1]
    order = np.argsort(labels, kind="stable")
    sizes = np.bincount(labels)[labels[order]]
    for size in np.unique(sizes):
        checkpoint()
        members = order[sizes == size]
        entries = matrix[members][:, members].tocoo()
        blocks = np.zeros((len(members), size))
        blocks[entries.row, entries.col % size] = entries.data
        yield members.reshape(-1, size), blocks.reshape(-1, size, size)


def _columns(entries: Array, rows: Array, height: int) -> sparse.csc_array:
    """Column j has `entries[j]` in `rows[j]`."""
    starts = rows.shape[1] * np.arange(len(rows) + 1)
    return sparse.csc_array((entries.ravel(), rows.ravel(), starts), (height, len(rows)))
