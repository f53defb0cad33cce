"""Which rows meet a condition, written in the notation of formulas."""

from gamviz.arrays import Array
from gamviz.data.table import Factor, Table
from gamviz.design.evaluate import evaluate
from gamviz.errors import FormulaError
from gamviz.formula.parser import parse_expression


def judge(condition: str, table: Table) -> tuple[Array, Array]:
    """Masks of the rows where it is true, and of those where a missing value leaves it open."""
    node = parse_expression(condition)
    verdicts = evaluate(node, table)
    if not (isinstance(verdicts, Factor) and verdicts.logical):
        raise FormulaError(
            f"{node} is not true or false for each row. "
            'Compare it with something, as in age >= 18 or site == "north".'
        )
    return verdicts.codes == 1, verdicts.codes < 0
