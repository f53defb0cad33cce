"""From a specification and a table to a model matrix, its penalties and constraints."""
