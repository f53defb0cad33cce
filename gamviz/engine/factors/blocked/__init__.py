"""H + S for a factor with many levels. This route is ours, and not in the papers.

No row of X touches two levels. So with the levels' coefficients first, H + S is an arrow:

    ⎡ A   B ⎤    A is block diagonal, with a small block for each level
    ⎣ Bᵀ  C ⎦    C belongs to the d other coefficients, the border

Eliminating A leaves the Schur complement C − BᵀA⁻¹B, a dense problem with d coefficients. The
cost grows in proportion to the number of levels.
"""
