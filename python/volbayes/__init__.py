"""Bayesian volatility modelling and option pricing: from prices to a posterior to option prices.

`run` does one study, and `run_batch` the same study of many series, here or on a Dask cluster.
"""

from volbayes._batch import Batch, run_batch
from volbayes._core import VERSION
from volbayes._errors import InputError, StudyWarning
from volbayes._run import Run, load, run

__all__ = ["Batch", "InputError", "Run", "StudyWarning", "load", "run", "run_batch"]
__version__: str = VERSION
