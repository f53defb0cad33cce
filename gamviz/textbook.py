"""The whole method, written to be read with the papers open. The engine is tested against it.

Sections, appendices and equations are those of Wood (2011), until Fellner–Schall at the end.
Three things are left out: prior weights, which are all 1; the transform of 3.1; and the stable
least squares of 3.3. So it is slow, and loses digits where a λ is extreme.

V1, V2 and V3 are the paper's V′, V″ and V‴: derivatives with respect to μ. So are g1 and alpha1.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import diag, exp, log, pi, trace
from numpy.linalg import eigh, eigvalsh, inv, norm, slogdet, solve

Array = np.ndarray


# The model (Section 1)


class Link(NamedTuple):
    g: Callable  # μ ↦ g, g′, g″, g‴, g⁗
    inverse: Callable  # η ↦ μ


class Distribution(NamedTuple):
    V: Callable  # μ ↦ V, V′, V″, V‴, where var(y) = φV(μ)
    D: Callable  # y, μ ↦ the deviance
    ls: Callable  # y, φ ↦ the saturated log likelihood, and its two derivatives in φ (Appendix G)
    known_scale: bool  # whether φ = 1


IDENTITY = Link(g=lambda mu: (mu, np.ones_like(mu), 0, 0, 0), inverse=lambda eta: eta)
LOG = Link(g=lambda mu: (log(mu), 1 / mu, -1 / mu**2, 2 / mu**3, -6 / mu**4), inverse=exp)
GAUSSIAN = Distribution(
    V=lambda mu: (1, 0, 0, 0),
    D=lambda y, mu: np.sum((y - mu) ** 2),
    ls=lambda y, phi: len(y) / 2 * np.array([-log(2 * pi * phi), -1 / phi, 1 / phi**2]),
    known_scale=False,
)


class Model(NamedTuple):
    """g(μ) = Xβ, equation (2), with a penalty λⱼβᵀSⱼβ for each matrix Sⱼ of `penalties`."""

    X: Array
    y: Array
    penalties: Sequence[Array]
    distribution: Distribution
    link: Link


class Jet(NamedTuple):
    """Anything that depends on ρ = log λ: d(j) is ∂/∂ρⱼ, and d2(j, k) is ∂²/∂ρⱼ∂ρₖ."""

    value: Any
    d: Callable[[int], Any]
    d2: Callable[[int, int], Any]


def add(a: Jet, b: Jet) -> Jet:
    return Jet(a.value + b.value, lambda j: a.d(j) + b.d(j), lambda j, k: a.d2(j, k) + b.d2(j, k))


def total_penalty(penalties: Sequence[Array], rho: Array) -> Jet:
    """S = Σ λⱼSⱼ."""
    terms = [exp(rho[j]) * S_j for j, S_j in enumerate(penalties)]
    return Jet(sum(terms), lambda j: terms[j], lambda j, k: (j == k) * terms[j])


# The inner iteration: β̂ for a given ρ (3.2)


def pseudodata(model: Model, eta: Array, fisher: bool) -> tuple[Array, Array]:
    """z and w, for Newton's method or for Fisher scoring. A canonical link has α = 1 in both."""
    mu = model.link.inverse(eta)
    V, V1, _, _ = model.distribution.V(mu)
    _, g1, g2, _, _ = model.link.g(mu)
    alpha = 1 if fisher else 1 + (model.y - mu) * (V1 / V + g2 / g1)
    z = eta + (model.y - mu) * g1 / alpha
    w = alpha / (V * g1**2)
    return z, w


