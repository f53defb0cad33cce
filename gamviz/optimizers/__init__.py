"""A file per method, each a generator of `Step`s. A line in `OPTIMIZERS` makes one available."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gamviz.arrays import Array
from gamviz.engine.objective import Objective
from gamviz.optimizers.bfgs import bfgs
from gamviz.optimizers.fellner_schall import fellner_schall
from gamviz.optimizers.newton import newton
from gamviz.optimizers.step import Step


@dataclass(frozen=True)
class Optimizer:
    title: str
    run: Callable[[Objective, Array | None], Iterator[Step]]


OPTIMIZERS = {
    "newton": Optimizer("Newton", newton),
    "bfgs": Optimizer("BFGS", bfgs),
    "efs": Optimizer("Fellner–Schall", fellner_schall),
}
