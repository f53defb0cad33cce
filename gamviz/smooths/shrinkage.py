"""Splines whose null space is lightly penalized too, so that a term can shrink to zero."""

import numpy as np

from gamviz.base.arrays import Array, split_space
from gamviz.smooths.basis import Request
from gamviz.smooths.cubic import CubicSpline
from gamviz.smooths.radial import ThinPlateSpline


class ShrinkageThinPlate(ThinPlateSpline):
    title = "thin plate spline with shrinkage"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.roots = [_full_rank(self.roots[0], 0.1)]


class ShrinkageCubic(CubicSpline):
    title = "cubic spline with shrinkage"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        # mgcv gives 0.1 to one null direction and 0.01 to the other, and rounding error
        # decides which. A straight line then gets 0.035 or 0.075; this lies between.
        self.roots = [_full_rank(self.roots[0], 0.05)]


def _full_rank(root: Array, share: float) -> Array:
    """The penalty's zero eigenvalues become a `share` of its smallest positive one."""
    values, _, null = split_space(root)
    return np.vstack([root, np.sqrt(share) * values.min() * null.T])
