"""Stochastic volatility with leverage, by NumPyro's NUTS on the latent log variances."""

import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpy.typing import NDArray
from numpyro.distributions import Beta, Gamma, Normal, TruncatedNormal
from numpyro.infer import MCMC, NUTS, init_to_value

from figures import print_figures
from sp500 import sv_returns

WARMUP, DRAWS = 500, 2000
START = {"level": -0.4, "phi": 0.97, "sigma": 0.25, "correlation": -0.6}


def model(returns: NDArray[np.float64]) -> None:
    """The priors are volbayes' defaults. The states are not centred: NUTS moves their shocks."""
    level = numpyro.sample("level", Normal(np.log(returns.var()), 1.5))
    phi = numpyro.sample("phi", Beta(10, 1.5))
    sigma = numpyro.sample("sigma", Gamma(2, 8))
    rho = numpyro.sample("correlation", TruncatedNormal(0, 0.5, low=-1, high=1))
    shocks = numpyro.sample("shocks", Normal().expand([len(returns) + 1]))
    first = shocks[0] / jnp.sqrt(1 - phi**2)
    _, path = jax.lax.scan(lambda x, shock: (phi * x + shock, x), first, shocks[1:], unroll=4)
    sd = jnp.exp((level + sigma * path) / 2)
    numpyro.sample("returns", Normal(rho * shocks[1:] * sd, sd * jnp.sqrt(1 - rho**2)), obs=returns)


def main() -> None:
    numpyro.enable_x64()
    returns = sv_returns()
    start = init_to_value(values={**START, "shocks": np.zeros(len(returns) + 1)})

    def chain(key: jax.Array) -> dict[str, jax.Array]:
        kernel = NUTS(lambda: model(returns), init_strategy=start)
        sampler = MCMC(kernel, num_warmup=WARMUP, num_samples=DRAWS, progress_bar=False)
        sampler.run(key)
        return {name: sampler.get_samples()[name] for name in START}

    key = jax.random.PRNGKey(1)
    compiled = jax.jit(chain).lower(key).compile()
    begun = time.perf_counter()
    columns = {name: np.asarray(values) for name, values in compiled(key).items()}
    print_figures(time.perf_counter() - begun, columns)


if __name__ == "__main__":
    main()
