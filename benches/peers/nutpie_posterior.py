"""The AR(1)-GJR posterior by nutpie's NUTS. Arguments: the returns, and the draws per chain.

The density and its gradient are a C function from Numba. nutpie takes one only through
`CompiledPyMCModel`, which is not public, so its version is pinned.
"""

import math
import sys
import time
from typing import Any

import numba
import numpy as np
import nutpie
from numba.types import CPointer, double, int64, uint64, voidptr
from numpy.typing import NDArray
from nutpie.compile_pymc import CompiledPyMCModel

from figures import print_figures
from gjr import BLOCK, CHAINS, GUESS, LOWER, UPPER, by_name
from sp500 import last_returns

TUNING = 500
DIMENSION = len(GUESS)


def plain_log_likelihood(
    point: NDArray[np.float64],
    gradient: NDArray[np.float64],
    returns: NDArray[np.float64],
    variances: NDArray[np.float64],
) -> float:
    """Fills `gradient` by one backward pass. The first of `variances` is given."""
    mu, rho, omega, alpha_pos, alpha_neg, beta = point
    days = len(returns) - 1
    one = np.uint64(1)
    h = variances[0]
    total = 0.0
    for first in range(0, days, BLOCK):
        product = 1.0
        for t in range(np.uint64(first), np.uint64(min(first + BLOCK, days))):
            u = returns[t + one] - mu - rho * returns[t]
            variances[t] = h
            product *= h
            h = beta * h + (omega + (alpha_neg if u < 0 else alpha_pos) * u * u)
        total += math.log(product)

    # `later` is the derivative of the log-likelihood in the next day's variance.
    later = by_mu = by_rho = by_omega = by_squares = by_falls = by_beta = 0.0
    for back in range(1, days + 1):
        t = np.uint64(days - back)
        u = returns[t + one] - mu - rho * returns[t]
        h = variances[t]
        precision = 1.0 / h
        is_fall = 1.0 * (u < 0)
        alpha = alpha_pos + is_fall * (alpha_neg - alpha_pos)
        by_mean = u * (precision - 2.0 * alpha * later)
        total += u * u * precision
        by_mu += by_mean
        by_rho += by_mean * returns[t]
        by_omega += later
        by_squares += later * u * u
        by_falls += later * u * u * is_fall
        by_beta += later * h
        later = beta * later + 0.5 * precision * (u * u * precision - 1.0)
    for k, slope in enumerate((by_mu, by_rho, by_omega, by_squares - by_falls, by_falls, by_beta)):
        gradient[k] = slope
    return -0.5 * total


log_likelihood = numba.njit(plain_log_likelihood, fastmath=True, error_model="numpy")


def compiled(returns: NDArray[np.float64]) -> CompiledPyMCModel:
    """The posterior in logit coordinates. Its user data are the returns and room for variances."""
    count = len(returns)
    numbers = CPointer(double)

    def log_density(_: int, position: Any, slopes: Any, value: Any, data: Any) -> int:
        x, gradient = numba.carray(position, DIMENSION), numba.carray(slopes, DIMENSION)
        memory = numba.carray(data, 2 * count + 2 * DIMENSION, np.float64)
        shares, point = memory[-2 * DIMENSION : -DIMENSION], memory[-DIMENSION:]
        for k in range(DIMENSION):
            shares[k] = 1.0 / (1.0 + math.exp(-x[k]))
            point[k] = LOWER[k] + (UPPER[k] - LOWER[k]) * shares[k]
        total = log_likelihood(point, gradient, memory[:count], memory[count : 2 * count])
        volume = 1.0
        for k in range(DIMENSION):
            slope = shares[k] * (1.0 - shares[k])
            gradient[k] = gradient[k] * (UPPER[k] - LOWER[k]) * slope + 1.0 - 2.0 * shares[k]
            volume *= slope
        value[0] = total + math.log(volume)
        # 4 tells nutpie of a divergence.
        return 0 if math.isfinite(value[0] + gradient.sum()) else 4

    def expand(_: int, __: int, position: Any, point: Any, ___: Any) -> int:
        for k in range(DIMENSION):
            point[k] = LOWER[k] + (UPPER[k] - LOWER[k]) / (1.0 + math.exp(-position[k]))
        return 0

    def start(seed: int) -> NDArray[np.float64]:
        logits = np.log((GUESS - LOWER) / (UPPER - GUESS))
        return np.asarray(logits + np.random.default_rng(seed).uniform(-0.1, 0.1, DIMENSION))

    density_type = int64(uint64, numbers, numbers, numbers, voidptr)
    expand_type = int64(uint64, uint64, numbers, numbers, voidptr)
    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=numba.cfunc(density_type, error_model="numpy")(log_density),
        compiled_expand_func=numba.cfunc(expand_type, error_model="numpy")(expand),
        initial_point_func=start,
        shared_data={},
        user_data=np.concatenate([returns, np.full(count + 2 * DIMENSION, returns.var())]),
        n_expanded=DIMENSION,
        shape_info=(["point"], [slice(0, DIMENSION)], [(DIMENSION,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=DIMENSION,
        _shapes={"point": (DIMENSION,)},
        _coords={},
    )


def main(count: int, draws: int) -> None:
    model = compiled(last_returns(count))
    start = time.perf_counter()
    # One core runs the chains in turn, so they can share the room for variances.
    trace = nutpie.sample(
        model,
        draws=draws,
        tune=TUNING,
        chains=CHAINS,
        cores=1,
        seed=1,
        save_warmup=False,
        progress_bar=False,
        low_rank_modified_mass_matrix=True,
    )
    print_figures(time.perf_counter() - start, by_name(trace.posterior["point"].to_numpy()))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
