"""Bayesian volatility modelling and option pricing: from prices to a posterior to option prices.

A `Model` is fitted to closes, and its `Fit` answers questions. `run` does a whole study from a
config, and `run_batch` the same study of many series, here or on a Dask cluster.
"""

from volbayes._answers import Risk
from volbayes._batch import Batch, run_batch
from volbayes._compare import compare
from volbayes._core import VERSION
from volbayes._errors import InputError, StudyWarning
from volbayes._fit import Fit
from volbayes._model import Model
from volbayes._prices import Prices
from volbayes._replications import Replications
from volbayes._run import Run, load, run
from volbayes._summary import Summary

__all__ = [
    "Batch",
    "Fit",
    "InputError",
    "Model",
    "Prices",
    "Replications",
    "Risk",
    "Run",
    "StudyWarning",
    "Summary",
    "compare",
    "load",
    "run",
    "run_batch",
]
__version__: str = VERSION
