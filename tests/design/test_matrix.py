"""Each kind of model matrix gives the products of the plain array that it stands for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamviz.base import runtime
from gamviz.design import binned
from gamviz.design.binned import BinnedMatrix
from gamviz.design.columns import Stored
from gamviz.design.matrix import HeldMatrix, StreamedMatrix

ROWS = 700
KINDS = {
    "held": lambda terms: HeldMatrix(np.hstack([term.rows(slice(None)) for term in terms])),
    "streamed": lambda terms: StreamedMatrix.of(terms, ROWS),
    "binned": lambda terms: BinnedMatrix(terms, ROWS),
}


def terms_of_every_kind(rng):
    def with_bins(count, width, **by):
        return Stored(rng.normal(size=(count, width)), rng.integers(count, size=ROWS), **by)

    factor = rng.integers(2, size=ROWS)
    return [
        Stored(np.ones((1, 1)), np.zeros(ROWS, int)),
        with_bins(20, 3),
        with_bins(30, 4),
        with_bins(400, 2),
        with_bins(9, 2, by=rng.normal(size=ROWS)),
        with_bins(9, 2, by=factor, level=0),
        with_bins(9, 2, by=factor, level=1),
        Stored(rng.normal(size=(ROWS, 1))),
    ]


@pytest.mark.parametrize("remembered", [0, 100])
@pytest.mark.parametrize("kind", KINDS)
def test_products(kind, remembered, monkeypatch):
    monkeypatch.setattr(runtime, "BLOCK_ENTRIES", 1)
    monkeypatch.setattr(binned, "_MOST_REMEMBERED", remembered)
    rng = np.random.default_rng(0)
    terms = terms_of_every_kind(rng)
    transform = rng.normal(size=(17, 11))
    matrix = KINDS[kind](terms).rebased(transform)
    X = np.hstack([term.rows(slice(None)) for term in terms]) @ transform
    for count in (0, 1, 2, 3, 11, 25):
        weights = rng.normal(size=(count, ROWS))
        expected = np.einsum("ij,ki,il->kjl", X, weights, X)
        assert_allclose(matrix.grams(weights), expected, atol=1e-9, strict=True)
    assert_allclose(matrix.gram(weights[0]), expected[0], atol=1e-9)
    assert_allclose(matrix.column_sums(weights), weights @ X, atol=1e-9)
    C = rng.normal(size=(11, 4))
    assert_allclose(matrix.times(C), X @ C, atol=1e-9)
    assert_allclose(matrix.row_squares(C), ((X @ C) ** 2).sum(axis=1))
    root = matrix.factor(weights[0] ** 2, target=weights[1])
    beside = weights[0, :, None] * np.column_stack([X, weights[1]])
    assert_allclose(root.T @ root, beside.T @ beside, atol=1e-8)


@pytest.mark.parametrize("shape", [(0, 3), (5, 0)])
def test_an_empty_matrix_has_cross_products_of_zero(shape):
    grams = HeldMatrix(np.ones(shape)).grams(np.ones((2, shape[0])))
    assert_allclose(grams, np.zeros((2, shape[1], shape[1])), strict=True)
