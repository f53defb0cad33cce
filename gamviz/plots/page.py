"""The size and arrangement of a figure for print."""

import math
from dataclasses import dataclass
from numbers import Real

from gamviz.errors import ModelError

FORMATS = ("pdf", "svg", "png")
#: The least and the most of each setting.
RANGES = {"width": (40, 500), "height": (30, 600), "columns": (1, 6), "type_size": (5, 20)}
# A panel narrower than this many millimetres has little room beside its labels.
_NARROWEST = 55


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

    def columns_for(self, panels: int) -> int:
        most = max(int(self.width // _NARROWEST), 1)
        usual = 2 if panels == 4 and most > 1 else most
        return min(int(self.columns or usual), panels)

    def height_for(self, panels: int) -> float:
        columns = self.columns_for(panels)
        each = min(max(0.7 * self.width / columns, 50), 110)
        return self.height or each * math.ceil(panels / columns)
