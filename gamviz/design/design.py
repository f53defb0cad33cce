"""The whole model's terms, model matrix and penalties."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array
from gamviz.data.table import Table
from gamviz.design.binned import BinnedMatrix
from gamviz.design.calendar import sources
from gamviz.design.columns import Columns
from gamviz.design.evaluate import column_names, evaluate_numbers, missing_inputs
from gamviz.design.grouped import GroupedMatrix
from gamviz.design.matrix import HeldMatrix, ModelMatrix, StreamedMatrix
from gamviz.design.nesting import constrain_nested
from gamviz.design.parametric import INTERCEPT, ParametricTerm, build_parametric, source_of
from gamviz.design.route import choose_route
from gamviz.design.rules import Rules
from gamviz.design.size import Storage
from gamviz.design.smooth_term import SmoothTerm, build_smooth, build_sparse_smooth
from gamviz.design.variable import Variable
from gamviz.errors import DataError, FormulaError, suggest
from gamviz.formula.model import Terms
from gamviz.formula.smooth_spec import SmoothSpec
from gamviz.formula.syntax import Expression, plain
from gamviz.smooths import BASES
from gamviz.smooths.basis import Request, check_coefficients

Term = ParametricTerm | SmoothTerm

_BINNED = "The smooths' covariates were binned (discrete=True), so the fit is an approximation."


@dataclass(frozen=True, eq=False)
class Block:
    """A term, and where it stands in the model."""

    term: Term
    label: str
    predictor: int
    columns: slice

    @property
    def is_sparse(self) -> bool:
        return isinstance(self.term, SmoothTerm) and self.term.is_sparse

    @property
    def size(self) -> int:
        return int(self.columns.stop - self.columns.start)

    @property
    def expressions(self) -> list[Expression]:
        """All that the term reads from a table, its `by` variable included."""
        by = self.term.by if isinstance(self.term, SmoothTerm) else None
        return [variable.expression for variable in (*self.term.variables, by) if variable]

    @property
    def groups(self) -> tuple[Variable, ...]:
        """The factors whose levels deviate at random: of `re`, `fs`, or a tensor's `re` margin."""
        if not isinstance(self.term, SmoothTerm):
            return ()
        margins = self.term.spec.margins
        random = [
            x for m in margins if m.basis in BASES and BASES[m.basis].random for x in m.variables
        ]
        return tuple(v for v in self.term.variables if v.levels and v.expression in random)


@dataclass(frozen=True, eq=False)
class Penalty:
    """S = EᵀE on one block's coefficients, times smoothing parameter number `parameter`."""

    label: str
    block: Block
    root: Array | sparse.csr_array
    scale: float
    parameter: int


