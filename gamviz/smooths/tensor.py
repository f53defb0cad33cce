"""Tensor products of marginal bases, with a penalty for each margin (Wood 2006)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gamviz.base.arrays import Array, complement, row_kronecker
from gamviz.smooths.basis import Basis, Request


@dataclass(frozen=True)
class TensorMargin:
    basis: Basis
    request: Request
    centred: bool
    fixed: bool


class TensorProduct(Basis):
    """Centring the margins, as ti() does, leaves the pure interaction."""

    title = "tensor product"

    def __init__(self, margins: Sequence[TensorMargin], by_values: bool, centre: bool) -> None:
        self._margins = [(margin.basis, len(margin.request.covariates)) for margin in margins]
        self._transforms = [_transform(margin, by_values) for margin in margins]
        self.needs_centring = centre and all(margin.basis.needs_centring for margin in margins)
        sizes = [transform.shape[1] for transform in self._transforms]
        self.size = math.prod(sizes)
        margins[0].request.check_size(self.size)
        self.roots = []
        for axis, margin in enumerate(margins):
            if len(margin.basis.roots) > 1:
                raise margin.request.error(f"the {margin.basis.title} can't be a tensor margin.")
            if not margin.fixed:
                root = margin.basis.roots[0] @ self._transforms[axis]
                before, after = math.prod(sizes[:axis]), math.prod(sizes[axis + 1 :])
                root = root / np.linalg.norm(root, 2)
                self.roots.append(np.kron(np.kron(np.eye(before), root), np.eye(after)))

    def evaluate(self, values: Sequence[Array]) -> Array:
        matrices, start = [], 0
        for (basis, count), transform in zip(self._margins, self._transforms, strict=True):
            matrices.append(basis.evaluate(values[start : start + count]) @ transform)
            start += count
        return row_kronecker(matrices)


def sum_to_zero(means: Array) -> Array:
    """An orthonormal basis Z of the coefficients whose function sums to zero over the rows."""
    return complement(means[:, None])


def _transform(margin: TensorMargin, by_values: bool) -> Array:
    """Centres the margin, then makes its coefficients values at evenly spaced points.

    A tensor penalty sums one margin's wiggliness over the other's coefficients, which
    approximates an integral only when those coefficients are function values.
    """
    basis, values = margin.basis, [covariate.values for covariate in margin.request.covariates]
    transform = np.eye(basis.size)
    if margin.centred and basis.needs_centring:
        transform = sum_to_zero(margin.request.sample.mean(basis.evaluate, basis.size))
    if by_values and len(values) == 1 and not basis.tensor_ready:
        grid = np.linspace(values[0].min(), values[0].max(), transform.shape[1])
        at_grid = basis.evaluate([grid]) @ transform
        if np.linalg.cond(at_grid) < np.finfo(float).eps ** -0.66:
            transform = transform @ np.linalg.inv(at_grid)
    return transform
