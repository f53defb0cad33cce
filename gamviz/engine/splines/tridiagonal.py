"""Gu and Wahba's (1988) criteria for exact splines, by Householder tridiagonalization.

With D = Σ θᵢQᵢ + nλI, the criteria are V = n zᵀD⁻²z/(tr D⁻¹)² and M = zᵀD⁻¹z |D|^(1/n₁)/n.
Once Σ θᵢQᵢ = UTUᵀ with T tridiagonal, each λ costs O(n). Only nλ/θᵢ matters, and its log is ρᵢ.
"""

import numpy as np
import scipy
from scipy.linalg import lapack

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint, lazy
from gamviz.engine.jet import Jet
from gamviz.engine.splines.kernel_model import KernelModel


class Tridiagonal:
    """Steps 2(a) to 2(d), at one θ."""

    def __init__(self, model: KernelModel, log_theta: Array) -> None:
        checkpoint()
        self.model = model
        self.log_theta = log_theta
        self._terms = [np.exp(eta) * Q for eta, Q in zip(log_theta, model.Q, strict=True)]
        self._size = float(np.exp(log_theta) @ model.traces) / len(model.z)
        work = 64 * len(model.z)
        packed, self._diagonal, self._off, self._tau, _ = lapack.dsytrd(sum(self._terms), 1, work)
        self._reflectors = np.asfortranarray(packed[1:, :-1])
        self._x = self._rotate(model.z[:, None])[:, 0]
        self._W = self._rotate(model.S) if model.method == "ML" else None

    def _rotate(self, matrix: Array, back: bool = False) -> Array:
        """Uᵀ·matrix, or with `back` U·matrix."""
        how = "N" if back else "T"
        work = 64 * max(matrix.shape)
        below = lapack.dormqr("L", how, self._reflectors, self._tau, matrix[1:], work)[0]
        return np.vstack([matrix[:1], below])

    def _factor(self, ridge: float) -> tuple[Array, Array, Array, Array]:
        """The LDLᵀ factors of T + nλI; the data, less any ML estimate of Sβ; and T⁻¹ times that."""
        pivots, lower, info = lapack.dpttrf(self._diagonal + ridge, self._off)
        pivots = pivots * (np.nan if info else 1)
        x = self._x
        if self._W is not None and not info:
            weighted = lapack.dpttrs(pivots, lower, self._W)[0]
            x = x - self._W @ np.linalg.solve(weighted.T @ self._W, x @ weighted)
        return pivots, lower, x, lapack.dpttrs(pivots, lower, x)[0]

    def score(self, log_ridge: float) -> float:
        """Equations (24) and (25), in O(n). Pivoting both ways gives the inverse's diagonal."""
        ridge = np.exp(log_ridge)
        try:
            pivots, _, x, solved = self._factor(ridge)
        except np.linalg.LinAlgError:
            return np.inf
        if self.model.method == "GCV":
            backward = lapack.dpttrf(self._diagonal[::-1] + ridge, self._off[::-1])[0][::-1]
            trace = np.sum(1 / (pivots + backward - self._diagonal - ridge))
            value = self.model.n * (solved @ solved) / trace**2
        else:
            value = (x @ solved) / self.model.n * np.exp(np.log(pivots).mean())
        return float(value) if np.isfinite(value) else np.inf

    @lazy
    def best(self) -> tuple[float, float]:
        """log nλ and its score: a grid brackets the lowest minimum, and Brent refines it."""
        grid = np.log(self._size) + np.arange(-22.0, 15.0)
        centre = grid[np.argmin([self.score(value) for value in grid])]
        found = scipy.optimize.minimize_scalar(
            self.score, bounds=(centre - 1, centre + 1), method="bounded", options={"xatol": 1e-7}
        )
        return float(found.x), float(found.fun)

    def representer_weights(self, log_ridge: float) -> Array:
        """D⁻¹z: the paper's c, in the rotated rows."""
        return self._rotate(self._factor(np.exp(log_ridge))[3][:, None], back=True)[:, 0]

    def derivatives(self, log_ridge: float) -> tuple[Jet, Jet, Array]:
        """In log θ at fixed λ, by (26) to (33): the score, its numerator r, and tr(D⁻¹θᵢQᵢ).

        In the rotated rows, a = D⁻¹z, Kᵢ = θᵢQᵢ and Gᵢ = D⁻¹Kᵢ.
        """
        ridge = np.exp(log_ridge)
        pivots, lower, x, a = self._factor(ridge)
        K = self._rotated_kernels()
        checkpoint()
        G = np.array([lapack.dpttrs(pivots, lower, Ki)[0] for Ki in K])
        v = G @ a
        traces = np.trace(G, axis1=1, axis2=2)
        if self.model.method == "GCV":
            GG = np.array([lapack.dpttrs(pivots, lower, Gi)[0] for Gi in G])
            cross = a @ G @ v.T
            r = _jet(a @ a, -2 * v @ a, 2 * (cross + cross.T + v @ v.T))
            trace = (len(x) - traces.sum()) / ridge
            t = _jet(trace, -np.trace(GG, axis1=1, axis2=2), 2 * _trace_products(GG, G))
            return r * self.model.n * t**-2, r, traces
        pulls = np.array([Ki @ a for Ki in K])
        r = _jet(x @ a, -pulls @ a, 2 * pulls @ v.T)
        log_determinant = _jet(np.log(pivots).sum(), traces, -_trace_products(G, G))
        return r * (1 / self.model.n) * (log_determinant * (1 / len(x))).exp(), r, traces

    def _rotated_kernels(self) -> list[Array]:
        """Each θᵢUᵀQᵢU. The last is what the others leave of T, unless rounding would swamp it."""
        K = [self._rotate(self._rotate(term).T) for term in self._terms[:-1]]
        if self._terms[-1].trace() < 1e-4 * self._diagonal.sum():
            return [*K, self._rotate(self._rotate(self._terms[-1]).T)]
        T = np.diag(self._diagonal) + np.diag(self._off, 1) + np.diag(self._off, -1)
        return [*K, T - sum(K)]


def _jet(value: Array | float, gradient: Array, mixed: Array) -> Jet:
    """In log θ, each second derivative along one axis also has the first in it."""
    return Jet(float(value), gradient, (mixed + mixed.T) / 2 + np.diag(gradient))


def _trace_products(first: Array, second: Array) -> Array:
    return np.array([[np.vdot(a, b) for b in second] for a in (m.T.copy() for m in first)])
