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
    description: str


OPTIMIZERS = {
    "newton": Optimizer("Newton", newton, "Newton's method uses its slope and curvature."),
    "bfgs": Optimizer("BFGS", bfgs, "BFGS learns its curvature from its slopes."),
    "efs": Optimizer(
        "Fellner–Schall", fellner_schall, "Fellner–Schall multiplies each λ by a simple ratio."
    ),
}
