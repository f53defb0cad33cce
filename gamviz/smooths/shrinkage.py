"""Splines whose null space is lightly penalized too, so that a term can shrink to zero."""

import numpy as np

from gamviz.arrays import Array, split_space
from gamviz.smooths.basis import Request
from gamviz.smooths.cubic import CubicSpline
from gamviz.smooths.radial import ThinPlateSpline


class ShrinkageThinPlate(ThinPlateSpline):
    title = "thin plate spline with shrinkage"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        values, _, null = split_space(self.roots[0])
        self.roots = [_with_null_space(self.roots[0], null, 0.1 * values.min() ** 2)]


class ShrinkageCubic(CubicSpline):
    title = "cubic spline with shrinkage"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        # mgcv gives the two null directions different weights, and leaves it to rounding
        # error which is which. Here the slope takes the larger and the constant the smaller.
        slope = self.knots - self.knots.mean()
        null = np.column_stack([slope / np.linalg.norm(slope), np.full(self.size, self.size**-0.5)])
        smallest = split_space(self.roots[0])[0].min() ** 2
        self.roots = [_with_null_space(self.roots[0], null, smallest * np.array([0.1, 0.01]))]


def _with_null_space(root: Array, null: Array, eigenvalues: Array | float) -> Array:
    return np.vstack([root, (null * np.sqrt(eigenvalues)).T])
