"""What a smoothing parameter is chosen to minimize, on the scale of mgcv's scores."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.derivatives import Derivatives
from gamviz.engine.jet import Jet
from gamviz.engine.model import Model
from gamviz.errors import ModelError, suggest
from gamviz.families.exponential import ExponentialFamily, SaturatedLikelihood


class Score(NamedTuple):
    jet: Jet
    #: log φ, where the criterion has one.
    log_scale: float = 0.0
    #: Where log φ is profiled out: its slope in ξ, and its variance at fixed ξ.
    scale_slope: Array | None = None
    scale_variance: float = 0.0


class Parts(Protocol):
    """What a criterion is made of: `Derivatives` at one point, or a `Batch` of values at many."""

    theta: float
    profile: tuple[float, SaturatedLikelihood] | None

    def deviance(self, order: int) -> Jet: ...

    def penalized_deviance(self, order: int) -> Jet: ...

    def pearson(self, order: int) -> Jet: ...

    def edf(self, order: int) -> Jet: ...

    def log_determinant(self, size: int, order: int) -> Jet: ...

    def log_penalty_determinant(self, order: int) -> Jet: ...


class Criterion(ABC):
    #: Whether `score` can work on many points at once.
    takes_arrays = True

    def __init__(self, name: str, model: Model, gamma: float) -> None:
        self.name, self.model, self.gamma = name, model, gamma

    @abstractmethod
    def score(self, parts: Parts, order: int, log_scale: float | None = None) -> Score:
        """`log_scale` is a guess that shortens the search for φ."""

    @abstractmethod
    def unit(self, score: float) -> float:
        """The change in the score that is worth about one unit of log likelihood."""

    @abstractmethod
    def pieces(self, parts: Derivatives) -> dict[str, float]:
        """Named terms that add up to the score."""

    def _require_glm(self) -> None:
        if (
            not isinstance(self.model.family, ExponentialFamily)
            or self.model.theta_start is not None
        ):
            raise ModelError(
                f"{self.name} doesn't suit the {self.model.family.name} family. Use REML or ML."
            )


class PredictionError(Criterion):
    """A criterion made of the deviance D and the effective degrees of freedom τ."""

    def __init__(self, name: str, model: Model, gamma: float) -> None:
        super().__init__(name, model, gamma)
        self._require_glm()

    def _misfit(self, parts: Derivatives) -> float:
        return parts.mode.deviance / self.model.n

    def pieces(self, parts: Derivatives) -> dict[str, float]:
        misfit = self._misfit(parts)
        return {"fit": misfit, "complexity": self.score(parts, 0).jet.value - misfit}


def _barrier(residual_df: Jet) -> Any:
    return np.where(residual_df.value > 0, 0.0, np.inf)[()]


class Gcv(PredictionError):
    """nD/(n − γτ)²; or UBRE, D/n + 2γτ/n − 1, where the scale is known."""

    def __init__(self, name: str, model: Model, gamma: float) -> None:
        super().__init__(name, model, gamma)
        if model.known_scale:
            self.name = "UBRE"

    def score(self, parts: Parts, order: int, log_scale: float | None = None) -> Score:
        n, deviance, edf = self.model.n, parts.deviance(order), parts.edf(order)
        if self.model.known_scale:
            return Score((deviance + edf * (2 * self.gamma)) * (1 / n) - 1)
        residual = n - edf * self.gamma
        return Score(deviance * n * residual**-2 + _barrier(residual))

    def unit(self, score: float) -> float:
        return 2 * (1 if self.model.known_scale else score) / self.model.n


class CorrectedAic(PredictionError):
    """AICc (Hurvich, Simonoff and Tsai 1998), per row: log(D/n) + 1 + 2(τ + 1)/(n − τ − 2).

    Where the scale is known it is UBRE with the same kind of correction:
    D/n + 2τ/(n − τ − 1) − 1.
    """

    def score(self, parts: Parts, order: int, log_scale: float | None = None) -> Score:
        n, known = self.model.n, self.model.known_scale
        mean, size = parts.deviance(order) * (1 / n), parts.edf(order) * self.gamma + (not known)
        fit, residual = mean - 1 if known else mean.log() + 1, n - 1 - size
        return Score(fit + size * 2 * residual**-1 + _barrier(residual))

    def _misfit(self, parts: Derivatives) -> float:
        mean = super()._misfit(parts)
        return mean if self.model.known_scale else float(np.log(mean))

    def unit(self, score: float) -> float:
        return 2 / self.model.n


class Gacv(PredictionError):
    """Generalized approximate cross-validation: D/n + 2γτP/n(n − γτ), for Pearson's P."""

    def score(self, parts: Parts, order: int, log_scale: float | None = None) -> Score:
        n, edf = self.model.n, parts.edf(order) * self.gamma
        optimism = parts.pearson(order) * edf * 2 * (n - edf) ** -1
        return Score((parts.deviance(order) + optimism) * (1 / n) + _barrier(n - edf))

    def unit(self, score: float) -> float:
        return 2 * score / self.model.n