@dataclass(frozen=True, eq=False)
class Design:
    specs: tuple[Terms, ...]
    table: Table
    blocks: tuple[Block, ...]
    penalties: tuple[Penalty, ...]
    #: For each smoothing parameter: the value that the formula fixes it at, or NaN.
    fixed_sp: Array
    matrix: ModelMatrix
    notes: tuple[str, ...]
    #: For each sparse term that is eliminated, the diagonal block of each of its cells.
    eliminated: Mapping[Block, Array] = field(default_factory=dict)

    @property
    def sparse_blocks(self) -> tuple[Block, ...]:
        return tuple(block for block in self.blocks if block.is_sparse)

    @property
    def level_of_column(self) -> Array:
        """The diagonal block of each coefficient, or -1 for the border. No row is in two blocks."""
        levels = np.full(self.blocks[-1].columns.stop, -1)
        for block, of_cell in self.eliminated.items():
            levels[block.columns] = np.repeat(of_cell, block.size // len(of_cell))
        return levels

    @property
    def sp_labels(self) -> list[str]:
        first = {penalty.parameter: penalty.label for penalty in reversed(self.penalties)}
        return [first[number] for number in range(len(first))]

    @property
    def smooths(self) -> list[tuple[Block, SmoothTerm]]:
        return [(block, block.term) for block in self.blocks if isinstance(block.term, SmoothTerm)]

    @property
    def coefficient_names(self) -> list[str]:
        names = []
        for block in self.blocks:
            if isinstance(block.term, SmoothTerm):
                names += [f"{block.label}.{i + 1}" for i in range(block.term.size)]
            else:
                names += [name + _suffix(block.predictor) for name in block.term.names]
        return names

    @property
    def predictor_of_column(self) -> Array:
        sizes = [block.size for block in self.blocks]
        return np.repeat([block.predictor for block in self.blocks], sizes)

    def names_in(self, nodes: Iterable[Expression]) -> list[str]:
        """The table's columns that these expressions read."""
        return list(dict.fromkeys(name for x in nodes for name in column_names(x, self.table)))

    def sources_in(self, nodes: Iterable[Expression]) -> dict[str, Expression]:
        """As `names_in`, but with time_of_year(d) and the like in place of their column."""
        found = (source for node in nodes for source in sources(node))
        return {plain(source): source for source in found if column_names(source, self.table)}

    @property
    def covariates(self) -> list[str]:
        """The table's columns that the terms read, and then those of the offsets."""
        return self.names_in(self.reads(self.blocks))

    def reads(self, blocks: Iterable[Block]) -> list[Expression]:
        """What a prediction from these terms needs: their expressions, and the offsets."""
        offsets = [node for spec in self.specs for node in spec.offsets]
        return [node for block in blocks for node in block.expressions] + offsets

    def offsets(self, table: Table) -> Array:
        """A column for each linear predictor."""
        offsets = np.zeros((len(table), len(self.specs)))
        for predictor, spec in enumerate(self.specs):
            for node in spec.offsets:
                values = evaluate_numbers(node, table)
                if values.ndim > 1:
                    raise DataError(f"The offset {plain(node)} must be a column, not a matrix.")
                offsets[:, predictor] += values
        return offsets

    def predictors(self, matrix: ModelMatrix, coefficients: Array) -> Array:
        """Rows of the model matrix times the coefficients: a column for each linear predictor."""
        owner = self.predictor_of_column[:, None] == np.arange(len(self.specs))
        return matrix.times(owner * coefficients[:, None])

    def matrix_for(self, table: Table, excluded: Collection[Block] = ()) -> Array:
        """The columns of an `excluded` term are zero, and its covariates are not read."""
        return _dense_columns(self.blocks, table, excluded, slice(None))

    def sparse_matrix_for(self, table: Table, excluded: Collection[Block] = ()) -> sparse.csr_array:
        """`matrix_for`, without the zeros of `re` and `fs` terms."""
        parts = [_sparse_columns(block, table, excluded) for block in self.blocks]
        return sparse.hstack(parts, format="csr")

    def without_rows(self) -> "Design":
        """Small enough to send to another process, and still able to read any table."""
        return replace(
            self, table=Table({}), matrix=HeldMatrix(np.zeros((0, self.matrix.shape[1])))
        )

    def streamed(self, table: Table, excluded: Collection[Block] = ()) -> ModelMatrix:
        """`matrix_for`, a block of rows at a time."""
        blocks = [block for block in self.blocks if not block.is_sparse]
        shape = len(table), sum(block.size for block in blocks)
        dense = StreamedMatrix(partial(_dense_columns, blocks, table, excluded), shape)
        parts = [_sparse_columns(block, table, excluded) for block in self.sparse_blocks]
        return _with_sparse(dense, parts, self.blocks)


def _dense_columns(
    blocks: Sequence[Block], table: Table, excluded: Collection[Block], rows: slice
) -> Array:
    table = table.take(rows)
    matrix = np.zeros((len(table), sum(block.size for block in blocks)))
    start = 0
    for block in blocks:
        if block not in excluded:
            matrix[:, start : start + block.size] = block.term.matrix(table)
        start += block.size
    return matrix


def _sparse_columns(block: Block, table: Table, excluded: Collection[Block]) -> sparse.csr_array:
    if block in excluded:
        return sparse.csr_array((len(table), block.size))
    if isinstance(block.term, SmoothTerm):
        return block.term.sparse_matrix(table)
    return sparse.csr_array(block.term.matrix(table))


def _with_sparse(
    dense: ModelMatrix, parts: Sequence[sparse.csr_array], blocks: Sequence[Block]
) -> ModelMatrix:
    if not parts:
        return dense
    is_sparse = np.repeat([block.is_sparse for block in blocks], [block.size for block in blocks])
    return GroupedMatrix(dense, parts, is_sparse)


def incomplete_rows(nodes: Iterable[Expression], table: Table) -> Array:
    """The rows that lack a value which one of these expressions needs."""
    missing = np.zeros(len(table), bool)
    for node in nodes:
        missing |= missing_inputs(node, table)
    return missing


def expressions(specs: Sequence[Terms]) -> Iterator[Expression]:
    for spec in specs:
        yield from spec.offsets
        yield from (source_of(node) for interaction in spec.parametric for node in interaction)
        for smooth in spec.smooths:
            yield from smooth.variables
            if smooth.by is not None:
                yield smooth.by


def build_design(
    specs: Sequence[Terms],
    table: Table,
    knots: Mapping[str, Array],
    rules: Rules,
    select: bool = False,
    implicit_intercept: bool = False,
    discrete: bool = False,
    needs_whole: bool = False,
    sampled: bool = False,
) -> Design:
    """An `implicit_intercept`, as in a Cox model, shapes the coding but gets no column.

    The model matrix is held if it is small or the likelihood `needs_whole`. A table that is
    `sampled` holds only some of the rows that will be fitted.
    """
    smoothed = [plain(node) for spec in specs for s in spec.smooths for node in s.variables]
    for name in knots:
        if name not in smoothed:
            raise FormulaError(
                f"knots names '{name}', which no smooth uses. {suggest(name, smoothed)}"
            )
    route = choose_route(
        specs, table, select=select, discrete=discrete, needs_whole=needs_whole, sampled=sampled
    )
    size = route.size
    size.check(storage := size.storage(discrete, needs_whole))
    notes: list[str] = [_BINNED] * discrete
    blocks: list[Block] = []
    parts: list[Columns] = []
    sparse_parts: list[sparse.csr_array] = []
    eliminated: dict[Block, Array] = {}
    blocks_of_cells: dict[Term, Array] = {}
    start, held = 0, storage is Storage.HELD
    binning = rules.binning(specs, table) if discrete else None
    shared = Request("", (), notes=notes, substitutes=rules.substitutes)
    join = partial(BinnedMatrix if discrete else StreamedMatrix.of, count=len(table))
    for predictor, spec in enumerate(specs):
        intercept = spec.intercept or implicit_intercept
        parametric = build_parametric(spec.parametric, intercept, table)
        if spec.intercept and not implicit_intercept:
            parametric.insert(0, INTERCEPT)
        built: list[tuple[Term, Columns]] = [(t, t.columns(table, binning)) for t in parametric]
        smooths: list[tuple[SmoothTerm, Columns]] = []
        for position, smooth in enumerate(spec.smooths):
            linked = [
                s for other in specs for s in other.smooths if smooth.id and s.id == smooth.id
            ]
            own = knots_for(smooth, specs, knots, table)
            arguments = smooth, linked or [smooth], table, own, shared, binning
            if position in route.blocks_of_cells:
                copies = build_sparse_smooth(*arguments)
                shares = np.split(route.blocks_of_cells[position], len(copies))
                blocks_of_cells |= {t: own for (t, _), own in zip(copies, shares, strict=True)}
                smooths += copies
                continue
            smooths += build_smooth(*arguments, held)
            width = sum(part.width for t, part in built + smooths if t not in blocks_of_cells)
            check_coefficients(start + width, "The model", so_far=True)
        if select:
            smooths = [(term.with_null_space_penalty(), part) for term, part in smooths]
        has_constant = intercept or any(v.levels for term in parametric for v in term.variables)
        constant = [INTERCEPT.columns(table, binning)] * has_constant
        scarce = len(table) < sum(_width(part) for _, part in built + smooths)
        smooths = constrain_nested(smooths, constant, scarce, join, rules.independent_columns)
        for term, part in [*built, *smooths]:
            if not (width := _width(part)):
                notes.append(f"{term.label} was left out, as other terms already contain it.")
                continue
            label = _label(term, predictor, [block.label for block in blocks])
            blocks.append(Block(term, label, predictor, slice(start, start + width)))
            (sparse_parts if blocks[-1].is_sparse else parts).append(part)
            if term in blocks_of_cells and blocks_of_cells[term][0] >= 0:
                eliminated[blocks[-1]] = blocks_of_cells[term]
            start += width
        if not blocks or blocks[-1].predictor != predictor:
            raise FormulaError("The formula leaves nothing to estimate. Add a term.")
    penalties, fixed = _number_penalties(blocks)
    width = sum(part.width for part in parts)
    replace(size, coefficients=width, penalties=len(penalties)).check(storage)
    if not parts:
        dense: ModelMatrix = HeldMatrix(np.zeros((len(table), 0)))
    else:
        dense = HeldMatrix(join(parts).whole()) if held else join(parts)
    matrix = _with_sparse(dense, sparse_parts, blocks)
    told = tuple(dict.fromkeys(notes))
    return Design(tuple(specs), table, tuple(blocks), penalties, fixed, matrix, told, eliminated)


def _width(part: Columns | sparse.csr_array) -> int:
    return int(part.width if isinstance(part, Columns) else part.shape[1])


def knots_for(
    smooth: SmoothSpec, specs: Sequence[Terms], knots: Mapping[str, Array], table: Table
) -> dict[str, Array]:
    """Two knots that set a cycle's period are not also for a trend in the same covariate.

    A P-spline does take them as its range, if they cover the data.
    """
    margins = [margin for spec in specs for other in spec.smooths for margin in other.margins]
    cycling = {node for margin in margins if margin.cyclic for node in margin.variables}
    own = dict(knots)
    for margin in smooth.margins:
        for node in cycling.intersection(margin.variables):
            ends = knots.get(plain(node), np.zeros(0))
            if len(ends) == 2 and not margin.cyclic:
                values = evaluate_numbers(node, table)
                if margin.curve != "ps" or values.min() < ends.min() or values.max() > ends.max():
                    del own[plain(node)]
    return own


def _suffix(predictor: int) -> str:
    return f".{predictor}" if predictor else ""


def _label(term: Term, predictor: int, taken: list[str]) -> str:
    """mgcv's labels: the second predictor's s(x) is s.1(x), and its z is z.1."""
    label = term.label + _suffix(predictor)
    if isinstance(term, SmoothTerm):
        label = term.label.replace("(", _suffix(predictor) + "(", 1)
    while label in taken:
        label += "′"
    return label


def _number_penalties(blocks: Sequence[Block]) -> tuple[tuple[Penalty, ...], Array]:
    penalties = []
    numbers: dict[tuple[object, int], int] = {}
    fixed: dict[int, float] = {}
    for block in blocks:
        term = block.term
        if not isinstance(term, SmoothTerm):
            continue
        count, given = len(term.roots), term.spec.sp
        if given and len(given) != count:
            raise FormulaError(f"{block.label} has {count} smoothing parameters, not {len(given)}.")
        for i, (root, scale) in enumerate(zip(term.roots, term.penalty_scales, strict=True)):
            number = numbers.setdefault((term.spec.id or block, i), len(numbers))
            label = block.label + (str(i + 1) if count > 1 else "")
            penalties.append(Penalty(label, block, root, scale, number))
            if given and given[i] >= 0:
                fixed[number] = given[i]
    return tuple(penalties), np.array([fixed.get(i, np.nan) for i in range(len(numbers))])
