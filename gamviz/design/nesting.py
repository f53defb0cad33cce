"""Side constraints, for a smooth whose covariates other smooths already use.

In s(x) + te(x, z), both terms hold some of the same functions of x. The term with
more covariates gives up a column for each, as in mgcv.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import block_diag, qr

from gamviz.arrays import Array
from gamviz.design.columns import Columns
from gamviz.design.matrix import ModelMatrix
from gamviz.design.smooth_term import SmoothTerm

_TOLERANCE = np.finfo(float).eps ** 0.5

Built = tuple[SmoothTerm, Columns]


def constrain_nested(
    smooths: list[Built],
    constant: list[Columns],
    few_rows: bool,
    join: Callable[[list[Columns]], ModelMatrix],
) -> list[Built]:
    """With `few_rows`, the data alone can't tell columns apart, so the penalties count too."""
    result = list(smooths)
    fixed = [i for i, (term, _) in enumerate(smooths) if not term.basis.random]
    order = sorted(fixed, key=lambda i: len(smooths[i][0].variables))
    for place, i in enumerate(order):
        term, matrix = result[i]
        earlier = [result[j] for j in order[:place] if _keys(result[j][0]) & _keys(term)]
        if earlier:
            terms, parts = zip(*earlier, result[i], strict=True)
            kept = _independent_columns(join([*constant, *parts]), terms, few_rows)
            if len(kept) < term.size:
                result[i] = term.keeping(kept), matrix.keeping(kept)
    return result


def _keys(term: SmoothTerm) -> set[object]:
    return {(variable.expression, term.spec.by, term.level) for variable in term.variables}


def _penalty_rows(term: SmoothTerm) -> Array:
    return np.vstack([np.zeros((0, term.size)), *term.roots])


def _independent_columns(
    matrix: ModelMatrix, terms: Sequence[SmoothTerm], penalized: bool
) -> Array:
    """The columns of the last term that the others, and any constant before them, don't span."""
    columns = matrix.factor()
    if penalized:
        constant = np.zeros((0, matrix.shape[1] - sum(term.size for term in terms)))
        columns = np.vstack([columns, block_diag(constant, *map(_penalty_rows, terms))])
    before, own = np.hsplit(columns, [-terms[-1].size])
    span, triangle, _ = qr(before, mode="economic", pivoting=True)
    span = span[:, np.abs(triangle.diagonal()) > _TOLERANCE * abs(triangle[0, 0])]
    remainder, pivots = qr(own - span @ (span.T @ own), mode="r", pivoting=True)
    size = np.linalg.norm(own, axis=0).max()
    return np.sort(pivots[: int(np.sum(np.abs(remainder.diagonal()) > _TOLERANCE * size))])
