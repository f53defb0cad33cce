"""The model matrix of binned covariates, whose products cost O(n) for each pair of terms.

A term's columns are rows of a small table, looked up by bin. So XᵀWX needs only the
weights' totals in each pair of bins, and never the n × p matrix itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array, semidefinite_root, weighted_gram
from gamviz.base.runtime import checkpoint, lazy, row_blocks
from gamviz.design.columns import Columns, Stored
from gamviz.design.matrix import ModelMatrix, StreamedMatrix

#: The pairs' cells are remembered if they take no more numbers than this for each row.
_MOST_REMEMBERED = 10


class _Part:
    """A term's centred columns, numbered among those of all the parts."""

    def __init__(self, term: Columns, count: int, start: int) -> None:
        if not isinstance(term, Stored) or term.index is None:
            term = Stored(StreamedMatrix.of([term], count).whole())
        #: Cross-products of a covariate near 10⁹ would lose its variation.
        self.centre = term.values.mean(axis=0) * (term.by is None)
        self.stored = replace(term, values=term.values - self.centre)
        self.values, self.index = self.stored.values, term.index
        self.columns = slice(start, start + term.width)
        self.scale = term.by if term.level is None else None
        #: The rows in which the term is not zero.
        self.own: Array | slice = slice(None)
        if term.level is not None:
            self.own = np.flatnonzero(term.by == term.level)

    def scaled(self, vector: Array, rows: Array | slice) -> Array:
        """A vector on these rows, times any numeric `by`."""
        return vector if self.scale is None else vector * self.scale[rows]

    def totals(self, weights: Array) -> Array:
        """Of weights on the term's own rows, by bin."""
        if self.index is None:
            return weights
        return np.bincount(self.index[self.own], weights, len(self.values))

    def look_up(self, by_bin: Array) -> Array:
        """For the term's own rows."""
        return by_bin if self.index is None else by_bin.take(self.index[self.own])


class _Pair:
    """Two parts, on the rows where neither is zero."""

    def __init__(self, a: _Part, b: _Part, count: int) -> None:
        self.a, self.b, self._count = a, b, count
        self.rows = b.own if isinstance(a.own, slice) else a.own
        if not isinstance(a.own, slice) and b.stored.level is not None:
            assert b.stored.by is not None
            self.rows = a.own[b.stored.by[a.own] == b.stored.level]
        self._shape = len(a.values), len(b.values)
        self.size = count if isinstance(self.rows, slice) else len(self.rows)
        #: Whether a table over every pair of bins is small beside the rows that fill it.
        self._tabulate = self._shape[0] * self._shape[1] <= 4 * self.size

    def _bins(self) -> tuple[Array, Array]:
        i, j = (np.arange(self._count) if p.index is None else p.index for p in (self.a, self.b))
        return i[self.rows], j[self.rows]

    @lazy
    def _cells(self) -> Array:
        """Each row's place in the table over every pair of bins."""
        i, j = self._bins()
        return i * self._shape[1] + j

    def _scaled(self, vector: Array) -> Array:
        return self.a.scaled(self.b.scaled(vector, self.rows), self.rows)

    def cross_product(self, weights: Array) -> Array:
        """XₐᵀWXᵦ."""
        weights = self._scaled(weights[self.rows])
        if self._tabulate:
            cells = self._shape[0] * self._shape[1]
            totals = np.bincount(self._cells, weights, cells).reshape(self._shape)
        else:
            totals = sparse.coo_array((weights, self._bins()), self._shape)
        if self._shape[0] * self.b.stored.width <= self._shape[1] * self.a.stored.width:
            return self.a.values.T @ (totals @ self.b.values)
        return (totals.T @ self.a.values).T @ self.b.values

    def row_products(self, middle: Array) -> Array:
        """The diagonal of Xₐ·middle·Xᵦᵀ."""
        left = self.a.values
        right = self.b.values
        if left.shape[1] > right.shape[1]:
            left = left @ middle
        else:
            right = right @ middle.T
        if self._tabulate:
            return self._scaled((left @ right.T).take(self._cells))
        i, j = self._bins()
        products = [
            np.einsum("ij,ij->i", left.take(i[rows], 0), right.take(j[rows], 0))
            for rows in row_blocks(len(i), left.shape[1])
        ]
        return self._scaled(np.concatenate(products))


