"""A finished fit: prediction, inference and diagnostics."""
