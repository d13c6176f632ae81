"""arch's AR(1)-GJR refits on rolling windows, each from the last estimates, with its forecast."""

import json
import time

import numpy as np
from arch import arch_model

from sp500 import last_returns

WINDOW = 1000
REFITS = 1000


def main() -> None:
    returns = last_returns(WINDOW + REFITS)
    estimates, scores = None, []
    start = time.perf_counter()
    for first in range(REFITS):
        window = returns[first : first + WINDOW]
        model = arch_model(window, mean="AR", lags=1, p=1, o=1, q=1, rescale=False)
        fit = model.fit(disp="off", backcast=window.var(), starting_values=estimates)
        # Neither standard errors nor arch's slower `forecast` are asked for.
        estimates = fit.params.to_numpy()
        mu, rho, omega, alpha, gamma, beta = estimates
        shock, last_variance = fit.resid[-1], fit.conditional_volatility[-1] ** 2
        variance = omega + (alpha + gamma * (shock < 0)) * shock**2 + beta * last_variance
        error = returns[first + WINDOW] - mu - rho * window[-1]
        scores.append(-0.5 * (np.log(2 * np.pi * variance) + error**2 / variance))
    seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "refits": REFITS, "log_score": np.mean(scores)}))


if __name__ == "__main__":
    main()