class BinnedMatrix(ModelMatrix):
    """X = [1, parts]·mixing."""

    def __init__(self, terms: Sequence[Columns], count: int) -> None:
        self._parts: list[_Part] = []
        centres, varying = list[Array](), [0]
        for term in terms:
            part = _Part(term, count, len(varying))
            if part.values.any():
                self._parts.append(part)
                first = 1 + sum(map(len, centres))
                varying += range(first, first + term.width)
            centres.append(part.centre)
        centre = np.concatenate(centres)
        self._mixing = np.vstack([centre, np.eye(len(centre))])[varying]
        self.shape = count, len(centre)
        self._remembered_pairs: list[_Pair] | None = None

    def transformed(self, transform: Array) -> BinnedMatrix:
        other = copy(self)
        other._mixing, other.shape = self._mixing @ transform, (self.shape[0], transform.shape[1])
        return other

    def rebased(self, transform: Array) -> BinnedMatrix:
        other = self.transformed(transform)
        if sum(pair.size for pair in self._pairs()) <= _MOST_REMEMBERED * self.shape[0]:
            other._remembered_pairs = list(self._pairs())
        return other

    def rows(self, rows: slice | Array) -> Array:
        count = len(range(self.shape[0])[rows]) if isinstance(rows, slice) else len(rows)
        block = np.tile(self._mixing[0], (count, 1))
        for part in self._parts:
            if not (mixing := self._mixing[part.columns]).any():
                continue
            if part.index is not None and len(part.values) < len(block):
                block += replace(part.stored, values=part.values @ mixing).rows(rows)
            else:
                block += part.stored.rows(rows) @ mixing
        return block

    def times(self, coefficients: Array) -> Array:
        if coefficients.ndim > 1:
            columns = [self.times(column) for column in coefficients.T]
            return np.reshape(columns, (-1, self.shape[0])).T
        mixed = self._mixing @ coefficients
        result = np.full(self.shape[0], mixed[0])
        for part in self._parts:
            result[part.own] += part.scaled(
                part.look_up(part.values @ mixed[part.columns]), part.own
            )
        return result

    def column_sums(self, weights: Array) -> Array:
        if weights.ndim > 1:
            return np.reshape([self.column_sums(own) for own in weights], (-1, self.shape[1]))
        return self._sums(weights) @ self._mixing

    def _sums(self, weights: Array) -> Array:
        sums = (p.totals(p.scaled(weights[p.own], p.own)) @ p.values for p in self._parts)
        return np.concatenate([[weights.sum()], *sums])

    def gram(self, weights: Array) -> Array:
        return self.grams(weights[None])[0]

    def grams(self, weights: Array) -> Array:
        return self._mixing.T @ self._unmixed_grams(weights) @ self._mixing

    def _unmixed_grams(self, weights: Array) -> Array:
        """Of [1, parts], for each row of weights."""
        uppers = np.empty((len(weights), len(self._mixing), len(self._mixing)))
        for upper, own in zip(uppers, weights, strict=True):
            upper[:] = self._within_parts(own)
        for pair in self._pairs():
            for upper, own in zip(uppers, weights, strict=True):
                checkpoint()
                upper[pair.a.columns, pair.b.columns] = pair.cross_product(own)
        return np.triu(uppers) + np.triu(uppers, 1).mT

    def _within_parts(self, weights: Array) -> Array:
        """The cross-products of each part with itself, and with the constant."""
        upper = np.zeros((len(self._mixing),) * 2)
        upper[0, 0] = weights.sum()
        for part in self._parts:
            once = part.scaled(weights[part.own], part.own)
            totals = part.totals(once)
            upper[0, part.columns] = totals @ part.values
            if part.scale is not None:
                totals = part.totals(part.scaled(once, part.own))
            upper[part.columns, part.columns] = weighted_gram(part.values, totals)
        return upper

    def row_squares(self, transform: Array) -> Array:
        mixing = self._mixing @ transform
        middle = mixing @ mixing.T
        result = np.full(self.shape[0], middle[0, 0])
        for part in self._parts:
            own = np.einsum(
                "ij,ij->i", part.values @ middle[part.columns, part.columns], part.values
            )
            cross = 2 * part.values @ middle[0, part.columns]
            if part.scale is None:
                result[part.own] += part.look_up(own + cross)
            else:
                result += part.scale * (part.scale * part.look_up(own) + part.look_up(cross))
        for pair in self._pairs():
            checkpoint()
            result[pair.rows] += pair.row_products(2 * middle[pair.a.columns, pair.b.columns])
        return result

    def _pairs(self) -> Iterator[_Pair]:
        if self._remembered_pairs is not None:
            yield from self._remembered_pairs
            return
        for a, b in combinations(self._parts, 2):
            checkpoint()
            if (pair := _Pair(a, b, self.shape[0])).size:
                yield pair

    def factor(self, weights: Array | None = None, target: Array | None = None) -> Array:
        """Always from cross-products: binning disturbs X far more than their rounding does."""
        weights = np.ones(self.shape[0]) if weights is None else weights
        gram = self._unmixed_grams(weights[None])[0]
        if target is None:
            return semidefinite_root(gram) @ self._mixing
        mean = weights @ target / gram[0, 0]
        weighted = weights * (target - mean)
        cross = self._sums(weighted)[:, None]
        root = semidefinite_root(np.block([[gram, cross], [cross.T, weighted @ (target - mean)]]))
        return np.column_stack([root[:, :-1] @ self._mixing, root[:, -1] + mean * root[:, 0]])
