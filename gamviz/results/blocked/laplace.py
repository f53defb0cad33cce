"""The integral over the levels of a factor, one diagonal block at a time.

Importance weights over thousands of levels at once are nearly all zero. But once the border's
coefficients are fixed the blocks are independent, so the integral is a product of small ones.
"""

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array
from gamviz.design.grouped import GroupedMatrix
from gamviz.engine.factors.blocked.factor import BlockedFactorization
from gamviz.families.exponential import ExponentialFamily
from gamviz.results.blocked.covariance import column_runs
from gamviz.results.blocked.penalties import diagonal_of
from gamviz.results.blocked.posterior import BlockedPosterior


class LevelIntegral:
    def __init__(self, posterior: BlockedPosterior, scale: float) -> None:
        """The integrand is exp(−Dₚ/2φ), where φ is the `scale`."""
        design = posterior.design
        coordinates = posterior.model.coordinates
        factor = posterior.here.mode.factor
        assert isinstance(design.matrix, GroupedMatrix)
        assert isinstance(factor, BlockedFactorization)
        self._posterior = posterior
        self._scale = scale
        self.size = factor.level_count
        self._columns = coordinates.sparse.columns[: self.size]
        units = sparse.diags_array(np.sqrt(scale) * coordinates.sparse.scales[: self.size])
        #: From standard normal variables to the levels' coefficients, and from those to η.
        self._root = sparse.csr_array(units @ factor.level_inverse)
        X = design.matrix
        Z = X.sparse[:, np.searchsorted(X.sparse_columns, self._columns)]
        self._rows = np.flatnonzero(np.diff(Z.indptr) * posterior.response.weights)
        self._Z = Z[self._rows]
        self._precisions = diagonal_of(posterior, design.penalties)[self._columns, None]
        blocks = np.unique(design.level_of_column[self._columns], return_inverse=True)[1]
        row_blocks = blocks[self._Z.indices[self._Z.indptr[:-1]]]
        #: These sum over each block's coefficients, and over its rows with their weights.
        self._by_coefficient = sparse.csr_array(
            (np.ones(self.size), (blocks, np.arange(self.size)))
        )
        self._by_row = sparse.csr_array(
            (posterior.response.weights[self._rows], (row_blocks, np.arange(len(self._rows)))),
            shape=(self._by_coefficient.shape[0], len(self._rows)),
        )

    def log_ratio(self, coefficients: Array, pairs: int, rng: np.random.Generator) -> float:
        """Of the integral around these coefficients to Laplace's, from mirrored pairs of draws."""
        posterior = self._posterior
        eta = posterior.design.matrix.times(coefficients) + posterior.offsets[:, 0]
        eta = eta[self._rows, None]
        levels = coefficients[self._columns, None]
        centre = self._penalized_deviances(eta, levels)
        totals = np.zeros(len(centre))
        for run in column_runs(pairs, 8 * max(len(eta), self.size)):
            z = rng.standard_normal((self.size, run.stop - run.start))
            shifts = self._root @ z
            moves = self._Z @ shifts
            expected = self._by_coefficient @ z**2
            for sign in (1, -1):
                rise = (
                    self._penalized_deviances(eta + sign * moves, levels + sign * shifts) - centre
                )
                totals += np.nansum(np.exp((expected - rise / self._scale) / 2), axis=1)
        return float(np.log(totals / (2 * pairs)).sum())

    def _penalized_deviances(self, eta: Array, levels: Array) -> Array:
        """A row for each block. It is NaN where a mean is out of the family's range."""
        posterior = self._posterior
        family = posterior.family
        assert isinstance(family, ExponentialFamily)
        mu = family.link.inverse(eta)
        if not family.allows(mu):
            mu = np.where(family.variance(mu, posterior.theta, 0)[0] > 0, mu, np.nan)
        each = family.unit_deviance(posterior.response.y[self._rows, None], mu, posterior.theta)
        return np.asarray(
            self._by_row @ each + self._by_coefficient @ (self._precisions * levels**2)
        )
