"""Step 1 of Gu and Wahba's (1988) Algorithm 1: project the null space S out of the problem."""

import numpy as np

from gamviz.base.arrays import Array
from gamviz.design.design import Design
from gamviz.engine.penalties.rank import orthogonalize
from gamviz.errors import DataError, ModelError, counted


class KernelModel:
    """With S = F₁R and F₂ᵀS = 0, the data become z = F₂ᵀy and each kernel Qᵢ = F₂ᵀQ̃ᵢF₂.

    ML keeps all n rows instead, and estimates the null space's coefficients (their 5.1).
    """

    def __init__(self, design: Design, y: Array, method: str) -> None:
        self.design = design
        self.method = method
        self.y = y
        self.n = len(y)
        X = design.matrix.whole()
        #: Each component's columns of the model matrix, and the unpenalized ones.
        self.columns = [p.block.columns.start + p.root.argmax(axis=1) for p in design.penalties]
        self.free = np.setdiff1d(np.arange(X.shape[1]), np.concatenate(self.columns))
        self.S = X[:, self.free]
        self._check_null_space()

        F = np.linalg.qr(self.S, mode="complete")[0]
        self.F1, self.F2 = np.hsplit(F, [len(self.free)])
        rows = np.eye(self.n) if method == "ML" else self.F2
        self.z = y @ rows
        roots = (rows.T @ X[:, columns] for columns in self.columns)
        self.Q = [root @ root.T for root in roots]
        self.traces = np.array([Q.trace() for Q in self.Q])
        self._check_components(X)

    def unit(self, score: float) -> float:
        """The change in the score that is worth about one unit of log likelihood."""
        return 2 * score / len(self.z)

    def _check_null_space(self) -> None:
        if self.n < len(self.free) + 3:
            raise ModelError(
                f"{counted(self.n, 'row')} are too few for this model. Use fewer terms."
            )
        kept, _ = orthogonalize(self.S, 1e-9 * np.linalg.norm(self.S, axis=0))
        if not kept.all():
            raise DataError("Some covariates are straight-line functions of others. Leave one out.")

    def _check_components(self, X: Array) -> None:
        for i, penalty in enumerate(self.design.penalties):
            beyond_null_space = np.sum((self.F2.T @ X[:, self.columns[i]]) ** 2)
            if beyond_null_space < 1e-10 * max(self.traces[i], 1e-6):
                raise DataError(
                    f"{penalty.label} has too few distinct values to be more than a straight line. "
                    "Wrap its covariates in factor(), or use order 1."
                )
