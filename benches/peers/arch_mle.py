"""arch's AR(1)-GJR fit to all the returns, with standard errors: the median of many, warm."""

import json
import statistics
import timeit

from arch import arch_model

from sp500 import last_returns

FITS = 21


def main() -> None:
    returns = last_returns(5030)

    def fit() -> dict[str, object]:
        model = arch_model(returns, mean="AR", lags=1, p=1, o=1, q=1, rescale=False)
        # arch starts one update after its backcast, so close to the sample's variance.
        result = model.fit(disp="off", backcast=returns.var())
        # The standard errors are computed only when they are asked for.
        return {"log_likelihood": result.loglikelihood, "errors": result.std_err.tolist()}

    figures = fit()
    seconds = statistics.median(timeit.repeat(fit, number=1, repeat=FITS))
    print(json.dumps({"seconds": seconds, **figures}))


if __name__ == "__main__":
    main()
