"""A bounded look for a lower minimum of the criterion than the fit's own.

It goes on through the starts that `gam(..., starts=N)` would try, so that N gets what it finds.
Its effort is counted in arithmetic, not in seconds, so it finds the same on every machine.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gamviz.engine.objective import Objective
from gamviz.errors import counted, listing
from gamviz.families.general import GeneralFamily
from gamviz.optimizers.multistart import Multistart, is_among, is_minimum
from gamviz.optimizers.step import Step
from gamviz.results.invocation import Invocation
from gamviz.results.posterior import Posterior
from gamviz.results.routes import posterior_at

#: In multiplications, roughly. An evaluation of even the smallest model counts as `_OVERHEAD`.
BUDGET = 2e9
_OVERHEAD = 2e6
# A start is not begun unless this many evaluations are left for it.
_USUAL_RUN = 12
# Scattered starts follow the planned ones: a few, or more where several minima have been seen.
_FEW_SCATTERED = 2
_MANY_SCATTERED = 16
# In log likelihood: a gain that is worth a remark, and one that the data clearly show.
_NOTICEABLE = 0.1
_CLEAR = 2.0
_NOTICEABLE_EDF = 0.1


@dataclass(frozen=True)
class LowerMinimum:
    #: The least `starts` that gets it.
    starts: int
    #: How much lower it is, how its fit differs, and any reason not to take it.
    description: str


@dataclass(frozen=True)
class Survey:
    #: How many starts have been run to their end, the fit's own among them.
    starts: int
    #: Whether the budget ran out before the planned starts did.
    cut_short: bool = False
    lower: LowerMinimum | None = None


class Lookout:
    def __init__(self, posterior: Posterior, invocation: Invocation, last: Step) -> None:
        self._posterior = posterior
        self._invocation = invocation
        self._last = last
        self._survey: Survey | None = None

    @property
    def survey(self) -> Survey:
        return next(filter(None, self.look()))

    def look(self) -> Iterator[Survey | None]:
        """None after each step, so that other work can have a turn; and then the result."""
        multistart = self._invocation.multistart
        if multistart is None or self._last.outcome is None:  # exact splines, or a stopped fit
            self._survey = Survey(1)
        elif self._survey is None:
            yield from self._search(multistart)
        yield self._survey

    def _search(self, multistart: Multistart) -> Iterator[None]:
        planned = len(multistart.planned_starts())
        allowed = self._evaluations_allowed(multistart.objective)
        minima = [self._last]
        best = self._last
        tried = needed = multistart.count
        for start in islice(multistart.other_starts(), tried - 1, None):
            rugged = len(minima) > 1 or multistart.count > 1
            scattered = _MANY_SCATTERED if rugged else _FEW_SCATTERED
            if tried >= planned + scattered or allowed < _USUAL_RUN:
                break
            end = None
            for end in multistart.attempt(start):
                yield None
                if end.evaluations >= allowed:
                    break
            allowed -= 1 if end is None else end.evaluations
            if allowed <= 0 and end is not None and end.outcome is None:
                break
            tried += 1
            if end is not None and is_minimum(end):
                if not is_among(end, minima):
                    minima.append(end)
                if multistart.gain(end, best) > _NOTICEABLE:
                    best = end
                    needed = tried
        lower = None
        if best is not self._last:
            lower = LowerMinimum(needed, " ".join(self._describe(multistart, best)))
        self._survey = Survey(tried, tried < planned, lower)

    def _evaluations_allowed(self, objective: Objective) -> float:
        if self._invocation.partitioned and not objective.model.constant_information:
            return 0  # each would be several passes over the cluster
        return BUDGET / _cost_of_evaluation(objective)

    def _describe(self, multistart: Multistart, best: Step) -> Iterator[str]:
        method = self._posterior.method
        gain = multistart.gain(best, self._last)
        yield (
            f"The {method} score has a lower minimum than this fit's: {best.score:.6g} against "
            f"{self._last.score:.6g}, which is worth {gain:.1f} in log likelihood."
        )
        yield self._difference(best)
        objective = multistart.objective
        there = posterior_at(objective.evaluate(best.point, best.warm_start), objective.free)
        if there.separated and not self._posterior.separated:
            yield "That fit predicts some rows perfectly (separation), so this one is the sounder."
        elif there.uncertainty is None and there.edf > self._posterior.edf + 1:
            yield f"{method}'s wigglier minima often overfit, so see what REML makes of the model."
        elif gain < _CLEAR:
            yield "The data can hardly tell the two apart, so rely only on what both fits show."

    def _difference(self, best: Step) -> str:
        blocks = self._posterior.design.blocks
        old = self._last.edf
        change = np.abs(best.edf - old)
        changed = [j for j in np.argsort(-change) if change[j] >= _NOTICEABLE_EDF]
        if not changed:
            return "Each term keeps about the same edf there."
        moves = [f"from {old[j]:z.1f} to {best.edf[j]:z.1f} for {blocks[j].label}" for j in changed]
        return f"There the edf goes {listing(moves, 3)}."


def _cost_of_evaluation(objective: Objective) -> float:
    """Of the score and its derivatives. Coefficients that are eliminated cost about a row each."""
    model = objective.model
    eliminated = model.design.level_of_column >= 0
    dense = float(np.sum(~eliminated))
    parameters = len(objective.start)
    algebra = (parameters + 1) * (dense + eliminated.sum()) * dense**2
    if model.constant_information:  # the rows have been reduced, once and for all
        return _OVERHEAD + algebra
    rows = model.n * (dense**2 + 500)
    if isinstance(model.family, GeneralFamily):  # whose derivatives are differences along each ρ
        return (parameters + 1) * (_OVERHEAD + rows) + algebra
    further = parameters - len(model.design.fixed_sp)
    return (further + 1) * (_OVERHEAD + rows) + algebra


def remarks_on(survey: Survey, tangled: bool) -> Iterator[str]:
    """Concurvity is the usual cause, so with that a search that was cut short is owned up to."""
    if survey.lower is not None:
        yield f"{survey.lower.description} To get it, fit with starts={survey.lower.starts}."
    elif survey.cut_short and tangled:
        yield (
            "Concurvity can give the score several minima, and this model is too large to be "
            f"searched for a lower one unasked: it has had {counted(survey.starts, 'start')}. "
            "To search, fit with starts=10."
        )