@np.errstate(invalid="ignore")  # a step that takes μ out of its range gives NaN, and is halved
def pirls(model: Model, S: Array) -> Array:
    """The β̂ that minimizes the penalized deviance, by penalized reweighted least squares."""
    X, y = model.X, model.y

    def Dp(beta: Array) -> float:
        return model.distribution.D(y, model.link.inverse(X @ beta)) + beta @ S @ beta  # (3)

    eta = np.full(len(y), model.link.g(y.mean())[0])
    beta = solve(X.T @ X + S, X.T @ eta)  # to start with, every μ is the mean
    for _ in range(200):
        z, w = pseudodata(model, X @ beta, fisher=False)
        if eigvalsh(X.T @ diag(w) @ X + S).min() <= 0:  # negative weights have won (3.3)
            z, w = pseudodata(model, X @ beta, fisher=True)
        step = solve(X.T @ diag(w) @ X + S, X.T @ diag(w) @ z) - beta  # (8), which minimizes (7)
        if abs(Dp(beta + step) - Dp(beta)) < 1e-11 * Dp(beta):
            return beta + step
        for _ in range(40):
            if Dp(beta + step) <= Dp(beta):
                break
            step = step / 2
        beta = beta + step
    raise ArithmeticError("PIRLS has not converged.")


# How the fit changes with ρ (3.4)


def weight_derivatives(model: Model, eta: Array, fisher: bool) -> tuple[Array, Array, Array]:
    """w, dw/dη and d²w/dη² (Appendix D), with v for V′/V and u for g″/g′."""
    mu = model.link.inverse(eta)
    V, V1, V2, V3 = model.distribution.V(mu)
    _, g1, g2, g3, g4 = model.link.g(mu)
    v = V1 / V
    v1 = V2 / V - v**2
    v2 = V3 / V - 3 * v * V2 / V + 2 * v**3
    u = g2 / g1
    u1 = g3 / g1 - u**2
    u2 = g4 / g1 - 3 * u * g3 / g1 + 2 * u**3
    alpha = 1 if fisher else 1 + (model.y - mu) * (v + u)
    alpha1 = 0 if fisher else -(v + u) + (model.y - mu) * (v1 + u1)
    alpha2 = 0 if fisher else -2 * (v1 + u1) + (model.y - mu) * (v2 + u2)
    w = alpha / (V * g1**2)
    dw = w / g1 * (alpha1 / alpha - v - 2 * u)
    bracket = alpha2 / alpha - (alpha1 / alpha) ** 2 - v1 - 2 * u1
    d2w = dw**2 / w - dw * u / g1 + w / g1**2 * bracket
    return w, dw, d2w


def coefficients(model: Model, S: Jet) -> Jet:
    """β̂, differentiated implicitly (3.4, Appendix C). G = XᵀWX + S has the inverse PPᵀ."""
    X = model.X
    beta = pirls(model, S.value)
    w, dw, _ = weight_derivatives(model, X @ beta, fisher=False)
    G = X.T @ diag(w) @ X + S.value

    def d(j: int) -> Array:
        return -solve(G, S.d(j) @ beta)

    def d2(j: int, k: int) -> Array:
        f = (X @ d(j)) * (X @ d(k)) * dw  # without the ½ of 3.4, as finite differences confirm
        return (j == k) * d(k) - solve(G, X.T @ f + S.d(j) @ d(k) + S.d(k) @ d(j))

    return Jet(beta, d, d2)


# The parts of the criteria (3.5, 3.6)


def information(model: Model, beta: Jet, fisher: bool) -> Jet:
    """XᵀWX, which moves with ρ because the weights move with η̂ = Xβ̂ (3.5.1)."""
    X = model.X
    w, dw, d2w = weight_derivatives(model, X @ beta.value, fisher)
    eta = Jet(X @ beta.value, lambda j: X @ beta.d(j), lambda j, k: X @ beta.d2(j, k))
    return Jet(
        X.T @ diag(w) @ X,
        lambda j: X.T @ diag(dw * eta.d(j)) @ X,
        lambda j, k: X.T @ diag(d2w * eta.d(j) * eta.d(k) + dw * eta.d2(j, k)) @ X,
    )


