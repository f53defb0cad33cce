"""Step 1: the penalties, in coordinates where they can be trusted (Wood 2011, 3.1)."""
