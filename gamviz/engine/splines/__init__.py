"""Exact smoothing splines, by the method of Gu and Wahba (1988)."""
