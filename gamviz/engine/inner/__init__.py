"""Step 2: the coefficients that minimize D(β) + βᵀSβ at one ρ (Wood 2011, 3.2).

`model.py` is what every likelihood offers, and `pirls.py` the iteration. The three kinds of
likelihood are `gaussian.py`, `exponential.py` and `general.py`.
"""
