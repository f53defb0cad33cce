"""H + S: solving with it, its determinant, and the traces that derivatives need (Wood 2011, 3.3).

`interface.py` says what the rest of the engine may ask. `dense/` answers as the paper does, and
`blocked/` for a factor with many levels. `choice.py` picks one.
"""
