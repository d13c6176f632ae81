"""The returns that every peer is given."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

CLOSES = Path(__file__).resolve().parents[2] / "data" / "sp500.csv"


def last_returns(count: int) -> NDArray[np.float64]:
    """The last simple returns of the bundled S&P 500, in percent."""
    closes = np.loadtxt(CLOSES, delimiter=",", skiprows=1, usecols=1)
    return 100 * (closes[1:] / closes[:-1] - 1)[-count:]


def sv_returns() -> NDArray[np.float64]:
    """The log returns of 2005 to 2018 in percent, less their mean."""
    logs = 100 * np.log1p(last_returns(3522) / 100)
    return logs - float(logs.mean())
