"""A table, as the columns that a formula names."""
