"""The triangular root P of (XᵀWX + S)⁻¹ that the engine found, in the design's coefficients.

Its columns are those of the eliminated levels, of any crossed factors, and of the dense terms.
As ρⱼ rises P changes by −PΦ, where Φ is the upper triangle of Bⱼ = λⱼPᵀSⱼP with half its diagonal.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint, lazy
from gamviz.engine.factors.blocked.columns import BorderColumns
from gamviz.engine.factors.blocked.factor import BlockedFactorization
from gamviz.engine.factors.blocked.whitened import Shaft
from gamviz.engine.penalties.coordinates import Coordinates
from gamviz.results.blocked.covariance import BlockedRoot, Product
from gamviz.results.blocked.earlier_terms import EarlierTerms
from gamviz.results.blocked.stacks import triangulating_rotation_of_blocks
from gamviz.results.covariance import half_upper, triangulating_rotation

#: Crossed factors can be treated as dense terms up to this many columns of P, and entries in them.
_MOST_HELD = 300
_MOST_HELD_ENTRIES = 5_000_000


class TriangularRoot:
    """The columns that it gives in the design's coefficients are multiplied by √φ."""

    def __init__(
        self, factor: BlockedFactorization, coordinates: Coordinates, scale: float
    ) -> None:
        self._factor = factor
        self._basis = np.sqrt(scale) * coordinates.basis
        self._columns = coordinates.sparse.columns
        count = factor.level_count
        is_earlier = coordinates.owner[count:] < coordinates.owner[:count].min()
        crossed = len(self._columns) - count
        is_small = crossed <= min(_MOST_HELD, _MOST_HELD_ENTRIES // coordinates.size)
        #: Where the border's dense columns of P start. Only those can take the formula's order.
        self._cut = cut = 0 if is_small and is_earlier[:crossed].any() else crossed
        #: How many of those belong to terms that come before the levels.
        self.earlier = int(is_earlier[cut:].sum())
        P = factor.corner.P
        rows = np.union1d(self._columns[count + cut :], coordinates.dense_columns)
        self._rotation = triangulating_rotation(self._basis[rows][:, count + cut :] @ P[cut:, cut:])
        #: The border's rows of P: in the crossed factors' columns, and in the dense ones.
        self._K = P[:cut, :cut]
        self._last = P[:, cut:] @ self._rotation.T

    @lazy
    def covariance(self) -> BlockedRoot:
        """P itself."""
        crossed = [self._product([self._crossed_directions], self._K)] if self._cut else []
        return BlockedRoot(self._dense(self._last), self._local, tuple(crossed))

    @lazy
    def _local(self) -> sparse.csr_array:
        factor = self._factor
        return sparse.csr_array(self._basis[:, : factor.level_count] @ factor.level_inverse)

    @lazy
    def _level_rotation(self) -> sparse.csr_array | None:
        """It puts each block in the formula's order, if the engine has taken another."""
        root = self._factor.level_inverse
        links = root.tocoo()
        if (self._columns[links.row] <= self._columns[links.col]).all():
            return None
        return triangulating_rotation_of_blocks(root, self._columns)

    @lazy
    def _crossed_directions(self) -> sparse.csr_array:
        """How all the levels move with each crossed one."""
        following = sparse.csr_array(-self._factor.G.parts[0])
        return sparse.vstack([following, sparse.eye_array(self._cut, format="csr")], format="csr")

    def _product(self, directions: list[sparse.csr_array], K: Array) -> Product:
        """The directions, side by side and stored as the engine would store them, times K."""
        T = BorderColumns(sparse.hstack(directions, format="csr")).parts[0]
        return Product(self._basis[:, : T.shape[0]], T, np.ascontiguousarray(K))

    def _dense(self, of_border: Array) -> Array:
        """Columns of the border's coefficients, with the levels' that follow them."""
        return np.asarray(self._basis @ np.vstack([-self._factor.G.times(of_border), of_border]))

    def earlier_terms(self, shrinkage: Array) -> EarlierTerms:
        """`shrinkage` is the whole whitened penalty, in P's dense columns."""
        factor = self._factor
        cut = self._cut
        columns = self._last[:, : self.earlier]
        by_levels = factor.L.times(self._earlier_alone)
        by_crossed = factor.corner.root[:cut, :cut] @ columns[:cut]
        following = np.vstack([factor.G.times(columns), columns[:cut]])
        level_penalty = (following.T * factor.penalty.diagonal[: len(following)]) @ following
        return EarlierTerms(
            absorbed=by_levels.T @ by_levels + by_crossed.T @ by_crossed,
            own_penalty=shrinkage[: self.earlier, : self.earlier] - level_penalty,
            level_penalty=level_penalty,
        )

    @lazy
    def _earlier_alone(self) -> Array:
        """The earlier terms' columns of P, over the border, with the crossed levels held still."""
        alone = self._last[:, : self.earlier].copy()
        alone[: self._cut] = 0
        return alone

    def earlier_columns(self, root: Array) -> Array:
        """A root that `EarlierTerms` has given, in the design's coefficients."""
        alone = self._basis[:, self._factor.level_count :] @ self._earlier_alone
        following = self.covariance.dense[:, : self.earlier] - alone
        return np.asarray(np.hstack([alone, following]) @ root)

    def in_dense_columns(self, corner: Array) -> Array:
        """The part of a whitened matrix's corner that belongs to P's dense columns."""
        return self._rotation @ corner[self._cut :, self._cut :] @ self._rotation.T

    def corner(self, weights: Array) -> Array:
        """Of Σ wⱼBⱼ."""
        return np.tensordot(weights, self._factor.B.corners.values, 1)

    @lazy
    def sparse_parameters(self) -> Array:
        """Which smoothing parameters act outside P's dense columns."""
        size = self._factor.level_count + self._cut
        return np.asarray(self._factor.penalty.penalties.lone_membership[:, :size].any(axis=1))

    def change(self, weights: Array) -> tuple[BlockedRoot, float]:
        """PΦ for the matrix Σ wⱼBⱼ, and the sum of the squares on that matrix's diagonal."""
        checkpoint()
        corner = self.corner(weights)
        shaft = self._shaft(weights)
        diagonals = [corner.diagonal()[: self._cut], self.in_dense_columns(corner).diagonal()]
        local = self._local[:, :0]
        if shaft is not None:
            local, diagonal = self._change_of_local(shaft.levels)
            diagonals.append(diagonal)
        crossed = (self._change_of_crossed(corner, shaft),) if self._cut else ()
        change = BlockedRoot(self._change_of_dense(corner, shaft), local, crossed)
        return change, float(np.sum(np.concatenate(diagonals) ** 2))

    def _change_of_local(self, levels: sparse.csr_array) -> tuple[sparse.csr_array, Array]:
        """With it comes the diagonal of the levels' block of B, in the formula's order."""
        local = self._local
        if (Q := self._level_rotation) is not None:
            local = local @ Q
            levels = Q.T @ levels @ Q
        diagonal = levels.diagonal()
        Phi = sparse.triu(levels) - sparse.diags_array(diagonal / 2)
        return sparse.csr_array(local @ Phi), diagonal

    def _change_of_crossed(self, corner: Array, shaft: Shaft | None) -> Product:
        own = blas.dtrmm(1.0, self._K, half_upper(corner[: self._cut, : self._cut]))
        if shaft is None:
            return self._product([self._crossed_directions], own)
        through_levels = sparse.csr_array(self._factor.level_inverse @ shaft.border.parts[0])
        through_levels.resize(self._crossed_directions.shape)
        return self._product([self._crossed_directions, through_levels], np.vstack([own, self._K]))

    def _change_of_dense(self, corner: Array, shaft: Shaft | None) -> Array:
        cut = self._cut
        of_border = self._last @ half_upper(self.in_dense_columns(corner))
        of_border[:cut] += self._K @ (corner[:cut, cut:] @ self._rotation.T)
        change = self._dense(of_border)
        if shaft is not None:
            change += self._local @ shaft.border.times(self._last)
        return change

    def _shaft(self, weights: Array) -> Shaft | None:
        """The eliminated levels' rows of Σ wⱼBⱼ, unless they are zero."""
        total = None
        for j, shaft in self._factor.B.shafts.items():
            if weights[j]:
                border = BorderColumns(*(weights[j] * part for part in shaft.border.parts))
                scaled = Shaft(weights[j] * shaft.levels, border)
                total = scaled if total is None else total.plus(scaled)
        return total
