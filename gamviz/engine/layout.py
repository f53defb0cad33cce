"""The coefficients that the engine works in: a change of basis, made once per model.

Penalized coefficients come first, so that ML's determinant is a leading block of
REML's. A penalty that overlaps no other becomes an identity matrix. Unidentifiable
coefficients are left out.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gamviz.base.arrays import Array, split_space
from gamviz.base.runtime import lazy
from gamviz.design.design import Block, Design, Penalty
from gamviz.engine.identifiability import orthogonalize
from gamviz.engine.overlap import Overlap


@dataclass(frozen=True)
class Group:
    """Penalties whose ranges overlap, as roots on the `columns` that they span together."""

    columns: slice
    parameters: Array
    roots: tuple[Array, ...]
    #: Their place among the stacked roots of all the penalties.
    rows: slice

    @lazy
    def overlap(self) -> Overlap:
        return Overlap(self.roots)


class Layout:
    """The design's coefficients are `basis` times the engine's."""

    def __init__(self, design: Design, root: Array, implicit_intercept: bool) -> None:
        self.groups: list[Group] = []
        penalized: list[tuple[int, Array]] = []
        free: list[tuple[int, Array]] = []
        self.rank = 0
        for number, block in enumerate(design.blocks):
            penalties = [p for p in design.penalties if p.block is block and p.root.any()]
            null = np.eye(block.columns.stop - block.columns.start)
            for members in _overlapping(penalties):
                values, vectors, null = split_space(_balanced(members))
                if len(members) == 1:
                    values = values * np.linalg.norm(members[0].root)
                penalized.append((number, vectors / values))
                self._add_group(members, vectors / values)
            if sum(owner == number for owner, _ in penalized) > 1:
                null = split_space(_balanced(penalties))[2]
            free.append((number, null))
        parts = penalized + free
        basis = np.hstack([_embed(design, design.blocks[owner], part) for owner, part in parts])
        owner = np.repeat([owner for owner, _ in parts], [part.shape[1] for _, part in parts])
        predictor = np.array([block.predictor for block in design.blocks])[owner]
        kept = np.ones(len(owner), bool)
        for k in range(len(design.specs)):
            columns = self.rank + np.flatnonzero(predictor[self.rank :] == k)
            basis[:, columns], kept[columns] = _identify(
                design, basis[:, columns], root, implicit_intercept
            )
        self.basis, self.owner, self.predictor = basis[:, kept], owner[kept], predictor[kept]
        #: The block of each coefficient that was left out, and its direction in the design.
        self.dropped = list(zip(owner[~kept], basis[:, ~kept].T, strict=True))
        self.size = len(self.owner)
        self.parameter_count = len(design.fixed_sp)
        parameters = [parameter for group in self.groups for parameter in group.parameters]
        counts = [len(root) for group in self.groups for root in group.roots]
        #: The smoothing parameter of each row of the stacked roots.
        self.row_parameter = np.repeat(np.array(parameters, int), np.array(counts, int))
        #: Sums those rows by smoothing parameter.
        self.membership = np.eye(self.parameter_count)[:, self.row_parameter]
        #: Of the penalties, where none overlap.
        self.ranks = self.membership.sum(axis=1)
        self.overlapping = [group for group in self.groups if len(group.roots) > 1]
        lone = [group for group in self.groups if len(group.roots) == 1]
        #: Where the stacked roots have the ones of the penalties that are identity matrices.
        self.lone_rows = _positions(group.rows for group in lone)
        self.lone_columns = _positions(group.columns for group in lone)

    @lazy
    def parameter_rows(self) -> list[Array]:
        return [np.flatnonzero(member) for member in self.membership]

    @lazy
    def from_design(self) -> Array:
        """The engine's coefficients are this times the design's."""
        sizes = np.linalg.norm(self.basis, axis=0)
        return np.linalg.pinv(self.basis / sizes) / sizes[:, None]

    def _add_group(self, members: Sequence[Penalty], vectors: Array) -> None:
        size = vectors.shape[1]
        roots = [np.eye(size)] if len(members) == 1 else [p.root @ vectors for p in members]
        parameters = np.array([penalty.parameter for penalty in members])
        first = self.groups[-1].rows.stop if self.groups else 0
        rows = slice(first, first + sum(map(len, roots)))
        self.groups.append(
            Group(slice(self.rank, self.rank + size), parameters, tuple(roots), rows)
        )
        self.rank += size


def _positions(runs: Iterable[slice]) -> Array:
    return np.array([i for run in runs for i in range(run.start, run.stop)], int)


def _balanced(penalties: Sequence[Penalty]) -> Array:
    return np.vstack([penalty.root / np.linalg.norm(penalty.root) for penalty in penalties])


def _overlapping(penalties: list[Penalty]) -> Iterator[list[Penalty]]:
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


def _embed(design: Design, block: Block, vectors: Array) -> Array:
    columns = np.zeros((design.matrix.shape[1], vectors.shape[1]))
    columns[block.columns] = vectors
    return columns


def _identify(
    design: Design, directions: Array, root: Array, implicit_intercept: bool
) -> tuple[Array, Array]:
    """One predictor's unpenalized directions, made orthogonal over the data, and which to keep."""
    X = root[:, : len(directions)]
    columns, sizes = X @ directions, np.linalg.norm(X, axis=0)
    noise = 1e-13 * sizes
    for block, _ in design.smooths:
        noise[block.columns] = 1e-9 * sizes[block.columns].max()  # its null space is computed
    if implicit_intercept:
        constant = root[:, -1] / np.linalg.norm(root[:, -1])
        columns -= np.outer(constant, constant @ columns)
    kept, transform = orthogonalize(columns, noise @ np.abs(directions))
    directions[:, kept] = directions[:, kept] @ transform
    return directions, kept
