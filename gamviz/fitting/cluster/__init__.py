"""Fitting a Dask DataFrame: the terms are built on a sample, and every sum runs on the workers."""
