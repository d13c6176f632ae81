"""The AR(1)-GJR posterior that the peers sample: its uniform priors, and the figures they print."""

import json

import arviz
import numpy as np
from numpy.typing import NDArray

CHAINS = 4
PRIORS = {
    "mu": (-1.0, 1.0),
    "rho": (-1.0, 1.0),
    "omega": (0.0001, 1.0),
    "alpha_pos": (0.0, 1.0),
    "alpha_neg": (0.0, 1.0),
    "beta": (0.0, 1.0),
}
LOWER, UPPER = np.array(list(PRIORS.values())).T.copy()
GUESS = np.array([0.03, 0.0, 0.03, 0.03, 0.2, 0.85])
# Variances are multiplied up, and one logarithm is taken for this many.
BLOCK = 32


def print_figures(seconds: float, chains: NDArray[np.float64]) -> None:
    """`chains` is indexed by chain, draw and parameter."""
    columns = dict(zip(PRIORS, np.moveaxis(chains, -1, 0), strict=True))
    figures = {
        "seconds": seconds,
        "least_ess": min(arviz.ess(column, method="bulk") for column in columns.values()),
        "means": {name: column.mean() for name, column in columns.items()},
        "sds": {name: column.std() for name, column in columns.items()},
    }
    print(json.dumps(figures))
