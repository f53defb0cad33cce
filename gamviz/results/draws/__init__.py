"""Draws from the posterior, and intervals for new observations."""
