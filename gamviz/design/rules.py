"""The steps in building a design that an earlier release took differently."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from gamviz.data.table import Table
from gamviz.design.bins import Binning
from gamviz.design.nesting import ColumnChooser, independent_columns
from gamviz.formula.model import Terms
from gamviz.smooths.basis import Basis


@dataclass(frozen=True)
class Rules:
    """The defaults are today's. Only a model from an older saved file has others."""

    binning: Callable[[Sequence[Terms], Table], Binning] = Binning
    independent_columns: ColumnChooser = independent_columns
    #: Kinds of basis to build in place of others.
    substitutes: Mapping[type[Basis], type[Basis]] = field(default_factory=dict)
