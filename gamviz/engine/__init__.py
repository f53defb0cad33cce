"""The score at one ρ, by the four steps of Wood (2011), Section 3.

    objective.py    takes a point through the steps
    penalties/      Step 1: reparameterize, and find log|S|₊         3.1, Appendix B
    inner/          Step 2: find β̂ by PIRLS                          3.2
    factors/                solving with H + S, where H = XᵀWX       3.3
    derivatives.py  Step 3: differentiate β̂ with respect to ρ        3.4
    criteria/       Step 4: REML, ML or GCV, and their derivatives   3.5

`rows/` makes the sums over rows, `many/` fits stacks of points for surfaces, and `splines/` is
Gu and Wahba's method. `gamviz/textbook.py` is the same mathematics with none of the safeguards.

The same model is written in three sets of coefficients, and each has its own name throughout:

    coefficients   in the engine's basis, which is chosen once for a model
    beta           Qᵀ·coefficients, with the Q of Section 3.1, which depends on ρ
    whitened       R·beta, where RᵀR = H + S, so that H + S is the identity

The outer point ξ is ρ = log λ, followed by any further parameters, such as a family's θ.
"""
