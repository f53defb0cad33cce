"""Sums over the rows of a table, wherever those are kept."""
