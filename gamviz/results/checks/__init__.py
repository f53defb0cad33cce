"""Checks on a fit, and the advice that follows from them."""
