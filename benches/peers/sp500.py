"""The returns that every peer is given."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

CLOSES = Path(__file__).resolve().parents[2] / "data" / "sp500.csv"


def last_returns(count: int) -> NDArray[np.float64]:
    """The last simple returns of the bundled S&P 500, in percent."""
    closes = np.loadtxt(CLOSES, delimiter=",", skiprows=1, usecols=1)
    return 100 * (closes[1:] / closes[:-1] - 1)[-count:]