class Laplace(Criterion):
    """The negative log marginal likelihood, Wood (2011) equations (4) and (5).

    REML integrates out every coefficient, and ML the penalized ones alone. An unknown φ
    is profiled out, or with `pearson` comes from the Pearson statistic (3.5.3). Either
    way the score is a function of ρ and θ only.
    """

    def __init__(self, name: str, model: Model, gamma: float) -> None:
        super().__init__(name, model, gamma)
        self.pearson = name.startswith("P-")
        if self.pearson:
            self._require_glm()
        #: How many coefficients are integrated out, and how many of those have a flat prior.
        self.size = model.layout.size if name.endswith("REML") else model.layout.rank
        self._flat = self.size - model.layout.rank
        self.takes_arrays = model.known_scale or model.constant_information

    def unit(self, score: float) -> float:
        return 1.0

    def score(self, parts: Parts, order: int, log_scale: float | None = None) -> Score:
        score = self.data_part(parts, order, log_scale)
        determinants = parts.log_determinant(self.size, order) - parts.log_penalty_determinant(
            order
        )
        return score._replace(jet=score.jet + determinants * 0.5)

    def pieces(self, parts: Derivatives) -> dict[str, float]:
        data, mode = self.data_part(parts, 0, None), parts.mode
        penalty = (mode.penalized_deviance - mode.deviance) / (2 * self.gamma)
        penalty *= float(np.exp(-data.log_scale))
        volume = parts.log_determinant(self.size, 0) - parts.log_penalty_determinant(0)
        fit = data.jet.value - penalty
        return {"fit": fit, "penalty": penalty, "determinants": volume.value / 2}

    def data_part(
        self, parts: Parts, order: int, log_scale: float | None, hold_scale: bool = False
    ) -> Score:
        """F = (Dₚ/2φ − lₛ)/γ − ½Mₚ log(2πφ/γ), as a function of Dₚ(ξ), θ and s = log φ."""
        deviance, theta = parts.penalized_deviance(order), parts.theta
        if self.model.known_scale:
            return Score(self._at_scale(deviance, 0.0, self.model.saturated(0.0, theta)))
        if hold_scale and log_scale is not None:
            held = self.model.saturated(log_scale, theta)
            return Score(self._at_scale(deviance, log_scale, held), log_scale)
        if self.pearson:
            return self._at_pearson_scale(parts, deviance, order)
        parts.profile = parts.profile or self._best_scale(deviance.value, theta, log_scale)
        s, saturated = parts.profile
        jet = self._at_scale(deviance, s, saturated)
        if deviance.gradient is None:
            return Score(jet, s)
        mixed = -deviance.gradient * np.exp(-s) / (2 * self.gamma)
        mixed[-1:] -= saturated.hessian[0, 1] / self.gamma * (self.model.theta_start is not None)
        curvature = (deviance.value * np.exp(-s) / 2 - saturated.hessian[1, 1]) / self.gamma
        if jet.hessian is not None:
            jet = Jet(jet.value, jet.gradient, jet.hessian - mixed * mixed[:, None] / curvature)
        return Score(jet, s, -mixed / curvature, 1 / curvature)

    def _at_scale(self, deviance: Jet, s: float, saturated: SaturatedLikelihood) -> Jet:
        jet = deviance * (np.exp(-s) / 2) - saturated.value
        if self.model.theta_start is not None and jet.gradient is not None:
            jet.gradient[-1] -= saturated.gradient[0]
            if jet.hessian is not None:
                jet.hessian[-1, -1] -= saturated.hessian[0, 0]
        return jet * (1 / self.gamma) - self._flat / 2 * (s + np.log(2 * np.pi / self.gamma))

    def _at_pearson_scale(self, parts: Parts, deviance: Jet, order: int) -> Score:
        unpenalized = self.model.layout.size - self.model.layout.rank
        s = (parts.pearson(order) * (1 / (self.model.n - unpenalized))).log()
        saturated = self.model.saturated(s.value, parts.theta)
        top = s.apply(saturated.value, saturated.gradient[1], saturated.hessian[1, 1])
        jet = (deviance * (s * -1.0).exp() * 0.5 - top) * (1 / self.gamma)
        return Score(jet - (s + np.log(2 * np.pi / self.gamma)) * (self._flat / 2), s.value)

    def _best_scale(
        self, deviance: float, theta: float, guess: float | None
    ) -> tuple[float, SaturatedLikelihood]:
        """Solves Dₚ/φ = −2 dlₛ/ds − γMₚ on the log scale, where for Gaussian data it is linear."""
        flat = self.gamma * self._flat
        s = np.log(deviance / (self.model.n - flat))
        if self.model.constant_information:
            return s, self.model.saturated(s, theta)
        s = s if guess is None else guess
        low, high = -np.inf, np.inf
        for _ in range(100):
            saturated = self.model.saturated(s, theta)
            freedom = -2 * saturated.gradient[1] - flat
            step = 1.0
            if freedom > 0:
                slope = 1 - 2 * saturated.hessian[1, 1] / freedom
                step = (np.log(deviance / freedom) - s) / max(slope, 0.1)
            if abs(step) < 1e-6:  # the next step, and Taylor's error, would be near its square
                return float(s + step), saturated.shifted(step)
            if np.isnan(step) or high - low < 1e-10:
                break
            low, high = (s, high) if step > 0 else (low, s)
            s = s + step if low < s + step < high else (low + high) / 2
        return float(s), saturated


@dataclass(frozen=True)
class Method:
    build: Callable[[str, Model, float], Criterion]
    description: str


METHODS = {
    "REML": Method(Laplace, "the likelihood averaged over all coefficients"),
    "ML": Method(Laplace, "the likelihood averaged over the penalized coefficients"),
    "GCV": Method(Gcv, "an estimate of the error in predicting new data"),
    "P-REML": Method(Laplace, "REML, with the scale from the Pearson statistic"),
    "P-ML": Method(Laplace, "ML, with the scale from the Pearson statistic"),
    "AICc": Method(CorrectedAic, "AIC with a correction for small samples"),
    "GACV": Method(Gacv, "an approximation to leaving each row out in turn"),
}
_ALIASES = {"GCV.Cp": "GCV", "UBRE": "GCV"}


def method_name(method: str) -> str:
    name = _ALIASES.get(method, method) if isinstance(method, str) else repr(method)
    if name not in METHODS:
        raise ModelError(f"There is no method '{name}'. {suggest(name, METHODS)}")
    return name
