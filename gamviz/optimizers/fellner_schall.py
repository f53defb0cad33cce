"""The generalized Fellner–Schall update: Wood and Fasiolo's equations (3) and (5).

λⱼ ← λⱼ φ {tr(S⁻Sⱼ) − tr(VSⱼ)} / βᵀSⱼβ
"""

from collections.abc import Iterator

from gamviz.base.arrays import Array
from gamviz.engine.objective import Objective
from gamviz.optimizers import search
from gamviz.optimizers.fixed_point import Balance, iterate, log_ratio
from gamviz.optimizers.step import Move, Step

NAME = "Fellner–Schall"


def update(balance: Balance, free: Array) -> Array:
    return log_ratio(balance.prior - balance.posterior, balance.wiggliness)


def plain_fellner_schall(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    """Every step as the update gives it, as in the paper's examples."""

    def advance(balance: Balance, step: Array) -> Move:
        return Move(search.try_step(objective, balance.here, step), NAME)

    return iterate(objective, start, NAME, update, advance)
