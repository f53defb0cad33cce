"""Each step of an optimizer in a sentence or two, from its own numbers."""

from collections.abc import Sequence

import numpy as np

from gamviz.optimizers.step import Step
from gamviz.ui.kit.blocks import decimals, figure


def narrate(
    steps: Sequence[Step], position: int, labels: Sequence[str], free: Sequence[bool]
) -> str:
    """`free` marks the smoothing parameters that the optimizer may move."""
    step, slopes = steps[position], np.where(free, steps[position].gradient, 0)
    if not labels:
        return "There is no smoothing parameter to choose."
    if not any(free):
        return "Every smoothing parameter is fixed, so there is no ρ to search over."
    j = int(np.argmax(np.abs(slopes)))
    if position == 0 and not step.outcome:
        way = "more" if slopes[j] < 0 else "less"
        return (
            f"The steepest slope, {figure(slopes[j], 3)}, is along ρ of {labels[j]}: "
            f"smoothing it {way} should lower the score."
        )
    told = [_move(steps[position - 1], step, labels), _trials(step)] if position else []
    if step.outcome and step.outcome.converged:
        told.append(f"The steepest slope left is {figure(abs(slopes[j]), 1)}, so it stops.")
    elif step.outcome:
        told.append(step.outcome.message)
    return " ".join(filter(None, told))


def _move(before: Step, step: Step, labels: Sequence[str]) -> str:
    move, drop = step.rho - before.rho, before.score - step.score
    j = int(np.argmax(np.abs(move)))
    if not move.any():
        return "No smoothing parameter moved."
    result = f"the score {'fell' if drop >= 0 else 'rose'} by {figure(abs(drop), 3)}"
    most = f"ρ of {labels[j]} moved{' most,' if len(labels) > 1 else ''} by {figure(move[j], 2)}"
    kind = step.kind
    if "Fellner" in kind or kind.endswith("EM"):
        why = (
            "is less wiggly than its λ expects" if move[j] > 0 else "is wigglier than its λ expects"
        )
        change = f"multiplied by {figure(np.exp(move[j]), 3)}"
        if abs(move[j]) < 0.1:
            percent = figure(100 * abs(np.expm1(move[j])), 2)
            change = f"{'raised' if move[j] > 0 else 'cut'} by {percent}%"
        return f"{labels[j]} {why}, so λ was {change}, and {result}."
    if kind == "single-iteration":
        return f"On this iteration's working linear model {most}; {result}."
    if kind == "component-dropping":
        return f"{labels[j]} was heading for nothing, so it was dropped; {result}."
    if kind.startswith("extended"):
        return f"The score is levelling off, so the step was stretched: {most}, and {result}."
    if kind.startswith("perturbed"):
        return f"This is no bowl, so the curvature was made positive: {most}, and {result}."
    if before.hessian is not None and kind != "steepest descent":
        promise = -(before.gradient @ move + move @ before.hessian @ move / 2)
        return f"{most}. The quadratic model promised a fall of {figure(promise, 3)}, and {result}."
    return f"Going by the slopes so far, {most}, and {result}."


def _trials(step: Step) -> str:
    if not step.rejected:
        return ""
    score = step.rejected[0].score
    found = f"scored {decimals(score, 2) if abs(score) > 10 else figure(score)}"
    return f"A longer step {found if score < np.inf else 'could not be fitted'}, and was rejected."
