"""A DataFrame's columns as a model's regressors, joined to the closes without look-ahead.

Joined rows are by position: one for the close before the first return, and then one for each
return. A cell is NaN where no new value has come since the close before.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, Required, TypedDict

import numpy as np
import pandas as pd

from volbayes._clock import has_times, is_dated, is_intraday, label_at, on_one_clock
from volbayes._errors import InputError
from volbayes._inputs import to_count
from volbayes._series import FrameLike, to_frame, to_name, to_series

# The most closes in a row at which an earlier value may stand in for a missing one.
MAX_CARRIED = 5


class Regressor(TypedDict, total=False):
    """An outside series in a model."""

    column: Required[Hashable]
    """Its label in the DataFrame that `fit` gets as `regressors`."""
    enters: Literal["variance", "mean"]
    """The equation that it enters; by default, the variance."""
    lag: int
    """The default, 1, gives each return the value at the close before it."""
    future: Sequence[float]
    """Its values at the closes after the last, of which the last holds."""


def completed(regressors: Sequence[Regressor]) -> list[dict[str, Any]]:
    """Each with all its keys, and its column as text."""
    rows = []
    for given in regressors:
        if not isinstance(given, Mapping) or given.get("column") is None:
            cure = 'give a list such as [{"column": "vix"}]; the values go to `fit`'
            raise InputError("a regressor is a dict that names a `column`", cure)
        row: dict[str, Any] = {"enters": "variance", "lag": 1, **given}
        if unknown := row.keys() - Regressor.__annotations__.keys():
            cause = f"a regressor has no key `{unknown.pop()}`"
            raise InputError(cause, "its keys are `column`, `enters`, `lag` and `future`")
        if row["enters"] not in ("variance", "mean"):
            cause = f"a regressor cannot enter {row['enters']!r}"
            raise InputError(cause, 'give "variance" or "mean"')
        lag = to_count("lag", row["lag"], least=0)
        if "future" in row:
            row["future"] = _future(row["future"])
        rows.append({**row, "column": to_name(row["column"]), "lag": lag})
    return rows


def _future(given: Any) -> list[float]:
    try:
        return [float(value) for value in np.atleast_1d(given)]
    except (TypeError, ValueError):
        cause = f"a regressor's `future` cannot be {given!r}"
        raise InputError(cause, "give a list of numbers, such as [20, 25]") from None


def selected(given: "FrameLike | None", names: Sequence[str]) -> pd.DataFrame | None:
    """The columns that a model names, as numbers; `None` if it names none."""
    if given is None and not names:
        return None
    if given is None:
        cause = f"the model takes the regressor {names[0]!r}"
        raise InputError(cause, "pass a DataFrame with that column as `regressors`")
    frame = to_frame(given).rename(columns=to_name)
    if not names:
        first = frame.columns[0] if len(frame.columns) else "vix"
        cure = f"name each in it, as in Model(..., regressors=[{{'column': {first!r}}}])"
        raise InputError("there are `regressors`, and the model takes none", cure)
    for name in names:
        if list(frame.columns).count(name) != 1:
            cause = f"`regressors` must have one column {name!r}"
            raise InputError(cause, f"its columns are {list(frame.columns)}")
    return pd.DataFrame({name: to_series(frame[name]).to_numpy() for name in names}, frame.index)


def check_length(regressors: pd.DataFrame, count: int) -> None:
    """Rows that have only their positions to be joined by must be as many as the values."""
    if not is_dated(regressors.index) and len(regressors) != count:
        cause = f"there are {len(regressors)} rows of regressors for {count} values, and no dates"
        raise InputError(cause, "give one row for each value, with what was known at its close")


def joined(regressors: pd.DataFrame, labels: "pd.Index[Any]", is_prices: bool) -> pd.DataFrame:
    """The latest values at each close, by the `labels` of the prices or of the returns."""
    closes, stamps = _comparable(labels, regressors.index)
    if not stamps.is_unique:
        label = label_at(regressors.index, int(stamps.duplicated().argmax()))
        raise InputError(f"`regressors` has several rows for {label}", "keep one")
    frame = regressors.set_axis(stamps).sort_index()
    rows = {}
    for name in frame.columns:
        known = frame[name].dropna()
        if np.isinf(known).any():
            label = label_at(known.index[np.isinf(known)], 0)
            cause = f"the regressor {name!r} is infinite at {label}"
            raise InputError(cause, "correct it, or give NaN for a missing value")
        counts = known.index.searchsorted(closes, side="right")
        if not is_prices:
            counts = np.insert(counts, 0, known.index.searchsorted(closes[0]))
        latest = np.insert(known.to_numpy(), 0, np.nan)[counts]
        rows[name] = np.where(np.diff(counts, prepend=0) > 0, latest, np.nan)
    return pd.DataFrame(rows)


def merged(old: pd.DataFrame, new: pd.DataFrame, returns: "pd.Index[Any]") -> pd.DataFrame:
    """Joined rows, with any `new` ones that follow them or fill their gaps. Both must agree."""
    both = old.reindex(new.index)
    is_revised = ((both - new).abs() > 1e-9 * both.abs())[1:]
    for name in old.columns[is_revised.any()]:
        label = label_at(returns, int(is_revised[name].argmax()))
        cause = f"the regressor {name!r} has another value at {label} than the fit had"
        raise InputError(cause, "give it in the same units; if it was revised, fit afresh")
    return both.fillna(new[1:])


def filled(rows: pd.DataFrame, returns: "pd.Index[Any]") -> pd.DataFrame:
    """Joined rows as the library takes them: without gaps, and without a first row that has any."""
    full = rows.ffill(limit=MAX_CARRIED)
    for name in full.columns[full[1:].isna().any()]:
        place = int(full[name][1:].isna().argmax())
        if place == 0:
            cause = f"the regressor {name!r} begins after the first return, {label_at(returns, 0)}"
            raise InputError(cause, "begin the series where the regressor does")
        label = label_at(returns, place - MAX_CARRIED)
        cause = f"the regressor {name!r} has no value at over {MAX_CARRIED} closes from {label}"
        raise InputError(cause, "shorten the series, or fill the gap with what was known then")
    return full.dropna()


def gap_warnings(rows: pd.DataFrame, returns: "pd.Index[Any]") -> list[dict[str, str]]:
    gaps = {name: returns[rows[name][1:].isna().to_numpy()] for name in rows.columns}
    messages = [
        f"the regressor {name!r} has no value at {len(labels)} of the closes, last at "
        f"{label_at(labels, -1)}; the latest earlier one stands in"
        for name, labels in gaps.items()
        if len(labels)
    ]
    return [{"code": "regressor-gaps", "message": message} for message in messages]


def _comparable(
    labels: "pd.Index[Any]", index: "pd.Index[Any]"
) -> "tuple[pd.Index[Any], pd.Index[Any]]":
    """By the day, unless both have times of day."""
    is_timed = has_times(labels) and has_times(index)
    if is_intraday(labels) and is_dated(index) and not is_timed:
        cause = "a daily regressor would show each of a day's returns a value from its end"
        raise InputError(cause, "stamp each value with the time at which it was known")
    return on_one_clock(labels, index, "the series and the regressors", by_day=not is_timed)
