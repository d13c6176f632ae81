"""The library's figures, and a run's CSV files, as DataFrames.

A run from an earlier version may lack any field that was added since.
"""

import html
import io
import textwrap
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar

import pandas as pd

from volbayes._errors import InputError, warn_of

Json = dict[str, Any]
Rows = Iterable[Json]

# Where a model's results hold the parameters of each estimator.
ESTIMATES = {"bayes": "posterior", "mle": "mle", "indirect": "indirect", "implied": "implied"}
# Before 3.1, pandas reads numbers to the bit only when it is asked to.
IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT: dict[str, Any] = {"float_precision": "round_trip"} if IS_OLD_PANDAS else {}


def _of_models(results: Json, field: str) -> Iterator[Json]:
    for model in results["models"]:
        yield from ({"model": model["name"], **row} for row in model.get(field, []))


def _within(results: Json, section: str, field: str) -> list[Json]:
    return list(results[section][field]) if results.get(section) else []


def _nested(rows: Rows, field: str, *keys: str) -> Iterator[Json]:
    """The rows of a list within each row, under that row's keys."""
    for row in rows:
        yield from ({**{key: row[key] for key in keys}, **inner} for inner in row[field])


def _parameters(results: Json) -> Iterator[Json]:
    for model in results["models"]:
        for estimator, field in ESTIMATES.items():
            for name, figures in (model.get(field) or {}).get("parameters", {}).items():
                keys = {"model": model["name"], "estimator": estimator, "parameter": name}
                yield {**keys, "estimate": figures.get("mean"), **figures}


def _prices(results: Json) -> Iterator[Json]:
    yield from _of_models(results, "prices")
    yield from ({"model": "(average)", **row} for row in _within(results, "comparison", "prices"))


def _marginal_variances(results: Json) -> Iterator[Json]:
    for model in results["models"]:
        for measure, figures in (model.get("marginal_variance") or {}).items():
            yield {"model": model["name"], "measure": measure, **figures}


def _comparison(results: Json) -> Iterator[Json]:
    for row in _within(results, "comparison", "models"):
        yield {"model" if key == "name" else key: value for key, value in row.items()}


def _rolling_pairs(results: Json) -> Iterator[Json]:
    scores = _within(results, "rolling", "scores")
    names = [f"{score['model']}, {score['estimator']}" for score in scores]
    for pair in _within(results, "rolling", "pairs"):
        yield {**pair, "first": names[pair["first"]], "second": names[pair["second"]]}


def _checks(results: Json) -> Iterator[tuple[str, Json]]:
    yield from (
        (model["name"], model["checks"]) for model in results["models"] if model.get("checks")
    )


def _predictive_checks(results: Json) -> Iterator[Json]:
    for model, checks in _checks(results):
        for source in ("prior", "posterior"):
            statistics = (checks[f"{source}_predictive"] or {}).get("statistics", {})
            for name, figures in statistics.items():
                yield {"model": model, "draws": source, "statistic": name, **figures}


def _sensitivity(results: Json) -> Iterator[Json]:
    for model, checks in _checks(results):
        for name, figures in checks["sensitivity"].items():
            yield {"model": model, "parameter": name, **figures}


def _price_sensitivity(results: Json) -> Iterator[Json]:
    for model, checks in _checks(results):
        yield from ({"model": model, **row} for row in checks["price_sensitivity"])


FROM_RESULTS: dict[str, Callable[[Json], Rows]] = {
    "parameters": _parameters,
    "prices": _prices,
    "marginal_variances": _marginal_variances,
    "term_structure": lambda results: _of_models(results, "term_structure"),
    "forecasts": lambda results: _of_models(results, "forecasts"),
    "risks": lambda results: _nested(
        _of_models(results, "forecasts"), "risks", "model", "estimator", "horizon"
    ),
    "comparison": _comparison,
    "rolling_scores": lambda results: _within(results, "rolling", "scores"),
    "rolling_pairs": _rolling_pairs,
    "coverage": lambda results: _nested(
        _within(results, "rolling", "scores"), "coverage", "model", "estimator"
    ),
    "backtest_scores": lambda results: results.get("backtest") or [],
    "predictive_checks": _predictive_checks,
    "sensitivity": _sensitivity,
    "price_sensitivity": _price_sensitivity,
    "warnings": lambda results: results["warnings"],
}


