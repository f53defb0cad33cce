"""A file per method, each a generator of `Step`s. A line in `OPTIMIZERS` makes one available."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gamviz.base.arrays import Array
from gamviz.engine.objective import Objective
from gamviz.optimizers.accelerations import accelerated_fellner_schall, accelerated_newton
from gamviz.optimizers.bfgs import bfgs
from gamviz.optimizers.em import accelerated_em, em
from gamviz.optimizers.fellner_schall import plain_fellner_schall
from gamviz.optimizers.newton import plain_newton
from gamviz.optimizers.single_iteration import single_iteration
from gamviz.optimizers.step import Step


@dataclass(frozen=True)
class Optimizer:
    title: str
    run: Callable[[Objective, Array | None], Iterator[Step]]
    description: str


OPTIMIZERS = {
    "newton": Optimizer(
        "Newton", accelerated_newton, "Newton's method uses its slope and curvature."
    ),
    "newton-plain": Optimizer(
        "Plain Newton", plain_newton, "Here Newton's method takes none of our short cuts."
    ),
    "bfgs": Optimizer("BFGS", bfgs, "BFGS learns its curvature from its slopes."),
    "efs": Optimizer(
        "Fellner–Schall",
        accelerated_fellner_schall,
        "Fellner–Schall multiplies each λ by a simple ratio.",
    ),
    "efs-plain": Optimizer(
        "Plain Fellner–Schall", plain_fellner_schall, "Here the update runs with no step control."
    ),
    "em": Optimizer("EM", em, "EM treats the coefficients as missing data."),
    "em-accelerated": Optimizer(
        "Accelerated EM", accelerated_em, "Accelerated EM lets the covariance follow λ."
    ),
    "pql": Optimizer(
        "Single iteration", single_iteration, "Single iteration applies it to each working model."
    ),
}
