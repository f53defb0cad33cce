"""The coefficients of the terms with many levels, in the order that `factors/blocked` needs."""

import numpy as np
from scipy import sparse

from gamviz.design.design import Design


class SparseTerms:
    """Their penalties are diagonal, so that rescaling each coefficient makes them identities.

    Those to eliminate come first, a diagonal block after another, with blocks of one size
    together. Within a block, a nested factor precedes its parent, which keeps the root sparse.
    """

    def __init__(self, design: Design) -> None:
        size = design.matrix.shape[1]
        owner = np.full(size, -1)
        parameters = np.zeros(size, int)
        scales = np.zeros(size)
        for penalty in design.penalties:
            if penalty.block in design.sparse_blocks:
                root = sparse.csr_array(penalty.root)
                columns = penalty.block.columns.start + root.indices
                owner[columns] = design.blocks.index(penalty.block)
                parameters[columns] = penalty.parameter
                scales[columns] = 1 / np.abs(root.data)

        #: The size of each diagonal block.
        self.block_sizes = np.zeros(0, int)
        #: The position of each coefficient in the design.
        self.columns = np.flatnonzero(owner >= 0)
        if design.sparse_blocks:
            levels = design.level_of_column[self.columns]
            eliminated = self.columns[levels >= 0]
            crossed = self.columns[levels < 0]
            levels = levels[levels >= 0]
            sizes = np.bincount(levels)
            term_sizes = np.bincount(owner[eliminated])[owner[eliminated]]
            order = np.lexsort([-term_sizes, levels, sizes[levels]])
            self.block_sizes = np.sort(sizes[sizes > 0])
            self.columns = np.concatenate([eliminated[order], crossed])
        #: Each coefficient's term and smoothing parameter, and its size in the design's units.
        self.owner = owner[self.columns]
        self.parameters = parameters[self.columns]
        self.scales = scales[self.columns]
