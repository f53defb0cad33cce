"""Rows of the model matrix: sparse for a model with many levels, and dense for any other."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array, as_array
from gamviz.base.runtime import row_blocks
from gamviz.data.table import Table
from gamviz.design.design import Block, Design
from gamviz.design.grouped import GroupedMatrix
from gamviz.design.matrix import ModelMatrix
from gamviz.results.covariance import Matrix
from gamviz.smooths.grouped import GroupedBasis

#: Work on a run of sparse rows also costs a pass over the levels, so a run has this many entries.
_SPARSE_ENTRIES = 2**19


def matrix_for(design: Design, table: Table, excluded: Collection[Block] = ()) -> Matrix:
    if design.sparse_blocks:
        return design.sparse_matrix_for(table, excluded)
    return design.matrix_for(table, excluded)


def rows_at(X: ModelMatrix, rows: Any) -> Matrix:
    """A slice of rows; or of a binned matrix, any positions."""
    return X.sparse_rows(rows) if isinstance(X, GroupedMatrix) else X.rows(rows)


def runs_of_rows(X: ModelMatrix) -> Iterator[tuple[slice, Matrix]]:
    if not isinstance(X, GroupedMatrix):
        return X.blocks()
    entries = X.dense.shape[1] + X.sparse.nnz // max(X.shape[0], 1) + 1
    runs = row_blocks(X.shape[0], entries, fewest=_SPARSE_ENTRIES // entries)
    return ((rows, X.sparse_rows(rows)) for rows in runs)


def products(X: ModelMatrix, coefficients: Array) -> Iterator[tuple[slice, Array]]:
    """X times many columns of coefficients, a few rows at a time."""
    runs = row_blocks(X.shape[0], coefficients.shape[1])
    if not isinstance(X, GroupedMatrix):
        return ((rows, X.rows(rows) @ coefficients) for rows in runs)
    of_dense = coefficients[X.dense_columns]
    of_sparse = coefficients[X.sparse_columns]
    return ((rows, X.dense.rows(rows) @ of_dense + X.sparse[rows] @ of_sparse) for rows in runs)


def entries_in_row(design: Design) -> int:
    """The most numbers that a row of the model matrix holds."""
    bases = [term.basis for block, term in design.smooths if block.is_sparse]
    in_cells = sum(basis.width for basis in bases if isinstance(basis, GroupedBasis))
    return len(dense_columns(design)) + in_cells


def dense_part(X: ModelMatrix) -> ModelMatrix:
    return X.dense if isinstance(X, GroupedMatrix) else X


def dense_columns(design: Design) -> Array:
    """The positions of `dense_part`'s columns among the coefficients."""
    X = design.matrix
    return X.dense_columns if isinstance(X, GroupedMatrix) else np.arange(X.shape[1])


def placed(design: Design, block: Block, matrix: Matrix) -> Matrix:
    """One term's columns, with zeros for all the other coefficients."""
    shape = matrix.shape[0], design.matrix.shape[1]
    if design.sparse_blocks:
        own = sparse.csr_array(matrix)
        return sparse.csr_array((own.data, own.indices + block.columns.start, own.indptr), shape)
    whole = np.zeros(shape)
    whole[:, block.columns] = as_array(matrix)
    return whole


def stacked(matrices: Sequence[Matrix]) -> Matrix:
    if sparse.issparse(matrices[0]):
        return sparse.vstack(matrices, format="csr")
    return np.vstack(matrices)


def scaled_rows(matrix: Matrix, factors: Array) -> Matrix:
    if sparse.issparse(matrix):
        return sparse.csr_array(sparse.diags_array(factors) @ matrix)
    return factors[:, None] * matrix
