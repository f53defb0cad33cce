"""The parts of the criteria, with exact derivatives (Wood 2011, 3.4, 3.5, Appendices C to H).

The variables ξ are ρ, then θ if the family has one. The algebra is done in whitened
coordinates, β = Pv with PPᵀ = (H + S)⁻¹, where every matrix is of order one however far
apart the λⱼ are. There λⱼSⱼ is Bⱼ, and H + S is the identity.
"""

import numpy as np

from gamviz.base.arrays import (
    Array,
    invert_triangular,
    row_norms_squared,
    traces_of_products,
)
from gamviz.base.runtime import lazy
from gamviz.engine.jet import Jet
from gamviz.engine.model import Directions, Mode, Model
from gamviz.engine.pirls import PirlsModel
from gamviz.engine.rows import ThetaTerms
from gamviz.families.exponential import SaturatedLikelihood


class Whitening:
    """P for one root of H + S, and the penalties as seen through it."""

    def __init__(self, mode: Mode, root: Array, count: int) -> None:
        self._frame, self._count = mode.frame, count
        self.inverse = invert_triangular(root)
        self.P = mode.frame.to_layout(self.inverse)
        #: Stacked roots of the Bⱼ.
        self.A = mode.frame.roots @ self.inverse

    def traces(self, size: int | None = None) -> Array:
        """tr(Bⱼ), over the leading `size` coefficients."""
        if size is None or size == len(self.P):
            return self._whole_traces
        return self.by_parameter(row_norms_squared(self.A[:, :size]))

    @lazy
    def _whole_traces(self) -> Array:
        return self.by_parameter(self.row_sizes)

    @lazy
    def row_sizes(self) -> Array:
        return row_norms_squared(self.A)

    def by_parameter(self, rows: Array) -> Array:
        sums = self._frame.layout.membership @ rows
        if len(sums) == self._count:
            return sums
        return np.concatenate([sums, np.zeros((1, *rows.shape[1:]))])

    @lazy
    def B(self) -> Array:
        B = np.zeros((self._count, *self.P.shape))
        for j, own in enumerate(self._frame.layout.parameter_rows):
            rows = self.A.take(own, 0)
            np.dot(rows.T, rows, out=B[j])
        return B


