"""The AR(1)-GJR posterior by an adaptive random walk in Numba.

Arguments: the returns, and the draws per chain.
"""

import math
import sys
import time

import numba
import numpy as np
from numpy.typing import NDArray

from figures import print_figures
from gjr import BLOCK, CHAINS, GUESS, LOWER, UPPER, by_name
from sp500 import last_returns

# The steps in each round of warm-up, after which the covariance is learnt again.
ROUNDS = (2000, 2000, 4000)
THIN = 10


def plain_log_likelihood(
    point: NDArray[np.float64], returns: NDArray[np.float64], h: float
) -> float:
    mu, rho, omega, alpha_pos, alpha_neg, beta = point
    total = 0.0
    for first in range(1, len(returns), BLOCK):
        # Unsigned indices spare the loop Numba's test for negative ones.
        start, end = np.uint64(first), np.uint64(min(first + BLOCK, len(returns)))
        product = 1.0
        for t in range(start, end):
            u = returns[t] - mu - rho * returns[t - np.uint64(1)]
            total += u * u / h
            product *= h
            h = beta * h + (omega + (alpha_neg if u < 0 else alpha_pos) * u * u)
        total += math.log(product)
    return -0.5 * total


log_likelihood = numba.njit(plain_log_likelihood, fastmath=True, error_model="numpy")


def plain_walk(
    rng: np.random.Generator,
    returns: NDArray[np.float64],
    start: NDArray[np.float64],
    factor: NDArray[np.float64],
    draws: int,
    thin: int,
) -> NDArray[np.float64]:
    """Steps are `factor` times standard normals."""
    h = returns.var()
    point, candidate = start.copy(), start.copy()
    value = log_likelihood(point, returns, h)
    kept = np.empty((draws, len(point)))
    for step in range(draws * thin):
        candidate[:] = point
        is_inside = True
        for column in range(len(point)):
            z = rng.standard_normal()
            for row in range(column, len(point)):
                candidate[row] += factor[row, column] * z
            is_inside &= LOWER[column] < candidate[column] < UPPER[column]
        if is_inside:
            proposed = log_likelihood(candidate, returns, h)
            if proposed + rng.standard_exponential() > value:
                point, candidate, value = candidate, point, proposed
        if step % thin == 0:
            kept[step // thin] = point
    return kept


walk = numba.njit(plain_walk, error_model="numpy")


def chain(
    rng: np.random.Generator, returns: NDArray[np.float64], draws: int
) -> NDArray[np.float64]:
    point = GUESS
    factor = np.eye(len(point)) * 0.15 / math.sqrt(len(returns))
    for steps in ROUNDS:
        visited = walk(rng, returns, point, factor, steps, 1)
        point = visited[-1]
        covariance = np.cov(visited[steps // 4 :].T) + 1e-12 * np.eye(len(point))
        factor = np.linalg.cholesky(covariance * 2.38**2 / len(point))
    return walk(rng, returns, point, factor, draws, THIN)


def main(count: int, draws: int) -> None:
    returns = last_returns(count)
    rng = np.random.Generator(np.random.SFC64(1))
    chain(rng, returns, 1)
    start = time.perf_counter()
    chains = np.stack([chain(rng, returns, draws) for _ in range(CHAINS)])
    print_figures(time.perf_counter() - start, by_name(chains))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
