"""Concurvity from the cross-products of a model with many levels."""

import numpy as np
import scipy

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.design.design import Block
from gamviz.results.blocked.cross_products import CrossProducts
from gamviz.results.covariance import CovarianceRoot
from gamviz.results.posterior import Posterior

#: Between two wider spans, the worst case is found by Lanczos's method, to this tolerance.
_WIDEST_DECOMPOSED = 100
_TOLERANCE = 2e-4


def blocked_shares(posterior: Posterior, products: CrossProducts, block: Block) -> Array:
    """How much of a term the others span: at worst, of its fit, and of its basis."""
    design = posterior.design
    eliminated = design.level_of_column >= 0
    own = products.among([block]).inverse(eliminated)
    others = products.among([b for b in design.blocks if b is not block]).inverse(eliminated)
    rows = products.rows(block)
    beta = posterior.coefficients[block.columns]
    overlap = beta @ rows
    fitted_squares = max(overlap[block.columns] @ beta, 1e-300)
    basis_squares = max(rows.diagonal(block.columns.start).sum(), 1e-300)
    found = [
        _largest_squared_cosine(products, own, others),
        np.sum(others.root_transposed_times(overlap) ** 2) / fitted_squares,
        others.of(rows).variances().sum() / basis_squares,
    ]
    return np.clip(found, 0, 1)


def _largest_squared_cosine(products: CrossProducts, *spans: CovarianceRoot) -> float:
    """Between two spans, each given by the inverse of its cross-products."""
    narrow, wide = sorted(spans, key=lambda span: span.width)
    size = narrow.width

    def there_and_back(z: Array) -> Array:
        checkpoint()
        projected = wide.times(products.times(narrow.root_times(z)))
        return narrow.root_transposed_times(products.times(projected))

    if size <= _WIDEST_DECOMPOSED:
        return float(np.linalg.eigvalsh(there_and_back(np.eye(size))).max(initial=0))
    # The identity is added, as the tolerance is relative and the answer may be zero.
    linalg = scipy.sparse.linalg
    shifted = linalg.LinearOperator((size, size), lambda z: z + there_and_back(z), dtype=float)
    start = np.random.default_rng(0).standard_normal(size)
    return float(linalg.eigsh(shifted, 1, which="LA", v0=start, tol=_TOLERANCE)[0][0] - 1)
