"""A DataFrame's columns as a model's regressors, joined to the returns without look-ahead."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, Required, TypedDict

import numpy as np
import pandas as pd

from volbayes._errors import InputError, warn_of
from volbayes._series import FrameLike, is_dated, label_at, to_frame, to_name, to_series, to_times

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
            raise InputError(cause, "its keys are `column`, `enters` and `lag`")
        if row["enters"] not in ("variance", "mean"):
            cause = f"a regressor cannot enter {row['enters']!r}"
            raise InputError(cause, 'give "variance" or "mean"')
        if not isinstance(row["lag"], int | np.integer) or not 0 <= row["lag"] < 2**31:
            raise InputError(f"`lag` is {row['lag']!r}", "give a whole number from 0")
        rows.append({**row, "column": to_name(row["column"]), "lag": int(row["lag"])})
    return rows


def selected(given: "FrameLike | None", names: Sequence[str]) -> pd.DataFrame:
    """The columns that a model names, as numbers."""
    if given is None and not names:
        return pd.DataFrame()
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


def joined(regressors: pd.DataFrame, labels: "pd.Index[Any]", is_prices: bool) -> pd.DataFrame:
    """The latest values at each close, by the `labels` of the prices or of the returns.

    The row for the close before the first return is left out unless every column has it.
    """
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
        latest = known.index.searchsorted(closes, side="right") - 1
        if not is_prices:
            latest = np.insert(latest, 0, known.index.searchsorted(closes[0]) - 1)
        _check_coverage(name, latest, labels[int(is_prices) :])
        rows[name] = np.where(latest < 0, np.nan, known.to_numpy()[latest])
    return pd.DataFrame(rows).dropna()


def continued(
    last: "pd.Series[float]", regressors: pd.DataFrame, labels: "pd.Index[Any]"
) -> pd.DataFrame:
    """The rows at all the `labels` but the first, whose row is the `last` of a fit."""
    closes, stamps = _comparable(labels, regressors.index)
    later = regressors.set_axis(stamps)[stamps > closes[0]]
    known = pd.concat([pd.DataFrame([last], index=closes[:1]), later])
    return joined(known, closes, is_prices=True).iloc[1:]


def _comparable(
    labels: "pd.Index[Any]", index: "pd.Index[Any]"
) -> "tuple[pd.Index[Any], pd.Index[Any]]":
    """Both indexes on one clock: as days, unless both have several rows in a day."""
    if is_dated(labels) != is_dated(index):
        cause = "only one of the series and the regressors has dates"
        raise InputError(cause, "give both the same kind of index")
    if not is_dated(labels):
        return labels, index
    closes = to_times(labels)
    stamps = to_times(index)
    days = closes.tz_localize(None).normalize()
    stamped_days = stamps.tz_localize(None).normalize()
    if days.is_unique:
        return days, stamped_days
    if stamped_days.is_unique:
        cause = "a daily regressor would show each of a day's returns a value from its end"
        raise InputError(cause, "stamp each value with the time at which it was known")
    if (closes.tz is None) != (stamps.tz is None):
        cause = "only one of the series and the regressors has a time zone"
        raise InputError(cause, "give both one, with tz_localize")
    return closes.as_unit("ns"), stamps.as_unit("ns")


def _check_coverage(name: str, latest: "np.ndarray[Any, Any]", returns: "pd.Index[Any]") -> None:
    """`latest` is the place of the value at each close, from that before the first return."""
    if latest[1] < 0:
        cause = f"the regressor {name!r} begins after the first return, {label_at(returns, 0)}"
        raise InputError(cause, "begin the series where the regressor does")
    is_stale = latest[MAX_CARRIED + 1 :] == latest[: -MAX_CARRIED - 1]
    if is_stale.any():
        label = label_at(returns, int(is_stale.argmax()))
        cause = f"the regressor {name!r} has no value at over {MAX_CARRIED} closes from {label}"
        raise InputError(cause, "shorten the series, or fill the gap with what was known then")
    is_carried = np.diff(latest) == 0
    if is_carried.any():
        message = (
            f"the regressor {name!r} has no value at {is_carried.sum()} of the closes, last at "
            f"{label_at(returns[is_carried], -1)}; the latest earlier one stands in"
        )
        warn_of([{"code": "regressor-gaps", "message": message}])
