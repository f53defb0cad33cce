"""`subset()`: the rows of a table that meet a condition."""

from typing import Any

import pandas as pd

from gamviz.data.frames import as_data
from gamviz.data.table import Table
from gamviz.design.conditions import judge
from gamviz.errors import DataError


def subset(data: Any, condition: str) -> pd.DataFrame:
    """The rows for which a condition is true, as the app's filter chooses them.

    Args:
        data: A pandas, polars or Arrow table. The result is pandas's, with the rows' labels.
        condition: In the notation of formulas, as in `age >= 18 & site == "north"`. It is
            parsed, never run. A row is left out where a missing value leaves it open.
    """
    data = as_data(data)
    if not isinstance(data, pd.DataFrame):
        raise DataError("subset takes a table of flat columns, not a mapping or matrices.")
    if not isinstance(condition, str):
        raise DataError(f"The condition must be text, not {type(condition).__name__}.")
    true, _ = judge(condition, Table(data))
    return data.loc[true]
