"""The AR(1)-GJR posterior by NumPyro's NUTS. Arguments: the returns, and the draws per chain."""

import json
import sys
import time

import arviz
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpy.typing import NDArray
from numpyro.distributions import Uniform
from numpyro.infer import MCMC, NUTS

from sp500 import last_returns

CHAINS = 4
WARMUP = 1000
PRIORS = {
    "mu": (-1.0, 1.0),
    "rho": (-1.0, 1.0),
    "omega": (0.0001, 1.0),
    "alpha_pos": (0.0, 1.0),
    "alpha_neg": (0.0, 1.0),
    "beta": (0.0, 1.0),
}


def model(returns: NDArray[np.float64]) -> None:
    lower, upper = np.transpose(list(PRIORS.values()))
    mu, rho, omega, alpha_pos, alpha_neg, beta = numpyro.sample("point", Uniform(lower, upper))
    shocks = returns[1:] - mu - rho * returns[:-1]
    # Only the serial part is scanned, so that XLA vectorises the rest.
    news = omega + jnp.where(shocks < 0, alpha_neg, alpha_pos) * shocks**2
    _, variances = jax.lax.scan(lambda h, x: (x + beta * h, h), returns.var(), news, unroll=4)
    numpyro.factor("returns", -0.5 * jnp.sum(jnp.log(variances) + shocks**2 / variances))


def main(count: int, draws: int) -> None:
    numpyro.enable_x64()
    returns = last_returns(count)

    def chain(key: jax.Array) -> jax.Array:
        kernel = NUTS(lambda: model(returns), dense_mass=True)
        sampler = MCMC(kernel, num_warmup=WARMUP, num_samples=draws, progress_bar=False)
        sampler.run(key)
        return sampler.get_samples()["point"]

    keys = list(jax.random.split(jax.random.PRNGKey(1), CHAINS))
    compiled = jax.jit(chain).lower(keys[0]).compile()
    start = time.perf_counter()
    chains = np.stack([compiled(key) for key in keys])
    seconds = time.perf_counter() - start

    columns = dict(zip(PRIORS, np.moveaxis(chains, -1, 0), strict=True))
    figures = {
        "seconds": seconds,
        "least_ess": min(arviz.ess(column, method="bulk") for column in columns.values()),
        "means": {name: column.mean() for name, column in columns.items()},
        "sds": {name: column.std() for name, column in columns.items()},
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
