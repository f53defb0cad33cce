"""The engine's coefficients: the part of Section 3.1's reparameterization that ρ doesn't affect.

They come in this order, so that ML's determinant is a leading block of REML's:

    sparse terms      those with many levels, if there are any; the levels to eliminate first
    penalized         each penalty that overlaps no other becomes an identity matrix
    unpenalized       made orthogonal over the data, with unidentifiable ones left out (3.3.1)
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array, split_space
from gamviz.base.runtime import lazy
from gamviz.design.design import Block, Design, Penalty
from gamviz.design.smooth_term import SmoothTerm
from gamviz.engine.penalties.overlap import Overlap
from gamviz.engine.penalties.rank import identify
from gamviz.engine.penalties.sparse_terms import SparseTerms
from gamviz.engine.penalties.total import OverlapGroup, Penalties


class _Run(NamedTuple):
    """Directions among one term's coefficients, and the penalties that act on them."""

    block: Block
    vectors: Array
    penalties: Sequence[Penalty] = ()


class Coordinates:
    """The design's coefficients are `basis` times the engine's."""

    def __init__(self, design: Design, root: Array, implicit_intercept: bool = False) -> None:
        """`root` is one of the dense terms' XᵀωX. An implicit intercept adds ones after X."""
        self.sparse = SparseTerms(design)
        blocks = [block for block in design.blocks if block not in design.sparse_blocks]
        runs = [run for block in blocks for run in _runs(design, block)]
        runs.sort(key=lambda run: not run.penalties)
        widths = [run.vectors.shape[1] for run in runs]
        owners = np.repeat(np.array([design.blocks.index(run.block) for run in runs], int), widths)
        predictors = np.array([block.predictor for block in design.blocks])
        penalized = np.repeat(np.array([bool(run.penalties) for run in runs], bool), widths)

        places = _places(blocks)
        basis = _side_by_side(runs, places)
        noise = _noise(root, places)
        kept = np.ones(len(owners), bool)
        for predictor in range(len(design.specs)):
            free = np.flatnonzero(~penalized & (predictors[owners] == predictor))
            basis[:, free], kept[free] = identify(basis[:, free], root, noise, implicit_intercept)

        #: The dense terms' positions in the design, and the part of `basis` that they have.
        self.dense_columns = np.delete(np.arange(design.matrix.shape[1]), self.sparse.columns)
        self.dense_basis = basis[:, kept]
        #: The term of each coefficient, and its linear predictor.
        self.owner = np.concatenate([self.sparse.owner, owners[kept]])
        self.predictor = predictors[self.owner]
        self.size = len(self.owner)
        self.penalties = self._penalties(runs, count=len(design.fixed_sp))
        #: The term of each coefficient that was left out, and its direction in the design.
        self.dropped: list[tuple[int, Array]] = []
        for left_out in np.flatnonzero(~kept):
            direction = np.zeros(design.matrix.shape[1])
            direction[self.dense_columns] = basis[:, left_out]
            self.dropped.append((owners[left_out], direction))

    @lazy
    def basis(self) -> Any:
        """A sparse matrix, if any term is sparse."""
        if not len(self.sparse.columns):
            return self.dense_basis
        parts = sparse.diags_array(self.sparse.scales), sparse.csr_array(self.dense_basis)
        positions = np.concatenate([self.sparse.columns, self.dense_columns])
        return sparse.csr_array(sparse.block_diag(parts, format="csr"))[np.argsort(positions)]

    def from_design(self, coefficients: Array) -> Array:
        levels = coefficients[self.sparse.columns] / self.sparse.scales
        return np.concatenate([levels, self._dense_inverse @ coefficients[self.dense_columns]])

    @lazy
    def _dense_inverse(self) -> Array:
        sizes = np.linalg.norm(self.dense_basis, axis=0)
        return np.linalg.pinv(self.dense_basis / sizes) / sizes[:, None]

    def _penalties(self, runs: Sequence[_Run], count: int) -> Penalties:
        rank = len(self.sparse.columns)
        lone_columns = [np.arange(rank)]
        lone_parameters = [self.sparse.parameters]
        groups = []
        for run in runs:
            if not run.penalties:
                continue
            columns = slice(rank, rank + run.vectors.shape[1])
            parameters = np.array([penalty.parameter for penalty in run.penalties])
            if len(run.penalties) == 1:
                lone_columns.append(np.arange(columns.start, columns.stop))
                lone_parameters.append(parameters.repeat(run.vectors.shape[1]))
            else:
                roots = [penalty.root @ run.vectors for penalty in run.penalties]
                row_parameters = parameters.repeat([len(root) for root in roots])
                groups.append(OverlapGroup(columns, parameters, row_parameters, Overlap(roots)))
            rank = columns.stop
        return Penalties(
            count=count,
            size=self.size,
            lone_columns=np.concatenate(lone_columns),
            lone_parameters=np.concatenate(lone_parameters),
            groups=tuple(groups),
            ridge=np.zeros(self.size - rank),
        )


def _runs(design: Design, block: Block) -> Iterator[_Run]:
    """The range of each set of the term's penalties that overlap, and then their null space."""
    penalties = [p for p in design.penalties if p.block is block and p.root.any()]
    null = np.eye(block.columns.stop - block.columns.start)
    sets = list(_overlapping_sets(penalties))
    for members in sets:
        values, vectors, null = split_space(_balanced(members))
        if len(members) == 1:
            values = values * np.linalg.norm(members[0].root)
        yield _Run(block, vectors / values, members)
    if len(sets) > 1:
        null = split_space(_balanced(penalties))[2]
    yield _Run(block, null)


def _balanced(penalties: Sequence[Penalty]) -> Array:
    """A root of Σ Sⱼ/‖Sⱼ‖, in which no penalty can hide another."""
    return np.vstack([penalty.root / np.linalg.norm(penalty.root) for penalty in penalties])


def _overlapping_sets(penalties: list[Penalty]) -> Iterator[list[Penalty]]:
    if len(penalties) < 2:
        yield from ([penalty] for penalty in penalties)
        return
    roots = [_balanced([penalty]) for penalty in penalties]
    touching = np.array([[np.abs(a @ b.T).max() > 1e-13 for a in roots] for b in roots])
    while ((wider := touching @ touching) != touching).any():  # neighbours' neighbours
        touching = wider
    labels = touching.argmax(axis=1)
    for label in np.unique(labels):
        yield [penalties[i] for i in np.flatnonzero(labels == label)]


def _places(blocks: Sequence[Block]) -> dict[Block, slice]:
    """Where each term's columns stand when these terms are put side by side."""
    places = {}
    start = 0
    for block in blocks:
        places[block] = slice(start, start + block.columns.stop - block.columns.start)
        start = places[block].stop
    return places


def _width(places: dict[Block, slice]) -> int:
    return max((place.stop for place in places.values()), default=0)


def _side_by_side(runs: Sequence[_Run], places: dict[Block, slice]) -> Array:
    basis = np.zeros((_width(places), sum(run.vectors.shape[1] for run in runs)))
    start = 0
    for run in runs:
        stop = start + run.vectors.shape[1]
        basis[places[run.block], start:stop] = run.vectors
        start = stop
    return basis


def _noise(root: Array, places: dict[Block, slice]) -> Array:
    """How much of each column of X could be rounding error."""
    lengths = np.linalg.norm(root[:, : _width(places)], axis=0)
    noise = 1e-13 * lengths
    for block, place in places.items():
        if isinstance(block.term, SmoothTerm):  # whose null space is itself computed
            noise[place] = 1e-9 * lengths[place].max()
    return noise
