"""The AR(1)-GJR posterior that the peers sample, with its uniform priors."""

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


def by_name(chains: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """`chains` is indexed by chain, draw and parameter."""
    return dict(zip(PRIORS, np.moveaxis(chains, -1, 0), strict=True))
