"""The AR(1)-GJR posterior by NumPyro's NUTS. Arguments: the returns, and the draws per chain."""

import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpy.typing import NDArray
from numpyro.distributions import Uniform
from numpyro.infer import MCMC, NUTS

from figures import print_figures
from gjr import CHAINS, LOWER, UPPER, by_name
from sp500 import last_returns

WARMUP = 1000


def model(returns: NDArray[np.float64]) -> None:
    mu, rho, omega, alpha_pos, alpha_neg, beta = numpyro.sample("point", Uniform(LOWER, UPPER))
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
    print_figures(time.perf_counter() - start, by_name(chains))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
