"""Stochastic volatility by importance sampling on a plain grid filter. Argument: 1 for leverage.

The search for the mode, which places the proposal, is not timed.
"""

import json
import math
import sys
import time
from typing import TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from sp500 import sv_returns

NAMES = ["level", "phi", "sigma", "correlation"]
POINTS = 600
# The grid's reach in stationary standard deviations, and a transition's in nodes.
REACH, BAND = 6.0, 6
# The step in standard deviations of a transition, which is volbayes' own.
SPACING = 1.15

Floats: TypeAlias = NDArray[np.float64]


def plain_bells(centre: float, count: int, out: Floats) -> int:
    """Fills `out` with the transitions from a centre, in nodes, and gives their first node."""
    first = min(max(round(centre) - BAND, 0), count - len(out))
    for k in range(len(out)):
        gap = SPACING * (first + k - centre)
        out[k] = SPACING / math.sqrt(math.tau) * math.exp(-0.5 * gap * gap)
    return first


bells = numba.njit(plain_bells, fastmath=True)


def plain_log_likelihood(
    returns: Floats, level: float, phi: float, sigma: float, rho: float
) -> float:
    sd, step = sigma / math.sqrt(1 - phi * phi), SPACING * sigma * math.sqrt(1 - rho * rho)
    half = max(int(REACH * sd / step), BAND)
    offsets = np.arange(-half, half + 1) * step
    count, precisions = len(offsets), np.exp(-0.5 * (level + offsets))
    weights = np.exp(-0.5 * (offsets / sd) ** 2) * step / (sd * math.sqrt(math.tau))
    # Without leverage the transitions are the same on every day.
    rows, firsts = np.empty((count, 2 * BAND + 1)), np.empty(count, np.int64)
    for j in range(count):
        firsts[j] = bells(half + phi * offsets[j] / step, count, rows[j])
    total, later = -0.5 * len(returns) * math.log(math.tau), np.empty(count)
    for y in returns:
        later[:], mass = 0.0, 0.0
        for j in range(count):
            z = y * precisions[j]
            weight = weights[j] * precisions[j] * math.exp(-0.5 * z * z)
            mass += weight
            if weight < 1e-20:
                continue
            if rho != 0:
                firsts[j] = bells(
                    half + (phi * offsets[j] + sigma * rho * z) / step, count, rows[j]
                )
            for k in range(2 * BAND + 1):
                later[firsts[j] + k] += weight * rows[j, k]
        total += math.log(mass)
        for j in range(count):
            weights[j] = later[j] / mass
    return total


log_likelihood = numba.njit(plain_log_likelihood, fastmath=True)


def parameters(free: Floats) -> list[float]:
    level, phi, sigma, *rest = free
    return [level, math.tanh(phi), math.exp(sigma), math.tanh(rest[0]) if rest else 0.0]


def main(has_leverage: bool) -> None:
    returns = sv_returns()

    def log_posterior(free: Floats) -> float:
        """Under volbayes' default priors, with the Jacobian of the free coordinates."""
        level, phi, sigma, rho = parameters(free)
        prior = -0.5 * ((level - math.log(returns.var())) / 1.5) ** 2 - 2 * rho**2
        prior += 9 * math.log(phi) + 0.5 * math.log1p(-phi) + math.log(sigma) - 8 * sigma
        jacobian = math.log((1 - phi**2) * sigma * (1 - rho**2))
        return float(log_likelihood(returns, level, phi, sigma, rho)) + prior + jacobian

    start = np.array([-0.4, 2.1, -1.4, -0.9][: 3 + has_leverage])
    mode = optimize.minimize(lambda x: -log_posterior(x), start, method="Nelder-Mead").x
    steps = 0.02 * np.eye(len(mode))
    corners = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    hessian = [
        [sum(sign * log_posterior(mode + i * a + j * b) for i, j, sign in corners) for a in steps]
        for b in steps
    ]
    proposal = stats.multivariate_t(mode, np.linalg.inv(np.array(hessian) / -0.0016), df=8, seed=1)

    begun = time.perf_counter()
    points = proposal.rvs(POINTS)
    logs = np.array([log_posterior(point) for point in points]) - proposal.logpdf(points)
    seconds = time.perf_counter() - begun

    weights = np.exp(logs - logs.max())
    values = np.array([parameters(point) for point in points])[:, : len(mode)]
    means = np.average(values, axis=0, weights=weights)
    sds = np.sqrt(np.average((values - means) ** 2, axis=0, weights=weights))
    figures = {
        "seconds": seconds,
        "least_ess": weights.sum() ** 2 / (weights**2).sum(),
        "means": dict(zip(NAMES, means, strict=False)),
        "sds": dict(zip(NAMES, sds, strict=False)),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(sys.argv[1] == "1")
