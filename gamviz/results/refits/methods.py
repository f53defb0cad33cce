"""The methods of `Fit` that fit the model again."""

from gamviz.results.base import FitBase


class RefitMethods(FitBase):
    pass