class Derivatives:
    """Each part takes the `order` of derivatives wanted, and computes no more than that needs."""

    def __init__(self, model: Model, mode: Mode) -> None:
        self.model, self.mode, self.theta = model, mode, mode.theta
        self.count = model.layout.parameter_count + (model.theta_start is not None)
        #: log φ and the saturated likelihood there, once a criterion has profiled φ out.
        self.profile: tuple[float, SaturatedLikelihood] | None = None

    @lazy
    def observed(self) -> Whitening:
        return Whitening(self.mode, self.mode.root, self.count)

    @lazy
    def expected_root(self) -> Array:
        return self.model.expected_root(self.mode)

    @lazy
    def expected(self) -> Whitening:
        if self.expected_root is self.mode.root:
            return self.observed
        return Whitening(self.mode, self.expected_root, self.count)

    @lazy
    def penalties(self) -> Array:
        """λⱼβᵀSⱼβ."""
        return self.observed.by_parameter((self.mode.frame.roots @ self.mode.beta) ** 2)

    @lazy
    def _theta(self) -> ThetaTerms | None:
        if self.model.theta_start is None or not isinstance(self.model, PirlsModel):
            return None
        return self.model.theta_terms(self.mode)

    @lazy
    def _velocity(self) -> Array:
        """dv/dξⱼ = −Pᵀ ∂(½∇Dₚ)/∂ξⱼ, by the implicit function theorem."""
        white, sizes = self.observed, self.mode.frame.roots @ self.mode.beta
        velocity = -white.by_parameter(sizes[:, None] * white.A)
        if self._theta is not None:
            velocity[-1] = -self._theta.slope[0] @ white.P
        return velocity

    @lazy
    def first(self) -> Array:
        """dβ̂/dξⱼ, a row each."""
        return self._velocity @ self.observed.P.T

    def _total_change(self, white: Whitening) -> Array:
        """Pᵀ d(H + S)/dξⱼ P."""
        if self.model.constant_information:
            return white.B
        expected = white is not self.observed
        return white.B + self.model.information_change(self.mode, white.P, self.first, expected)

    @lazy
    def _change(self) -> Array:
        return self._total_change(self.observed)

    @lazy
    def _acceleration(self) -> Array:
        """d²v/dξⱼdξₖ, from differentiating (H + S) dβ̂/dξₖ + ∂(½∇Dₚ)/∂ξₖ = 0 along ξⱼ."""
        velocity, white = self._velocity, self.observed
        shape = self.count, len(white.P), self.count
        changed, penalized = (
            (stack.reshape(-1, len(white.P)) @ velocity.T).reshape(shape)
            for stack in (self._change, white.B)
        )
        result = -changed.transpose(0, 2, 1) - penalized.transpose(2, 0, 1)
        smoothing = np.arange(self.model.layout.parameter_count)
        result[smoothing, smoothing] += velocity[smoothing]
        if self._theta is not None and isinstance(self.model, PirlsModel):
            result[:, -1] -= self.model.slope_change_in_theta(self.mode, self.first) @ white.P
            result[-1, -1] -= self._theta.slope[1] @ white.P
        return result

    def _directions(self, order: int) -> Directions:
        return Directions(self.first, self._acceleration @ self.observed.P.T if order > 1 else None)

    def _trace_change(self, C: Array, order: int, expected: bool = False) -> tuple[Array, Array]:
        gradient, hessian = np.zeros(self.count), np.zeros((self.count, self.count))
        if self.model.constant_information:
            return gradient, hessian
        change = self.model.trace_change(self.mode, C, self._directions(order), expected)
        assert change.gradient is not None
        return change.gradient, hessian if change.hessian is None else change.hessian

    def penalized_deviance(self, order: int) -> Jet:
        """Dₚ = D + βᵀSβ. At the minimum over β, only its direct dependence on ξ has a slope."""
        if order == 0:
            return Jet(self.mode.penalized_deviance)
        gradient, direct = self.penalties.copy(), self.penalties.copy()
        if self._theta is not None:
            gradient[-1], direct[-1] = self._theta.deviance
        if order == 1:
            return Jet(self.mode.penalized_deviance, gradient)
        hessian = np.diag(direct) - 2 * self._velocity @ self._velocity.T
        return Jet(self.mode.penalized_deviance, gradient, hessian)

    def deviance(self, order: int) -> Jet:
        """At the mode ½∇D = −Sβ and H = (H + S) − S, so nothing of size n is needed."""
        if order == 0:
            return Jet(self.mode.deviance)
        total, velocity = self.mode.frame.total, self._velocity
        whitened = total @ self.observed.inverse
        slope = -2 * (total @ self.mode.beta) @ whitened
        if order == 1:
            return Jet(self.mode.deviance, velocity @ slope)
        penalized = velocity @ whitened.T
        hessian = 2 * (velocity @ velocity.T - penalized @ penalized.T) + self._acceleration @ slope
        return Jet(self.mode.deviance, velocity @ slope, hessian)

    def pearson(self, order: int) -> Jet:
        if not isinstance(self.model, PirlsModel):
            return self.deviance(order)
        return self.model.pearson(self.mode, self._directions(order) if order else None)

    @lazy
    def _log_pivots(self) -> Array:
        return np.log(np.abs(self.mode.root.diagonal()))

    def log_determinant(self, size: int, order: int) -> Jet:
        """log|H + S| over the leading `size` coefficients, whose root is the leading block of R."""
        value = 2 * float(self._log_pivots[:size].sum())
        if order == 0:
            return Jet(value)
        traces = self.observed.traces(size)
        gradient, hessian = self._trace_change(self.observed.P[:, :size], order)
        if order == 1:
            return Jet(value, traces + gradient)
        change = self._change[:, :size, :size]
        return Jet(
            value, traces + gradient, hessian + np.diag(traces) - traces_of_products(change, change)
        )

    def log_penalty_determinant(self, order: int) -> Jet:
        frame = self.mode.frame
        if order == 0:
            return Jet(frame.log_determinant)
        jet = frame.log_determinant_jet(order)
        if self._theta is None:
            return jet
        assert jet.gradient is not None
        embed = np.eye(self.count)[:, :-1]
        hessian = None if jet.hessian is None else embed @ jet.hessian @ embed.T
        return Jet(jet.value, embed @ jet.gradient, hessian)

    def edf(self, order: int) -> Jet:
        """tr F = p − tr{(H + S)⁻¹S}, with Fisher's weights (Appendix H)."""
        white = self.expected
        traces = white.traces()
        value = len(white.P) - float(traces.sum())
        if order == 0:
            return Jet(value)
        B, total = white.B, white.B.sum(axis=0)
        expected = white is not self.observed
        gradient, hessian = self._trace_change(white.P @ white.A.T, order, expected)
        direct = traces_of_products(B, total) - traces
        if order == 1:
            return Jet(value, direct + gradient)
        change = self._total_change(white) if expected else self._change
        cross = traces_of_products(change, B) - traces_of_products(change, change @ total)
        return Jet(value, direct + gradient, hessian + np.diag(direct) + cross + cross.T)

    def edf_by_block(self) -> Array:
        layout, white = self.model.layout, self.expected
        if layout.overlapping:
            shrinkage = np.einsum("ij,ij->j", white.A @ white.inverse.T, self.mode.frame.roots)
        else:
            shrinkage = np.zeros(layout.size)
            shrinkage[layout.lone_columns] = white.row_sizes
        return np.bincount(layout.owner, 1 - shrinkage, len(self.model.design.blocks))
