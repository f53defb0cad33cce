"""Side constraints, for a smooth whose covariates other smooths already use.

In s(x) + te(x, z), both terms hold some of the same functions of x. The term with
more covariates gives up a column for each, as in mgcv.
"""

import numpy as np
from scipy.linalg import block_diag, qr

from gamviz.arrays import Array
from gamviz.design.smooth_term import SmoothTerm

_TOLERANCE = np.finfo(float).eps ** 0.5

Built = tuple[SmoothTerm, Array]


def constrain_nested(smooths: list[Built], has_constant: bool, few_rows: bool) -> list[Built]:
    """With `few_rows`, the data alone can't tell columns apart, so the penalties count too."""
    result = list(smooths)
    fixed = [i for i, (term, _) in enumerate(smooths) if not term.basis.random]
    order = sorted(fixed, key=lambda i: len(smooths[i][0].variables))
    for place, i in enumerate(order):
        term, matrix = result[i]
        earlier = [result[j] for j in order[:place] if _keys(result[j][0]) & _keys(term)]
        if earlier:
            kept = _independent_columns([*earlier, result[i]], has_constant, few_rows)
            if len(kept) < term.size:
                result[i] = term.keeping(kept), matrix[:, kept]
    return result


def _keys(term: SmoothTerm) -> set[object]:
    return {(variable.expression, term.spec.by, term.level) for variable in term.variables}


def _penalty_rows(term: SmoothTerm) -> Array:
    return np.vstack([np.zeros((0, term.size)), *term.roots])


def _independent_columns(terms: list[Built], has_constant: bool, penalized: bool) -> Array:
    """The columns of the last term that the others don't span."""
    constant = np.ones((len(terms[0][1]), int(has_constant)))
    columns = np.hstack([constant, *(matrix for _, matrix in terms)])
    if penalized:
        penalties = block_diag(constant[:0], *(_penalty_rows(term) for term, _ in terms))
        columns = np.vstack([columns, penalties])
    before, own = np.hsplit(columns, [-terms[-1][0].size])
    span, triangle, _ = qr(before, mode="economic", pivoting=True)
    span = span[:, np.abs(triangle.diagonal()) > _TOLERANCE * abs(triangle[0, 0])]
    remainder, pivots = qr(own - span @ (span.T @ own), mode="r", pivoting=True)
    size = np.linalg.norm(own, axis=0).max()
    return np.sort(pivots[: int(np.sum(np.abs(remainder.diagonal()) > _TOLERANCE * size))])
