"""An exact spline at one ρ (Gu and Wahba 1988, equation 5), in the design's coefficients."""

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.splines.kernel_model import KernelModel


class KernelFit:
    """With θᵢ/nλ = e^(−ρᵢ), the hat matrix is I − M, where M = F₂(F₂ᵀΣF₂ + I)⁻¹F₂ᵀ."""

    def __init__(self, model: KernelModel, rho: Array) -> None:
        design = model.design
        X = design.matrix.whole()
        #: Each coefficient's prior standard deviation, in units of σ; 0 in the null space.
        self.prior = np.zeros(X.shape[1])
        for columns, value in zip(model.columns, rho, strict=True):
            self.prior[columns] = np.exp(-value / 2)
        #: The penalized columns, scaled to unit prior variance and with S projected out.
        self.Z = model.F2.T @ (X * self.prior)
        values, self.vectors = np.linalg.eigh(self.Z @ self.Z.T)
        self.shrinkage = 1 / (1 + np.maximum(values, 0))
        rotated = self.vectors.T @ self.Z
        weights = self.shrinkage * (model.y @ model.F2 @ self.vectors)
        self.coefficients = self.prior * (weights @ rotated)
        remainder = model.y - X @ self.coefficients
        self.coefficients[model.free] = np.linalg.lstsq(model.S, remainder)[0]
        self.residual_squares = float(weights @ weights)
        self.penalized_squares = float(weights @ (weights / self.shrinkage))
        starts = [block.columns.start for block in design.blocks]
        #: Each coefficient's share of tr F, and of tr(F − F²).
        self.freedom = self.shrinkage @ rotated**2
        self.slack = self.shrinkage**2 @ rotated**2
        self.freedom[model.free] = 1
        self.edf_by_block = np.add.reduceat(self.freedom, starts)
        self.reference_df = np.add.reduceat(self.freedom + self.slack, starts)
