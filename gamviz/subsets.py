"""`subset()`: the rows of a table that meet a condition."""

import pandas as pd

from gamviz.data.table import Table
from gamviz.design.conditions import judge
from gamviz.errors import DataError


def subset(data: pd.DataFrame, condition: str) -> pd.DataFrame:
    """The rows for which a condition is true, as the app's filter chooses them.

    Args:
        data: A pandas DataFrame. The rows keep their labels.
        condition: In the notation of formulas, as in `age >= 18 & site == "north"`. It is
            parsed, never run. A row is left out where a missing value leaves it open.
    """
    if not isinstance(data, pd.DataFrame):
        raise DataError(f"subset takes a pandas DataFrame, not {type(data).__name__}.")
    if not isinstance(condition, str):
        raise DataError(f"The condition must be text, not {type(condition).__name__}.")
    true, _ = judge(condition, Table(data))
    return data.loc[true]