# The columns that a wide table prints.
ANSWERS = {
    "parameters": [
        "model",
        "estimator",
        "parameter",
        "estimate",
        "sd",
        "se_robust",
        "se",
        "q05",
        "q95",
    ],
    "prices": ["model", "estimator", "method", "type", "maturity", "strike", "price", "q05", "q95"],
    "term_structure": ["model", "maturity", "average_vol_q50", "implied_vol"],
    "forecasts": ["model", "estimator", "horizon", "variance_q50", "variance_q05", "variance_q95"],
    "risks": [
        "model",
        "estimator",
        "horizon",
        "level",
        "value_at_risk_value",
        "expected_shortfall_value",
    ],
}
# What a config needs for each table.
NEEDS = {
    "parameters": "a model with a parameter that is not fixed",
    "prices": '"pricing": {}',
    "term_structure": '"pricing": {}',
    "forecasts": '"forecast": {}',
    "risks": '"forecast": {}',
    "comparison": "a second estimated model",
    "rolling_scores": '"rolling": {}',
    "rolling_pairs": '"rolling": {} and a second model',
    "coverage": '"rolling": {}',
    "backtest_scores": '"quotes" and "backtest": {}',
    "predictive_checks": '"checks": {}',
    "sensitivity": '"checks": {} and a posterior',
    "price_sensitivity": '"checks": {}, "pricing": {} and a posterior',
}


class WideTable(pd.DataFrame):
    """A DataFrame that prints its answer and names its other columns, until its columns change."""

    _metadata: ClassVar[list[str]] = ["_answer", "_whole"]
    _answer: tuple[str, ...] = ()
    _whole: tuple[str, ...] = ()

    @property
    def _constructor(self) -> "type[WideTable]":
        return WideTable

    def _parts(self) -> tuple[pd.DataFrame, str]:
        plain = pd.DataFrame(self)
        if tuple(self.columns) != self._whole or not self._answer:
            return plain, ""
        others = ", ".join(name for name in self._whole if name not in self._answer)
        return plain[list(self._answer)], f"Other columns: {others}"

    def __repr__(self) -> str:
        shown, note = self._parts()
        if not note:
            return repr(shown)
        with pd.option_context("display.max_columns", None, "display.width", 1000):
            return f"{shown!r}\n{textwrap.fill(note, 80)}"

    def _repr_html_(self) -> str | None:
        shown, note = self._parts()
        page = to_html(shown)
        return f"{page}<p>{html.escape(note)}</p>" if page and note else page


def to_html(frame: pd.DataFrame) -> str | None:
    """As a notebook shows it."""
    page: str | None = frame._repr_html_()  # type: ignore[operator]
    return page


def of_run(name: str, results: Json) -> pd.DataFrame:
    """One of `FROM_RESULTS`. If it is empty, a warning says what would fill it."""
    frame = from_rows(FROM_RESULTS[name](results))
    if frame.empty and name in NEEDS:
        message = f"this run has no {name}; run it with {NEEDS[name]} in the config"
        warn_of([{"code": "not-computed", "message": message}])
    answer = [column for column in ANSWERS.get(name, []) if column in frame]
    if not answer:
        return frame
    table = WideTable(frame)
    is_idle = {key: frame[key].nunique() == 1 for key in ("estimator", "method") if key in frame}
    table._answer = tuple(column for column in answer if not is_idle.get(column))
    table._whole = tuple(frame.columns)
    return table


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


def _flat(row: Json, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}_")
        elif not isinstance(value, list):
            yield f"{prefix}{key}", float("nan") if value is None else value


def from_rows(rows: Rows) -> pd.DataFrame:
    """A nested field gets a column such as `kupiec_p_value`, and lists are left out."""
    rows = list(rows)
    nested = {key for row in rows for key, value in row.items() if isinstance(value, dict)}
    # A null in the place of nested fields would make a column of its own.
    frame = pd.DataFrame([dict(_flat(row)) for row in rows])
    return frame.drop(columns=list(nested), errors="ignore")


def from_csv(content: bytes) -> pd.DataFrame:
    """To the bit. A model may be called `NA` or `1`, so only an empty field is missing."""
    frame: pd.DataFrame = pd.read_csv(
        io.BytesIO(content), dtype={"model": str}, keep_default_na=False, na_values=[""], **EXACT
    )
    if "date" in frame:
        frame["date"] = pd.to_datetime(frame["date"])
    return frame
