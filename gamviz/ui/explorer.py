"""`explore()`: the app in a notebook. Panel is imported only when it is called."""

from typing import Any

from gamviz.data.table import Data


def explore(
    data: Data | None = None,
    formula: str | list[str] | None = None,
    family: str | None = None,
    height: int = 760,
) -> Any:
    """The app on a table of yours, as a Panel object that a notebook displays.

    Without a formula or a family, it starts from a guess.
    """
    from gamviz.ui.notebook import embedded_page

    return embedded_page(data, formula, family, height)
