"""An American put under NGARCH, by Longstaff and Schwartz's method in Numba.

It has antithetic pairs, regresses on the price and the variance, and values the rule on fresh
paths. The European put is its control, and that option's exact value costs it nothing. The paths
are increased until the root mean squared error over some seeds is below 1e-4 of the spot.
"""

import json
import math
import time
from typing import TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray

SPOT = STRIKE = 50.0
DAYS = 90
RATE = 0.05 / 365
OMEGA, ALPHA, BETA, SHIFT = 1e-5, 0.1, 0.8, 0.5
FIRST_VARIANCE = OMEGA / (1 - BETA - ALPHA * (1 + 0.3**2))
# By backward induction on two fine grids, which agree to 0.001.
AMERICAN, EUROPEAN = 1.8729, 1.8222
TOLERANCE = 1e-4 * SPOT
SEEDS = 32
TERMS = 7

Floats: TypeAlias = NDArray[np.float64]
compiled = numba.njit(fastmath=True, error_model="numpy")


@compiled  # type: ignore[untyped-decorator]
def simulate(rng: np.random.Generator, pairs: int) -> tuple[Floats, Floats]:
    """By day and path: the close over the strike, and the next day's variance over the first."""
    prices = np.empty((DAYS + 1, 2 * pairs))
    variances = np.empty((DAYS + 1, 2 * pairs))
    prices[0], variances[0] = SPOT / STRIKE, 1.0
    shocks = np.empty(2 * pairs)
    for day in range(DAYS):
        for i in range(pairs):
            shocks[i] = rng.standard_normal()
            shocks[pairs + i] = -shocks[i]
        for i in range(2 * pairs):
            h = FIRST_VARIANCE * variances[day, i]
            x = RATE - h / 2 + math.sqrt(h) * shocks[i]
            # A day's exponential as a series, so that the loop is vectorised.
            growth = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x / 120))))
            prices[day + 1, i] = prices[day, i] * growth
            next_h = OMEGA + h * (BETA + ALPHA * (shocks[i] - SHIFT) ** 2)
            variances[day + 1, i] = next_h / FIRST_VARIANCE
    return prices, variances


@compiled  # type: ignore[untyped-decorator]
def basis(day: int, price: float, variance: float) -> tuple[float, ...]:
    """Terms that fade deep in the money. Powers of the price leave too large a bias."""
    near = 1 / (1 + (1 - price) / math.sqrt(FIRST_VARIANCE * (DAYS - day)))
    wild = variance / (1 + variance)
    return 1.0, near, near * near, near * near * near, wild, wild * near, wild * near * near


@compiled  # type: ignore[untyped-decorator]
def waiting(slopes: Floats, day: int, price: float, variance: float) -> float:
    """The value of waiting: a forward sale, and a fitted amount that is not negative."""
    terms = basis(day, price, variance)
    excess = 0.0
    for k in range(TERMS):
        excess += slopes[day, k] * terms[k]
    return math.exp(-RATE * (DAYS - day)) - price + max(excess, 0.0)


@compiled  # type: ignore[untyped-decorator]
def fit_rule(rng: np.random.Generator, pairs: int) -> Floats:
    """The regression is of what waiting gives beyond a forward sale, which has far less noise."""
    prices, variances = simulate(rng, pairs)
    excesses = np.maximum(prices[DAYS] - 1, 0.0)
    slopes = np.zeros((DAYS, TERMS))
    for day in range(DAYS - 1, 0, -1):
        excesses *= math.exp(-RATE)
        gram, cross = 1e-9 * np.eye(TERMS), np.zeros(TERMS)
        for i in range(2 * pairs):
            if prices[day, i] < 1:
                terms = basis(day, prices[day, i], variances[day, i])
                for j in range(TERMS):
                    cross[j] += terms[j] * excesses[i]
                    for k in range(TERMS):
                        gram[j, k] += terms[j] * terms[k]
        slopes[day] = np.linalg.solve(gram, cross)
        interest = 1 - math.exp(-RATE * (DAYS - day))
        for i in range(2 * pairs):
            price = prices[day, i]
            if 1 - price > max(waiting(slopes, day, price, variances[day, i]), 0.0):
                excesses[i] = interest
    return slopes


@compiled  # type: ignore[untyped-decorator]
def premium(rng: np.random.Generator, pairs: int, slopes: Floats) -> float:
    """On exercise, the interest on the strike is gained and the call of the same strike is lost."""
    prices, variances = simulate(rng, pairs)
    calls = math.exp(-RATE * DAYS) * np.maximum(prices[DAYS] - 1, 0.0)
    gains = np.zeros(2 * pairs)
    for day in range(DAYS - 1, 0, -1):
        interest = math.exp(-RATE * day) - math.exp(-RATE * DAYS)
        for i in range(2 * pairs):
            price = prices[day, i]
            if 1 - price > max(waiting(slopes, day, price, variances[day, i]), 0.0):
                gains[i] = interest - calls[i]
    return float(STRIKE * gains.mean())


def timed_price(seed: int, pairs: int) -> tuple[float, float]:
    rng = np.random.Generator(np.random.SFC64(seed))
    start = time.perf_counter()
    price = EUROPEAN + premium(rng, pairs, fit_rule(rng, pairs))
    return time.perf_counter() - start, price


def main() -> None:
    timed_price(0, 100)
    for power in range(16, 36):
        pairs = round(2 ** (power / 2))
        seconds, prices = np.array([timed_price(seed, pairs) for seed in range(SEEDS)]).T
        error = math.sqrt(np.mean((prices - AMERICAN) ** 2))
        if error < TOLERANCE:
            break
    figures = {"seconds": np.median(seconds), "pairs": pairs, "error": error, "exact": AMERICAN}
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
