"""Independent Gaussian random effects: a ridge penalty on an interaction's columns."""

import math
from collections.abc import Sequence

import numpy as np

from gamviz.base.arrays import Array, row_kronecker
from gamviz.smooths.basis import Basis, Request


class RandomEffect(Basis):
    """s(g, bs="re") is an intercept for each level of g, and s(x, g, bs="re") a slope."""

    title = "random effect"
    max_covariates = None
    takes_factors = True
    takes_k = False
    needs_centring = False
    random = True
    tensor_ready = True

    @classmethod
    def plan(cls, request: Request) -> tuple[int, int]:
        return math.prod(len(c.levels) for c in request.covariates if c.levels), 1

    def __init__(self, request: Request) -> None:
        self._counts = [len(covariate.levels or ()) for covariate in request.covariates]
        self.size = self.plan(request)[0]
        request.check_size(self.size)
        if not any(self._counts):
            request.notes.append(
                f"{request.label} has no factor, so it is a single penalized slope. "
                "If the numbers are group codes, wrap them in factor()."
            )
        self.roots = [np.eye(self.size)]

    def evaluate(self, values: Sequence[Array]) -> Array:
        pairs = zip(values, self._counts, strict=True)
        return row_kronecker([indicators(x, n) if n else x[:, None] for x, n in pairs][::-1])


def indicators(codes: Array, count: int) -> Array:
    """A column per level. An unseen level, coded -1, is in none: the population mean."""
    return (codes[:, None] == np.arange(count)).astype(float)
