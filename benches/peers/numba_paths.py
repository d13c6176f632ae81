"""A 60-day at-the-money call on risk-neutral AR(1)-GJR paths, by a blocked Numba loop."""

import json
import math
import time

import numba
import numpy as np

from sp500 import last_returns

MU, RHO = 0.0643, -0.0781
OMEGA, ALPHA_POS, ALPHA_NEG, BETA = 0.0275, 0.0309, 0.3368, 0.7795
DAYS = 60
DAILY_RATE = 0.03 / 252
RISK_FREE_RETURN = 100 * math.expm1(DAILY_RATE)
ABREAST = 500
BLOCKS = 4000


def filtered_state() -> tuple[float, float]:
    """The first simulated day's variance, and the last return."""
    returns = last_returns(550)
    h = returns.var()
    for u in returns[1:] - MU - RHO * returns[:-1]:
        h = OMEGA + (ALPHA_NEG if u < 0 else ALPHA_POS) * u * u + BETA * h
    return h, returns[-1]


def payoff_moments(
    rng: np.random.Generator, blocks: int, first_variance: float, last_return: float
) -> tuple[float, float]:
    """The mean payoff and the mean of its square."""
    shocks = np.empty(ABREAST)
    total = total_of_squares = 0.0
    for _ in range(blocks):
        prices = np.ones(ABREAST)
        variances = np.full(ABREAST, first_variance)
        previous = np.full(ABREAST, last_return)
        for _ in range(DAYS):
            # The generator has a loop of its own, so that the recursion's is vectorised.
            for i in range(ABREAST):
                shocks[i] = rng.standard_normal()
            for i in range(ABREAST):
                y = RISK_FREE_RETURN + math.sqrt(variances[i]) * shocks[i]
                u = y - MU - RHO * previous[i]
                alpha = ALPHA_NEG if u < 0 else ALPHA_POS
                variances[i] = OMEGA + alpha * u * u + BETA * variances[i]
                prices[i] *= max(1 + 0.01 * y, 0.0)
                previous[i] = y
        for i in range(ABREAST):
            payoff = max(prices[i] - 1, 0.0)
            total += payoff
            total_of_squares += payoff * payoff
    return total / (blocks * ABREAST), total_of_squares / (blocks * ABREAST)


def main() -> None:
    first_variance, last_return = filtered_state()
    rng = np.random.Generator(np.random.SFC64(1))
    compiled = numba.njit(payoff_moments, fastmath=True, error_model="numpy")
    compiled(rng, 1, first_variance, last_return)
    start = time.perf_counter()
    mean, mean_square = compiled(rng, BLOCKS, first_variance, last_return)
    seconds = time.perf_counter() - start

    paths, discount = BLOCKS * ABREAST, math.exp(-DAILY_RATE * DAYS)
    figures = {
        "seconds": seconds,
        "steps": paths * DAYS,
        "price": discount * mean,
        "mc_se": discount * math.sqrt((mean_square - mean**2) / paths),
        "first_variance": first_variance,
        "last_return": last_return,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
