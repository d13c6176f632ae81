"""Our own package on arch's job: from dated closes to a table of parameters with their errors.

The argument is 0 for maximum likelihood, or else the draws of a posterior.
"""

import json
import statistics
import sys
import timeit
import warnings

import pandas as pd

import volbayes
from sp500 import CLOSES

FITS = 21
CHAINS = 4


def main() -> None:
    draws = int(sys.argv[1])
    closes = pd.read_csv(CLOSES, index_col="date", parse_dates=True)["close"]
    settings = {"chains": CHAINS, "draws": draws // CHAINS} if draws else {"method": "mle"}
    warnings.simplefilter("ignore", volbayes.StudyWarning)

    def fit() -> dict[str, object]:
        result = volbayes.Model("gjr").fit(closes, threads=1, **settings)
        parameters = result.parameters
        if draws:
            return {"least_ess": parameters["ess"].min()}
        return {"log_likelihood": result.log_likelihood}

    figures = fit()
    seconds = statistics.median(timeit.repeat(fit, number=1, repeat=FITS))
    print(json.dumps({"seconds": seconds, **figures}))


if __name__ == "__main__":
    main()
