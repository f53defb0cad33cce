"""Independent Gaussian random effects: a ridge penalty on an interaction's columns."""

import math
from collections.abc import Sequence

import numpy as np

from gamviz.base.arrays import Array
from gamviz.smooths.basis import Request
from gamviz.smooths.grouped import GroupedBasis, combined_codes


class RandomEffect(GroupedBasis):
    """s(g, bs="re") is an intercept for each level of g, and s(x, g, bs="re") a slope."""

    title = "random effect"
    takes_k = False
    tensor_ready = True

    @classmethod
    def plan(cls, request: Request) -> tuple[int, int]:
        return math.prod(len(c.levels) for c in request.covariates if c.levels), 1

    def __init__(self, request: Request) -> None:
        super().__init__(self.plan(request)[0], [np.arange(1)])
        #: The number of levels of each factor, by its position among the covariates.
        self._counts = {i: len(c.levels) for i, c in enumerate(request.covariates) if c.levels}
        if not self._counts:
            request.notes.append(
                f"{request.label} has no factor, so it is a single penalized slope. "
                "If the numbers are group codes, wrap them in factor()."
            )

    def cell_of(self, values: Sequence[Array]) -> Array:
        if not self._counts:
            return np.zeros(len(values[0]), np.intp)
        return combined_codes([values[i] for i in self._counts], list(self._counts.values()))

    def within_cell(self, values: Sequence[Array]) -> Array:
        numbers = [x for i, x in enumerate(values) if i not in self._counts]
        return math.prod(numbers[::-1], start=np.ones(len(values[0])))[:, None]
