"""The lists of a `results.json`, and a run's CSV files, as DataFrames. Nothing is computed.

A run from an earlier version may lack any field that was added since.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd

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
    "warnings": lambda results: results["warnings"],
}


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
