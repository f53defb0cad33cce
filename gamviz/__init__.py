"""Generalized additive models whose smoothing-parameter search can be watched.

The names in `__all__` are the public interface; docs/api.md lists their members.
"""

from gamviz import datasets, studies
from gamviz.errors import DataError, FormulaError, GamvizError, GamvizWarning, ModelError
from gamviz.families.general import Likelihood
from gamviz.fitting.anova import SplineProblem, ssanova
from gamviz.fitting.loading import load
from gamviz.fitting.problem import Problem, gam
from gamviz.fitting.subsets import subset
from gamviz.optimizers.step import Step
from gamviz.plots.keeping import save_figure
from gamviz.reading.reader import read_table
from gamviz.results.answer import Answer
from gamviz.results.fit import Fit
from gamviz.results.refits.comparison import compare
from gamviz.ui.explorer import explore

__all__ = [
    "Answer",
    "DataError",
    "Fit",
    "FormulaError",
    "GamvizError",
    "GamvizWarning",
    "Likelihood",
    "ModelError",
    "Problem",
    "SplineProblem",
    "Step",
    "compare",
    "datasets",
    "explore",
    "gam",
    "load",
    "read_table",
    "save_figure",
    "ssanova",
    "studies",
    "subset",
]
