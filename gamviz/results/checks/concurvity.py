"""How far other terms could stand in for each smooth."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import orth

from gamviz.base.arrays import Array, column_lengths
from gamviz.base.runtime import checkpoint, lazy
from gamviz.design.design import Block
from gamviz.design.parametric import INTERCEPT
from gamviz.design.smooth_term import SmoothTerm
from gamviz.results.blocked.concurvity import blocked_shares
from gamviz.results.blocked.cross_products import CrossProducts
from gamviz.results.matrices import dense_columns, dense_part
from gamviz.results.posterior import Posterior


class Concurvity:
    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior
        self._design = posterior.design

    @lazy
    def _factor(self) -> Array:
        """It has the cross-products of the terms that are not sparse."""
        return dense_part(self._design.matrix).factor(self._used)

    @property
    def _used(self) -> Array:
        return (self._posterior.response.weights > 0).astype(float)

    def _columns(self, block: Block) -> Array:
        return self._factor[:, block.among(dense_columns(self._design))]

    def _span(self, blocks: list[Block]) -> Array:
        if not blocks:
            return self._factor[:, :0]
        columns = np.hstack([self._columns(block) for block in blocks])
        return orth(columns / column_lengths(columns), 1e-10)

    def _others(self, block: Block) -> list[Block]:
        return [b for b in self._design.blocks if b.predictor == block.predictor and b is not block]

    @lazy
    def table(self) -> pd.DataFrame:
        """The share of each smooth that the rest of its linear predictor could stand in for."""
        shares: Callable[[Block], Array] = self._shares
        if self._design.sparse_blocks:
            products = CrossProducts.of(self._design.matrix, self._used)
            shares = partial(blocked_shares, self._posterior, products)
        rows = {block.label: shares(block) for block, _ in self._design.smooths}
        columns = ["worst", "observed", "estimate"]
        return pd.DataFrame(list(rows.values()), index=list(rows), columns=columns, dtype=float)

    def _shares(self, block: Block) -> Array:
        checkpoint()
        others = self._span(self._others(block))
        own = self._columns(block)
        fitted = own @ self._posterior.coefficients[block.columns]
        cosines = np.linalg.svd(others.T @ self._span([block]), compute_uv=False)
        return np.array([cosines.max(initial=0) ** 2, _share(others, fitted), _share(others, own)])

    @lazy
    def tangled(self) -> list[str]:
        """The smooths that other terms mimic, beyond both the model's intent and chance.

        A random effect can mimic anything that is constant within its levels, and the model
        means it to: its penalty tells the two apart. So do curves by level around a common one.
        """
        labels = []
        for block, _ in self._design.smooths:
            checkpoint()
            if block.groups:
                continue
            rivals = [b for b in self._others(block) if not b.groups and not _varies(b, block)]
            others = self._span(rivals)
            chance = others.shape[1] / self._posterior.response.n
            constant = self._span([b for b in rivals if b.term is INTERCEPT])
            own = self._columns(block)
            share = _share(others, own - constant @ (constant.T @ own))
            if chance < 1 and share > chance + 0.8 * (1 - chance):
                labels.append(block.label)
        return labels


def _share(span: Array, columns: Array) -> float:
    return float(np.sum((span.T @ columns) ** 2) / max(np.sum(columns**2), 1e-300))


def _varies(first: Block, second: Block) -> bool:
    """Whether both smooth the same covariates, one of them for a single level of a factor."""
    a = first.term
    b = second.term
    if not (isinstance(a, SmoothTerm) and isinstance(b, SmoothTerm)):
        return False
    return a.variables == b.variables and (a.level is not None or b.level is not None)
