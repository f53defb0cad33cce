"""A bounded look for a lower minimum of the criterion than the fit's own.

It goes on through the starts that `gam(..., starts=N)` would try, so that N gets what it finds.
Its effort is counted in arithmetic, not in seconds, so it finds the same on every machine.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gamviz.engine.objective import Objective
from gamviz.errors import counted
from gamviz.families.general import GeneralFamily
from gamviz.optimizers.multistart import Multistart, is_among, is_minimum
from gamviz.optimizers.step import Step
from gamviz.results.checks import two_minima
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
# In log likelihood: a gain that is worth a remark.
_NOTICEABLE = 0.1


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
        tried = multistart.count
        ends = {tried: self._last}  # the distinct minima, by the number of starts that gets each
        for start in islice(multistart.other_starts(), tried - 1, None):
            rugged = len(ends) > 1 or multistart.count > 1
            enough = planned + (_MANY_SCATTERED if rugged else _FEW_SCATTERED)
            if tried >= enough or allowed < _USUAL_RUN:
                break
            end = yield from _last_step(multistart.attempt(start), allowed)
            allowed -= 1 if end is None else end.evaluations
            if end is not None and end.outcome is None and allowed <= 0:
                break
            tried += 1
            if end is not None and is_minimum(end) and _is_new(multistart, end, ends.values()):
                ends[tried] = end
        needed = min(ends, key=lambda number: ends[number].score)
        lower = None
        if multistart.gain(ends[needed], self._last) > _NOTICEABLE:
            lower = LowerMinimum(needed, self._describe(multistart, ends[needed]))
        self._survey = Survey(tried, tried < planned, lower)

    def _evaluations_allowed(self, objective: Objective) -> float:
        if self._invocation.partitioned and not objective.model.constant_information:
            return 0  # each would be several passes over the cluster
        return BUDGET / _cost_of_evaluation(objective)

    def _describe(self, multistart: Multistart, best: Step) -> str:
        objective = multistart.objective
        here = self._posterior
        there = posterior_at(objective.evaluate(best.point, best.warm_start), objective.free)
        gain = multistart.gain(best, self._last)
        sentences = [
            f"The {here.method} score has a lower minimum than this fit's: {best.score:.6g} "
            f"against {self._last.score:.6g}, which is worth {gain:.1f} in log likelihood.",
            two_minima.difference(here, there),
            two_minima.caution(here, there, gain),
        ]
        return " ".join(filter(None, sentences))


def _last_step(run: Iterator[Step], allowed: float) -> Generator[None, None, Step | None]:
    """Where the run ends, or has got to when it has used the evaluations that it is `allowed`."""
    step = None
    for step in run:
        yield None
        if step.evaluations >= allowed:
            break
    return step


def _is_new(multistart: Multistart, end: Step, known: Iterable[Step]) -> bool:
    """Terms can keep their edf while a tensor's margins swap, or the family's parameter moves."""
    alike = [other for other in known if abs(multistart.gain(end, other)) <= _NOTICEABLE]
    return not is_among(end, alike)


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
    return (2 * further + 1) * (_OVERHEAD + rows) + algebra


def remarks_on(survey: Survey, tangled: bool) -> Iterator[str]:
    """Concurvity is the usual cause, so with that a search that was cut short is owned up to."""
    if survey.lower is not None:
        yield f"{survey.lower.description} To get it, fit with starts={survey.lower.starts}."
    elif survey.cut_short and tangled:
        yield (
            "Concurvity can give the score several minima. Looking for a lower one is slow for "
            f"this model, so it has had only {counted(survey.starts, 'start')}. "
            f"To look further, fit with starts={survey.starts + 10}."
        )
