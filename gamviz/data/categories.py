"""One order for the categories of a column that comes in parts."""

import heapq
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from gamviz.errors import DataError, listing

#: A part's categories, in its own order.
Order = tuple[Any, ...]


def common_order(name: str, orders: Sequence[Order], ordered: bool) -> Order:
    """The order that agrees with each part's.

    Categories are sorted as far as the parts leave their order open, and wholly if the parts
    contradict each other. Neither will do for `ordered` labels, so those are refused.
    """
    if len(set(orders if ordered else map(frozenset, orders))) == 1:
        return orders[0]
    advice = "Give every part the same categories, as .astype(pd.CategoricalDtype([…], True)) does."
    sorter = TopologicalSorter[Any]()
    for order in orders:
        for place, category in enumerate(order):
            sorter.add(category, *order[max(place - 1, 0) : place])
    try:
        sorter.prepare()
    except CycleError as error:
        if not ordered:
            return tuple(sorted({category for order in orders for category in order}))
        disputed = listing(sorted(set(error.args[1])))
        raise DataError(
            f"The parts of {name} disagree on the order of {disputed}. {advice}"
        ) from None
    result: list[Any] = []
    ready: list[Any] = []
    while sorter.is_active():
        for category in sorter.get_ready():
            heapq.heappush(ready, category)
        if ordered and len(ready) > 1 and isinstance(ready[0], str):
            raise DataError(
                f"{name} is ordered, but none of its parts says whether {ready[0]} comes before "
                f"{ready[1]}. {advice}"
            )
        result.append(heapq.heappop(ready))
        sorter.done(result[-1])
    return tuple(result)
