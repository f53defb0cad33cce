"""The penalties at the estimated smoothing parameters."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array
from gamviz.design.design import Block, Penalty
from gamviz.results.matrices import placed
from gamviz.results.posterior import Posterior


def diagonal_of(posterior: Posterior, penalties: Iterable[Penalty]) -> Array:
    """Of Σ λⱼSⱼ. A random effect's penalty, or any sparse term's, has nothing else."""
    diagonal = np.zeros(len(posterior.coefficients))
    for penalty in penalties:
        sp = np.exp(posterior.rho[penalty.parameter])
        diagonal[penalty.block.columns] += sp * (penalty.root * penalty.root).sum(axis=0)
    return diagonal


def root_of(posterior: Posterior, blocks: Iterable[Block]) -> sparse.csr_array:
    """E with EᵀE = Σ λⱼSⱼ over these terms' penalties, and a column for every coefficient."""
    design = posterior.design
    chosen = set(blocks)
    roots = [sparse.csr_array((0, len(posterior.coefficients)))]
    for penalty in design.penalties:
        if penalty.block in chosen:
            root = placed(design, penalty.block, penalty.root)
            roots.append(np.exp(posterior.rho[penalty.parameter] / 2) * root)
    return sparse.vstack(roots, format="csr")
