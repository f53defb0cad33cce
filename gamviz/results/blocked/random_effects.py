"""Wood's (2013b) test of a wholly penalized term, from products with its matrices alone.

The statistic is β̂ᵀQβ̂/φ, for the term's own coefficients. Under the null hypothesis β̂ has
covariance φΣ, so the statistic is a sum of χ²₁ variables, weighted by the eigenvalues of QΣ.
With H = XᵀWX, and r for the other random effects, G = H + HᵣSᵣ⁻¹Hᵣᵀ allows for their variation.
Then Σ is the term's block of VGV, and Q is its block of G + S once the fixed terms are eliminated.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from gamviz.base.arrays import Array, invert_triangular, solve_normal, triangular_factor
from gamviz.base.runtime import lazy
from gamviz.design.design import Block
from gamviz.design.smooth_term import SmoothTerm
from gamviz.results.blocked.covariance import BlockedRoot, column_runs
from gamviz.results.blocked.cross_products import CrossProducts, orthonormalizing
from gamviz.results.blocked.penalties import diagonal_of, root_of
from gamviz.results.chi_squares import ChiSquares, ShiftedChiSquare
from gamviz.results.covariance import Matrix
from gamviz.results.posterior import Posterior
from gamviz.smooths.random_effect import RandomEffect

#: A sparse term with more coefficients gets its null distribution from traces.
MOST_EXACT = 500
#: The traces' first estimates take fewer probes for a larger term, where each averages more.
_FIRST_PROBES = 8, 32
_FIRST_ENTRIES = 200_000
_MOST_PROBES = 500
#: The error that is wanted in the null distribution's mean, in its standard deviations.
_TOLERANCE = 0.01
#: This many of those from the mean, no such error could change what the test says.
_BEYOND_DOUBT = 8


def is_matched(block: Block) -> bool:
    """Whether its null distribution is one with the right moments, and not the exact one."""
    return block.is_sparse and block.size > MOST_EXACT


class _Traces(NamedTuple):
    #: Of QΣ, its square and its cube.
    of_powers: Array
    #: The standard error of the first.
    error: float


class RandomEffectTest:
    """Q and Σ act on the term's coefficients over their posterior spread, so both are moderate."""

    def __init__(self, posterior: Posterior, information: CrossProducts, block: Block) -> None:
        design = posterior.design
        self._posterior = posterior
        self._information = information
        self._block = block
        self._eliminated = design.level_of_column >= 0
        self._random = [
            other
            for other, term in design.smooths
            if isinstance(term.basis, RandomEffect) and other is not block and term.roots
        ]
        self._fixed = [b for b in design.blocks if b is not block and b not in self._random]
        precisions = diagonal_of(
            posterior, (p for p in design.penalties if p.block in self._random)
        )
        self._prior_variances = 1 / np.where(precisions > 0, precisions, np.inf)
        self._penalty_root = root_of(posterior, [block])[:, block.columns]
        self._unscale, self._rescale = self._scalings()

    def _scalings(self) -> tuple[Matrix, Matrix]:
        """A root of the term's covariance, or if it is sparse of the diagonal, and its inverse."""
        own = self._posterior.covariance.take(self._block.columns)
        if self._block.is_sparse:
            se = np.sqrt(own.variances())
            return sparse.diags_array(se), sparse.diags_array(1 / se)
        triangle = triangular_factor(own.root().T)
        return triangle.T, invert_triangular(triangle).T

    @lazy
    def statistic(self) -> float:
        beta = self._rescale @ self._posterior.coefficients[self._block.columns, None]
        return max(float(np.vdot(beta, self._metric_times(beta))), 0.0)

    def null_distribution(self) -> ChiSquares | ShiftedChiSquare:
        size = self._block.size
        if not is_matched(self._block):
            return ChiSquares.of_eigenvalues(self._eigenvalues())
        probes = min(int(np.clip(_FIRST_ENTRIES // size, *_FIRST_PROBES)), size)
        traces = self._traces(probes)
        mean, squares, _ = traces.of_powers
        sd = np.sqrt(2 * max(squares, 0))
        if traces.error > _TOLERANCE * sd > 0 and abs(self.statistic - mean) < _BEYOND_DOUBT * sd:
            wanted = probes * (traces.error / (_TOLERANCE * sd)) ** 2
            traces = self._traces(int(min(wanted + 1, _MOST_PROBES, size)))
        return ShiftedChiSquare.matching(traces.of_powers, self._rank())

    def _placed(self, own: Array) -> Array:
        whole = np.zeros((len(self._posterior.coefficients), own.shape[1]))
        whole[self._block.columns] = own
        return whole

    def _varied_times(self, x: Array) -> Array:
        """Gx."""
        product = self._information.times(x)
        if self._random:
            product += self._information.times(self._prior_variances[:, None] * product)
        return product

    def _null_covariance_times(self, z: Array) -> Array:
        """φΣz."""
        V = self._posterior.covariance
        product = V.times(self._varied_times(V.times(self._placed(self._rescale.T @ z))))
        return np.asarray(self._rescale @ product[self._block.columns] / self._posterior.scale)

    def _metric_times(self, z: Array) -> Array:
        """Qz/φ."""
        own = self._unscale @ z
        x = self._placed(own)
        x -= self._solve_for_fixed(self._varied_times(x))
        product = self._varied_times(x)[self._block.columns]
        product += self._penalty_root.T @ (self._penalty_root @ own)
        return np.asarray(self._unscale.T @ product / self._posterior.scale)

    def _solve_for_fixed(self, y: Array) -> Array:
        """With the fixed terms' block of G + S, by Woodbury's identity for the crossed effects."""
        inverse, J, capacity = self._fixed_system
        x = inverse.times(y)
        if J.shape[0]:
            x -= inverse.times(J.T @ solve_normal(capacity, J @ x))
        return x

    @lazy
    def _fixed_system(self) -> tuple[BlockedRoot, sparse.csr_array, Array]:
        """Each random effect adds the cross-product of its rows J = Sᵣ^(−½)Hᵣᵀ to H.

        A crossed one's would link the diagonal blocks of any `fs` term, so those are kept apart.
        """
        information = self._information
        links_blocks = any(self._eliminated[block.columns.start] for block in self._fixed)
        merged = [root_of(self._posterior, self._fixed)]
        apart = [merged[0][:0]]
        for block in self._random:
            sds = sparse.diags_array(np.sqrt(self._prior_variances[block.columns]))
            is_crossed = links_blocks and not self._eliminated[block.columns.start]
            (apart if is_crossed else merged).append(sds @ information.rows(block))
        system = information.among(self._fixed).with_rows(sparse.vstack(merged, format="csr"))
        inverse = system.inverse(self._eliminated)
        J = sparse.vstack(apart, format="csr")
        capacity = np.eye(J.shape[0]) + inverse.of(J).whole()
        return inverse, J, np.linalg.cholesky(capacity, upper=True)

    def _eigenvalues(self) -> Array:
        size = self._block.size
        identity = np.eye(size)
        runs = list(column_runs(size, len(self._posterior.coefficients)))
        metric = np.hstack([self._metric_times(identity[:, run]) for run in runs])
        covariance = np.hstack([self._null_covariance_times(identity[:, run]) for run in runs])
        values, vectors = np.linalg.eigh(metric)
        root = vectors * np.sqrt(np.maximum(values, 0))
        return np.linalg.eigvalsh(root.T @ covariance @ root)[::-1][: self._rank()]

    def _traces(self, count: int) -> _Traces:
        """Hutchinson's estimates, with the coefficients dealt out among the probes z.

        Σ zᵀAz then holds each diagonal entry of A once. It errs only by the entries that join two
        coefficients of one probe, with random signs, and the others show how large those are.
        """
        size = self._block.size
        signs = np.random.default_rng(0).choice([-1.0, 1.0], size)
        probe_of = np.arange(size) % count
        traces = np.zeros(3)
        off_diagonal = 0.0
        for run in column_runs(count, len(self._posterior.coefficients)):
            z = signs[:, None] * (probe_of[:, None] == np.arange(run.start, run.stop))
            ahead = self._metric_times(self._null_covariance_times(z))
            behind = self._null_covariance_times(self._metric_times(z))
            twice = self._metric_times(self._null_covariance_times(ahead))
            traces += np.vdot(z, ahead), np.vdot(behind, ahead), np.vdot(behind, twice)
            off_diagonal += np.sum(((ahead + behind)[z == 0] / 2) ** 2)
        return _Traces(traces, float(np.sqrt(2 * off_diagonal / count)))

    def _rank(self) -> int:
        """Of Σ: how many directions the term adds to the span of the unpenalized ones."""
        information = self._information
        own = information.among([self._block]).inverse(self._eliminated)
        null_spaces = [
            b.term.null_space if isinstance(b.term, SmoothTerm) else np.eye(b.size)
            for b in self._posterior.design.blocks
            if not b.is_sparse
        ]
        if not null_spaces:
            return own.width
        directions = block_diag(*null_spaces)
        directions = directions @ orthonormalizing(information.dense_root @ directions)
        unpenalized = np.zeros((information.size, directions.shape[1]))
        unpenalized[information.dense_columns] = directions
        overlap = own.root_transposed_times(information.times(unpenalized))
        return own.width - int(np.sum(np.linalg.eigvalsh(overlap.T @ overlap) > 1 - 1e-9))
