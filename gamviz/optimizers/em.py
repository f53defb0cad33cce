"""The EM algorithm, and its accelerated form (Wood and Fasiolo, 2.1).

Both solve tr(S⁻Sⱼ) = βᵀSⱼβ/φ + tr(VSⱼ) for the new λ with β held fixed. EM holds V fixed
too; the accelerated form lets V follow λ. Both crawl where some λ belongs at infinity.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.objective import Objective
from gamviz.optimizers import search
from gamviz.optimizers.fixed_point import Balance, iterate, log_ratio
from gamviz.optimizers.step import Move, Step

_SWEEPS = 60


def em_update(balance: Balance, free: Array) -> Array:
    """Exact in one sweep, unless penalties overlap."""
    expected = balance.wiggliness + balance.posterior
    return _solve(lambda step: log_ratio(balance.prior_after(step), expected), free, damping=1)


def accelerated_update(balance: Balance, free: Array) -> Array:
    def target(step: Array) -> Array:
        freedom = balance.prior_after(step) - balance.posterior_after(step)
        return log_ratio(freedom, balance.wiggliness)

    return _solve(target, free, damping=0.6)  # undamped, the sweeps would swing to and fro


def _solve(target: Callable[[Array], Array], free: Array, damping: float) -> Array:
    step = np.zeros(len(free))
    for _ in range(_SWEEPS):
        change = free * (np.clip(target(step), -search.MAX_STEP, search.MAX_STEP) - step)
        step = step + damping * change
        if np.abs(change).max() <= 1e-6 * np.abs(step).max():
            break
    return step


def _run(
    objective: Objective, start: Array | None, name: str, update: Callable[[Balance, Array], Array]
) -> Iterator[Step]:
    def advance(balance: Balance, step: Array) -> Move:
        return balance.halve_until_better(objective, step, name)

    return iterate(objective, start, name, update, advance)


def em(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    return _run(objective, start, "EM", em_update)


def accelerated_em(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    return _run(objective, start, "accelerated EM", accelerated_update)
