"""Estimates of prediction error, made of the deviance D and the degrees of freedom τ (3.6)."""

from typing import Any

import numpy as np

from gamviz.engine.criteria.base import Criterion, Parts, Score
from gamviz.engine.inner.model import Model
from gamviz.engine.jet import Jet


class PredictionError(Criterion):
    def __init__(self, name: str, model: Model, gamma: float) -> None:
        super().__init__(name, model, gamma)
        self._require_glm()

    def pieces(self, parts: Parts) -> dict[str, float]:
        misfit = self._misfit(parts)
        return {"fit": misfit, "complexity": self.score(parts, 0).jet.value - misfit}

    def _misfit(self, parts: Parts) -> float:
        return float(parts.deviance(0).value / self.model.n)


class Gcv(PredictionError):
    """nD/(n − γτ)²; or UBRE, D/n + 2γτ/n − 1, where the scale is known."""

    def __init__(self, name: str, model: Model, gamma: float) -> None:
        super().__init__("UBRE" if model.known_scale and model.is_glm else name, model, gamma)

    def score(self, parts: Parts, order: int, log_scale: float | None = None) -> Score:
        n = self.model.n
        deviance = parts.deviance(order)
        edf = parts.edf(order) * self.gamma
        if self.model.known_scale:
            return Score((deviance + edf * 2) * (1 / n) - 1)
        return Score(deviance * n * (n - edf) ** -2 + _barrier(n - edf))

    def unit(self, score: float) -> float:
        return 2 * (1 if self.model.known_scale else score) / self.model.n


class CorrectedAic(PredictionError):
    """AICc (Hurvich, Simonoff and Tsai 1998), per row: log(D/n) + 1 + 2(τ + 1)/(n − τ − 2).

    Where the scale is known it is UBRE with the same kind of correction:
    D/n + 2τ/(n − τ − 1) − 1.
    """

    def score(self, parts: Parts, order: int, log_scale: float | None = None) -> Score:
        n = self.model.n
        mean = parts.deviance(order) * (1 / n)
        fit = mean - 1 if self.model.known_scale else mean.log() + 1
        size = parts.edf(order) * self.gamma + (not self.model.known_scale)
        residual = n - 1 - size
        return Score(fit + size * 2 * residual**-1 + _barrier(residual))

    def unit(self, score: float) -> float:
        return 2 / self.model.n

    def _misfit(self, parts: Parts) -> float:
        mean = super()._misfit(parts)
        return mean if self.model.known_scale else float(np.log(mean))


class Gacv(PredictionError):
    """Generalized approximate cross-validation: D/n + 2γτP/n(n − γτ), for Pearson's P."""

    def score(self, parts: Parts, order: int, log_scale: float | None = None) -> Score:
        n = self.model.n
        edf = parts.edf(order) * self.gamma
        optimism = parts.pearson(order) * edf * 2 * (n - edf) ** -1
        return Score((parts.deviance(order) + optimism) * (1 / n) + _barrier(n - edf))

    def unit(self, score: float) -> float:
        return 2 * score / self.model.n


def _barrier(residual_df: Jet) -> Any:
    """Infinite where the fit has used up the rows."""
    return np.where(residual_df.value > 0, 0.0, np.inf)[()]
