"""Inference for a model with many levels, which never forms a p × p matrix."""
