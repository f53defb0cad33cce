"""The size and arrangement of a figure for print."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from gamviz.errors import ModelError
from gamviz.plots.chart import Chart

FORMATS = ("pdf", "svg", "png")
#: The least and the most of each setting.
RANGES = {"width": (40, 500), "height": (30, 600), "columns": (1, 6), "type_size": (5, 20)}
# A panel narrower than this many millimetres has little room beside its labels.
_NARROWEST = 55
_POINT = 0.353  # millimetres


def tick_lines(words: str, characters: int) -> list[str]:
    """The words at a tick of the y axis, in a panel that has this many characters across."""
    two_lines = min(len(words) * 2 // 3, 30)
    return textwrap.wrap(words, max(characters // 2, two_lines, 12))


@dataclass(frozen=True)
class Page:
    #: In millimetres. A journal's column is about 85, and its page 170.
    width: float = 170
    #: By default, whatever suits the panels.
    height: float | None = None
    columns: int | None = None
    #: In points.
    type_size: float = 8

    def __post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            value = getattr(self, name)
            optional = value is None and name in ("height", "columns")
            if not (optional or (isinstance(value, Real) and least <= float(value) <= most)):
                raise ModelError(f"{name} must be a number from {least} to {most}, not {value!r}.")

    def columns_for(self, charts: Sequence[Chart]) -> int:
        wordy = any(len(words) > 12 for chart in charts for _, words in chart.y.ticks or ())
        most = max(int(self.width // (_NARROWEST * (1.5 if wordy else 1))), 1)
        usual = 2 if len(charts) == 4 and most > 1 else most
        return min(int(self.columns or usual), len(charts))

    def characters(self, charts: Sequence[Chart]) -> int:
        """How many fit across a panel. Each is about half as wide as its type is tall."""
        room = self.width / self.columns_for(charts) - 14
        return max(int(room / (0.54 * _POINT * self.type_size)), 10)

    def height_for(self, charts: Sequence[Chart]) -> float:
        """By default each row has room for its plots, and for the words that go with them."""
        columns = self.columns_for(charts)
        across = self.characters(charts)
        line = 1.2 * _POINT * self.type_size
        usual = min(max(0.72 * self.width / columns, 50), 100)

        def needed(chart: Chart) -> float:
            names = sum(len(tick_lines(words, across)) for _, words in chart.y.ticks or ())
            longest = max((len(words) for words, _, _ in chart.keys), default=0)
            keys = math.ceil(len(chart.keys) / max(across // (longest + 7), 1))
            note = math.ceil(len(chart.note) / across)
            return max(usual, 1.3 * line * names + 18) + line * (keys + note)

        rows = math.ceil(len(charts) / columns)
        return self.height or min(rows * max(map(needed, charts)), RANGES["height"][1])
