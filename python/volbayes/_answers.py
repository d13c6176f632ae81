"""The shapes of a fit's answers about its future and its faults."""

from dataclasses import dataclass

import pandas as pd

from volbayes._errors import InputError, warn_of
from volbayes._tables import Json, from_rows

# A forecast has run away at so many times both tomorrow's variance and the sample's, which is five
# times their volatility. At a hundred times their volatility it means nothing.
RUNAWAY = 25
EXPLOSION = 10_000


@dataclass(frozen=True, eq=False)
class Risk:
    """The losses of a long position over a horizon, in percent of today's price."""

    var: float
    """The value at risk: the loss that is exceeded with the probability 1 - `level`."""
    es: float
    """The expected shortfall: the mean loss when that happens."""
    horizon: int
    level: float
    table: pd.DataFrame
    """Both, with their Monte Carlo errors and their 90% intervals over the posterior."""

    def __repr__(self) -> str:
        table = self.table.dropna(axis="columns").to_string(float_format="{:.4g}".format)
        return f"Loss in percent at the horizon {self.horizon} and the level {self.level}\n{table}"


def of_risk(forecast: Json) -> Risk:
    [risk] = forecast["risks"]
    var = risk["value_at_risk"]
    es = risk["expected_shortfall"]
    table = from_rows([var, es]).set_axis(["var", "es"])
    return Risk(var["value"], es["value"], forecast["horizon"], risk["level"], table)


def of_forecasts(forecasts: list[Json]) -> pd.DataFrame:
    rows = {}
    for forecast in forecasts:
        variance = forecast["variance"]
        if variance is None or forecast["total_variance"] is None:
            cause = f"the expected variance is infinite at the horizon {forecast['horizon']}"
            cure = "use normal errors, or ask `risk` or `simulate`, which need no such mean"
            raise InputError(cause, cure)
        rows[forecast["horizon"]] = {
            "variance": variance["q50"],
            "q05": variance["q05"],
            "q95": variance["q95"],
            "volatility": variance["q50"] ** 0.5,
            "total_variance": forecast["total_variance"]["q50"],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(index="horizon")


def check_growth(variances: "pd.Series[float]", sample_variance: float) -> None:
    """`variances` are by horizon, from the first."""
    growth = variances / max(variances.iloc[0], sample_variance)
    if growth.max() > EXPLOSION:
        cause = f"the expected variance has exploded at the horizon {(growth > EXPLOSION).idxmax()}"
        raise InputError(cause, "forecast fewer periods, or fit a posterior with `stationary=True`")
    if growth.max() > RUNAWAY:
        message = (
            f"at the horizon {(growth > RUNAWAY).idxmax()}, the expected variance is over "
            f"{RUNAWAY} times tomorrow's and the sample's, as a few exploding paths decide it; "
            "trust `risk` instead, or fit a posterior with `stationary=True`"
        )
        warn_of([{"code": "runaway-forecast", "message": message}])


def of_marginal_variances(measures: Json) -> pd.DataFrame:
    """The simulated figures take the place of a formula that is not exact."""
    rows = []
    for figures in measures.values():
        best = figures["simulated"] or figures
        quantiles = {"variance": best["q50"], "q05": best["q05"], "q95": best["q95"]}
        rows.append({**quantiles, "stationary_probability": figures["stationary_probability"]})
    return from_rows(rows).set_axis(pd.Index(measures, name="measure"))


def of_tests(tests: Json) -> pd.DataFrame:
    by_lags = {
        "ljung_box": tests["levels"]["ljung_box"],
        "ljung_box_squares": tests["squares"]["ljung_box"],
        "arch_lm": tests["arch_lm"],
    }
    rows = {f"{name}({test['lags']})": test for name, each in by_lags.items() for test in each}
    rows |= {
        name: test for name, test in tests.items() if isinstance(test, dict) and "p_value" in test
    }
    return from_rows(rows.values()).set_axis(pd.Index(rows, name="test"))[["p_value", "statistic"]]


def of_sensitivity(rows: Json) -> pd.DataFrame:
    named = ({**row, "diagnosis": row["diagnosis"] or ""} for row in rows.values())
    return from_rows(named).set_axis(pd.Index(rows, name="parameter"))
