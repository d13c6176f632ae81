"""What a peer prints of a posterior."""

import json

import arviz
import numpy as np
from numpy.typing import NDArray


def print_figures(seconds: float, columns: dict[str, NDArray[np.float64]]) -> None:
    """Each parameter's draws are indexed by chain and draw."""
    figures = {
        "seconds": seconds,
        "least_ess": min(arviz.ess(column, method="bulk") for column in columns.values()),
        "means": {name: column.mean() for name, column in columns.items()},
        "sds": {name: column.std() for name, column in columns.items()},
    }
    print(json.dumps(figures))