def deviance(model: Model, beta: Jet) -> Jet:
    """D(β̂), by the chain rule from its derivatives in β (C.1)."""
    X = model.X
    eta = X @ beta.value
    z, w = pseudodata(model, eta, fisher=False)
    slope = -2 * X.T @ diag(w) @ (z - eta)
    curvature = 2 * X.T @ diag(w) @ X
    return Jet(
        model.distribution.D(model.y, model.link.inverse(eta)),
        lambda j: slope @ beta.d(j),
        lambda j, k: slope @ beta.d2(j, k) + beta.d(j) @ curvature @ beta.d(k),
    )


def wiggliness(beta: Jet, S: Jet) -> Jet:
    """β̂ᵀSβ̂ (3.5.2)."""
    b = beta.value

    def d2(j: int, k: int) -> float:
        through_beta = 2 * beta.d2(j, k) @ S.value @ b + 2 * beta.d(j) @ S.value @ beta.d(k)
        through_both = 2 * beta.d(k) @ S.d(j) @ b + 2 * beta.d(j) @ S.d(k) @ b
        return through_beta + through_both + b @ S.d2(j, k) @ b

    return Jet(b @ S.value @ b, lambda j: 2 * beta.d(j) @ S.value @ b + b @ S.d(j) @ b, d2)


def log_det(F: Jet) -> Jet:
    """log|F|, with the general results of Appendix B."""
    inverse = inv(F.value)
    return Jet(
        slogdet(F.value).logabsdet,
        lambda j: trace(inverse @ F.d(j)),  # (16)
        lambda j, k: trace(inverse @ F.d2(j, k) - inverse @ F.d(j) @ inverse @ F.d(k)),  # (17)
    )


def penalized_part(model: Model, rho: Array) -> Jet:
    """S̄ = U₁ᵀSU₁, which is S without its null space (2.1). So |S̄| is |S|₊."""
    eigenvalues, U = eigh(sum(S_j / norm(S_j) for S_j in model.penalties))
    U1 = U[:, eigenvalues > 1e-11]
    return total_penalty([U1.T @ S_j @ U1 for S_j in model.penalties], rho)


def edf(model: Model, beta: Jet, S: Jet) -> Jet:
    """τ = tr(F), at Fisher's weights (3.6). Differentiating GF = XᵀWX gives Appendix H."""
    XWX = information(model, beta, fisher=True)
    G = add(XWX, S)
    F = solve(G.value, XWX.value)

    def dF(j: int) -> Array:
        return solve(G.value, XWX.d(j) - G.d(j) @ F)

    def d2F(j: int, k: int) -> Array:
        return solve(G.value, XWX.d2(j, k) - G.d2(j, k) @ F - G.d(j) @ dF(k) - G.d(k) @ dF(j))

    return Jet(trace(F), lambda j: trace(dF(j)), lambda j, k: trace(d2F(j, k)))


# The criteria


def best_scale(model: Model, Dp: float, Mp: int) -> tuple[float, float]:
    """The φ that minimizes (4), by Newton's method in log φ, and the curvature there (3.5.3)."""
    if model.distribution.known_scale:
        return 1, np.inf  # which holds φ still
    phi = Dp / (len(model.y) - Mp)  # which is already the answer, for Gaussian data
    for _ in range(20):
        _, ls1, ls2 = model.distribution.ls(model.y, phi)
        slope = -Dp / (2 * phi) - ls1 * phi - Mp / 2
        curvature = Dp / (2 * phi) - ls2 * phi**2 - ls1 * phi
        phi = phi * exp(-slope / curvature)
    return phi, curvature


