"""pandas and NumPy data, as the values and dates that the Rust library takes."""

import datetime
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volbayes._errors import InputError

SeriesLike: TypeAlias = "pd.Series[Any] | pd.DataFrame | NDArray[Any] | Sequence[float]"
PanelLike: TypeAlias = "pd.DataFrame | Mapping[Any, SeriesLike]"

NUMBER_KINDS = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
DATE_KINDS = ("datetime64", "datetime", "date", "period")
DATE_NAMES = ("date", "dates", "datetime", "time", "timestamp")


@dataclass(frozen=True)
class Column:
    """Prices or returns, with NaN where one is missing, and their dates in ISO 8601."""

    values: NDArray[np.float64]
    dates: list[str] | None


def to_column(data: SeriesLike) -> Column:
    if not isinstance(data, pd.Series | pd.DataFrame | np.ndarray | list | tuple):
        raise TypeError(
            f"data are a Series or an array, not {type(data).__name__}; "
            "a file is named in the config, as data.file"
        )
    values = np.array(data, dtype=object) if isinstance(data, list | tuple) else data
    frame = _indexed_by_date(pd.DataFrame(values)) if values.ndim in (1, 2) else None
    if frame is None or frame.shape[1] > 1:
        raise InputError(
            f"the data have the shape {values.shape}, and are not one series",
            'pick one column, as in frame["Close"]; volbayes.run_batch runs every column',
        )
    series = frame.iloc[:, 0] if frame.shape[1] else pd.Series([], dtype=float)
    return Column(_numbers(series), _dates(series.index))


def to_columns(data: PanelLike) -> tuple[list[tuple[str, Column]], dict[str, InputError]]:
    """Each series under its name, and the faults of those that are left empty as unreadable."""
    if not isinstance(data, pd.DataFrame | Mapping):
        raise TypeError(f"a batch's data are a DataFrame or a dict, not {type(data).__name__}")
    columns, faults = [], {}
    for label, series in (
        _indexed_by_date(data) if isinstance(data, pd.DataFrame) else data
    ).items():
        try:
            columns.append((to_name(label), to_column(series)))
        except InputError as error:
            columns.append((to_name(label), Column(np.empty(0), None)))
            faults[to_name(label)] = error
    return columns, faults


def to_name(label: Hashable) -> str:
    """The parts of a label with several levels are joined by spaces."""
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _indexed_by_date(frame: pd.DataFrame) -> pd.DataFrame:
    """A column of dates takes the place of an index of numbers."""
    if frame.shape[1] < 2 or not pd.api.types.is_numeric_dtype(frame.index):
        return frame
    for label, column in frame.items():
        is_named = to_name(label).strip().lower() in DATE_NAMES
        if is_named or pd.api.types.infer_dtype(column) in DATE_KINDS:
            return frame.set_index(pd.Index(column)).drop(columns=[label])
    return frame


def _numbers(series: "pd.Series[Any]") -> NDArray[np.float64]:
    kind = pd.api.types.infer_dtype(series.dropna())
    if kind not in NUMBER_KINDS:
        raise InputError(
            f"the values are not numbers, but of the kind {kind!r}",
            "give prices or returns as numbers, with NaN for a missing one",
        )
    return series.to_numpy(dtype=np.float64, na_value=np.nan)


def _dates(index: "pd.Index[Any]") -> list[str] | None:
    """The library checks the text of an index that is neither dates nor numbers."""
    if pd.api.types.is_numeric_dtype(index):
        return _dates_in_numbers(index)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end").floor("s")
    if isinstance(index, pd.DatetimeIndex) and not index.hasnans:
        days = index.tz_localize(None).normalize()
        if days.is_unique:
            return list(days.strftime("%Y-%m-%d"))
    return [day.isoformat() if isinstance(day, datetime.date) else str(day) for day in index]


def _dates_in_numbers(index: "pd.Index[Any]") -> list[str] | None:
    """20240131 is a date. Other numbers only order the rows."""
    if len(index) and pd.api.types.is_integer_dtype(index) and index.min() >= 17000101:
        days = pd.to_datetime(index.astype(str), format="%Y%m%d", errors="coerce")
        if not days.hasnans:
            return list(days.strftime("%Y-%m-%d"))
    if not index.is_monotonic_increasing:
        raise InputError(
            "the index holds numbers that do not increase, so the order in time is in doubt",
            "give it dates; or put the rows oldest first, and call reset_index(drop=True)",
        )
    return None
