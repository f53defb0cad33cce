"""Step 4: what ρ is chosen to minimize, on the scale of mgcv's scores (Wood 2011, 2 and 3.5).

`parts.py` has the quantities that the criteria are made of, each with its derivatives.
`marginal.py` makes REML and ML of them, and `prediction.py` GCV and its kin. `methods.py` lists
them all.
"""