def reml(model: Model, rho: Array) -> Jet:
    """−lᵣ, the negative log restricted likelihood. An unknown φ is at its best for each ρ."""
    S = total_penalty(model.penalties, rho)
    S_bar = penalized_part(model, rho)
    Mp = len(S.value) - len(S_bar.value)
    beta = coefficients(model, S)
    Dp = add(deviance(model, beta), wiggliness(beta, S))
    log_G = log_det(add(information(model, beta, fisher=False), S))
    log_S = log_det(S_bar)
    K = (log_G.value - log_S.value) / 2
    phi, curvature = best_scale(model, Dp.value, Mp)
    ls, _, _ = model.distribution.ls(model.y, phi)

    def d(j: int) -> float:
        return Dp.d(j) / (2 * phi) + (log_G.d(j) - log_S.d(j)) / 2

    def d2(j: int, k: int) -> float:
        at_fixed_phi = Dp.d2(j, k) / (2 * phi) + (log_G.d2(j, k) - log_S.d2(j, k)) / 2
        as_phi_follows = Dp.d(j) * Dp.d(k) / (2 * phi) ** 2 / curvature
        return at_fixed_phi - as_phi_follows

    return Jet(Dp.value / (2 * phi) - ls + K - Mp / 2 * log(2 * pi * phi), d, d2)  # (4)


def gcv(model: Model, rho: Array) -> Jet:
    """nD/(n − τ)², one of the prediction error criteria of 3.6."""
    n = len(model.y)
    S = total_penalty(model.penalties, rho)
    beta = coefficients(model, S)
    D = deviance(model, beta)
    tau = edf(model, beta, S)
    r = n - tau.value

    def d(j: int) -> float:
        return n * D.d(j) / r**2 + 2 * n * D.value * tau.d(j) / r**3

    def d2(j: int, k: int) -> float:
        mixed = D.d(j) * tau.d(k) + D.d(k) * tau.d(j) + D.value * tau.d2(j, k)
        squared = D.value * tau.d(j) * tau.d(k)
        return n * D.d2(j, k) / r**2 + 2 * n * mixed / r**3 + 6 * n * squared / r**4

    return Jet(n * D.value / r**2, d, d2)


# The outer iteration: ρ̂


def newton(model: Model, score_at: Callable, rho: Array, tolerance: float = 5e-5) -> Iterator:
    """Each ρ of Newton's method on `reml` or `gcv`, modified as in (a) and (b) of Section 3."""
    M = len(rho)
    for _ in range(200):
        yield rho
        score = score_at(model, rho)
        gradient = np.array([score.d(j) for j in range(M)])
        if abs(gradient).max() <= tolerance:
            return
        hessian = np.array([[score.d2(j, k) for k in range(M)] for j in range(M)])
        eigenvalues, U = eigh(hessian)
        hessian = U @ diag(abs(eigenvalues)) @ U.T  # (b): positive definite, so the step descends
        step = -solve(hessian, gradient)
        step = step * min(1, 5 / abs(step).max())  # (a): at most 5, and halved until it gains
        while score_at(model, rho + step).value > score.value:
            step = step / 2
        rho = rho + step
    raise ArithmeticError("Newton's method has not converged.")


def fellner_schall(model: Model, rho: Array, tolerance: float = 5e-4) -> Iterator:
    """Each ρ of Wood and Fasiolo's update (3), in the form that ends their Section 3."""
    n, M = len(model.y), len(rho)
    for _ in range(1000):
        yield rho
        S = total_penalty(model.penalties, rho)
        beta = coefficients(model, S)
        G = information(model, beta, fisher=False).value + S.value
        phi = deviance(model, beta).value / (n - edf(model, beta, S).value)  # their σ̂²
        phi = 1 if model.distribution.known_scale else phi
        log_S = log_det(penalized_part(model, rho))
        prior = np.array([log_S.d(j) for j in range(M)])  # λⱼ tr(S⁻Sⱼ)
        posterior = np.array([trace(solve(G, S.d(j))) for j in range(M)])  # λⱼ tr(G⁻¹Sⱼ)
        penalty = np.array([beta.value @ S.d(j) @ beta.value for j in range(M)])  # λⱼ β̂ᵀSⱼβ̂
        gradient = (penalty / phi + posterior - prior) / 2  # of −lᵣ, if W did not move with ρ
        if abs(gradient).max() <= tolerance:
            return
        rho = rho + log(phi * (prior - posterior) / penalty)  # (3)
    raise ArithmeticError("The Fellner–Schall update has not converged.")
