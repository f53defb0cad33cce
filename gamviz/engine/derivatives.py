"""Step 3: the derivatives of β̂ with respect to ξ (Wood 2011, 3.4 and Appendix C).

At the mode the slope ½∇Dₚ = ½∇D + Sβ is zero for every ξ. Differentiating that identity gives

    (H + S) dβ̂/dξⱼ = −∂(½∇Dₚ)/∂ξⱼ,    which for ξⱼ = ρⱼ is −λⱼSⱼβ̂,

and differentiating again gives the second derivatives. The algebra is done on the whitened v,
with β = Pv, where H + S is the identity and λⱼSⱼ is Bⱼ. There every matrix is of order one,
however far apart the λⱼ are.
"""

import numpy as np

from gamviz.base.arrays import Array
from gamviz.base.runtime import lazy
from gamviz.engine.factors.interface import Factorization, Matrices
from gamviz.engine.inner.model import Directions, Mode, Model
from gamviz.engine.rows.sums import ThetaTerms


class Derivatives:
    """Each is worked out when it is first asked for."""

    def __init__(self, model: Model, mode: Mode) -> None:
        self.model = model
        self.mode = mode
        #: The entries of ξ: how many there are, those of ρ, and those of θ.
        self.count = model.penalties.count + len(model.further)
        self.of_rho = slice(model.penalties.count)
        self.of_theta = slice(model.penalties.count, None)

    @lazy
    def in_theta(self) -> ThetaTerms:
        return self.model.theta_terms(self.mode)

    @lazy
    def velocity(self) -> Array:
        """dv/dξⱼ, a row each."""
        penalty = self.mode.penalty
        slopes = penalty.each_times(self.mode.beta)
        if self.model.further:
            slopes = np.concatenate([slopes, penalty.rotate(self.in_theta.slope_once)])
        return -self.mode.factor.whiten(slopes)

    @lazy
    def acceleration(self) -> Array:
        """d²v/dξⱼdξₖ. For ρ this is the paper's second equation, with its terms regrouped:

        δⱼₖ dv/dρₖ − (Pᵀ d(H + S)/dρⱼ P) dv/dρₖ − Bₖ dv/dρⱼ
        """
        velocity = self.velocity
        rho = np.arange(self.model.penalties.count)
        acceleration = np.zeros((self.count, *velocity.shape))
        acceleration[rho, rho] = velocity[rho]
        acceleration -= self.change.times(velocity)
        acceleration[:, self.of_rho] -= self.mode.factor.B.times(velocity).transpose(1, 0, 2)
        if self.model.further:
            slopes = self.model.slope_change_in_theta(self.mode, self.first)
            slopes[self.of_theta] += self.in_theta.slope_twice
            acceleration[:, self.of_theta] -= self._whitened(slopes)
        return acceleration

    @lazy
    def change(self) -> Matrices:
        return self.change_under(self.mode.factor)

    def change_under(self, factor: Factorization) -> Matrices:
        """Pᵀ d(H + S)/dξⱼ P. With any factor but the mode's own, H has Fisher's weights."""
        if self.model.constant_information:
            return factor.B
        expected = factor is not self.mode.factor
        return self.model.information_change(self.mode, factor, self.first, expected).plus(factor.B)

    @lazy
    def first(self) -> Array:
        """dβ̂/dξⱼ, in the engine's coefficients."""
        return self._coefficients(self.velocity)

    def directions(self, order: int) -> Directions:
        return Directions(self.first, self._coefficients(self.acceleration) if order > 1 else None)

    def _coefficients(self, whitened: Array) -> Array:
        rows = self.mode.factor.unwhiten(whitened.reshape(-1, whitened.shape[-1]))
        return self.mode.penalty.unrotate(rows).reshape(whitened.shape)

    def _whitened(self, slopes: Array) -> Array:
        rows = self.mode.penalty.rotate(slopes.reshape(-1, slopes.shape[-1]))
        return self.mode.factor.whiten(rows).reshape(slopes.shape)
