"""pandas, polars and NumPy data, as the values and dates that the Rust library takes."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volbayes._clock import to_dates
from volbayes._errors import InputError
from volbayes.types import Array

SeriesLike: TypeAlias = "pd.Series[Any] | pd.DataFrame | Array | Sequence[float]"
FrameLike: TypeAlias = "pd.DataFrame | pd.Series[Any] | Array"
PanelLike: TypeAlias = "pd.DataFrame | Array | Mapping[Any, SeriesLike]"

NUMBER_KINDS = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
DATE_KINDS = ("datetime64", "datetime", "date", "period")
DATE_NAMES = ("date", "dates", "datetime", "time", "timestamp")


@dataclass(frozen=True)
class Column:
    """Prices or returns, with NaN where one is missing. Dates are ISO 8601, or days from 1970."""

    values: NDArray[np.float64]
    dates: list[str] | NDArray[np.int64] | None


def to_column(data: SeriesLike) -> Column:
    series = to_series(data)
    return Column(np.asarray(series, np.float64), to_dates(series.index))


def to_series(data: SeriesLike) -> "pd.Series[float]":
    """A copy of one series as numbers, on its own index or its column of dates."""
    data = from_polars(data)
    if isinstance(data, pd.Series):
        return pd.Series(_numbers(data), data.index, name=data.name, copy=True)
    if not isinstance(data, pd.DataFrame | np.ndarray | list | tuple):
        raise TypeError(
            f"data are a Series or an array, not {type(data).__name__}; "
            "read a file with pandas, or name it in a config as data.file"
        )
    values = np.array(data, dtype=object) if isinstance(data, list | tuple) else data
    frame = _indexed_by_date(pd.DataFrame(values)) if values.ndim in (1, 2) else None
    if frame is None or frame.shape[1] > 1:
        raise InputError(
            f"the data have the shape {values.shape}, and are not one series",
            'pick one column, as in frame["Close"]; volbayes.run_batch runs every column',
        )
    return to_series(frame.iloc[:, 0] if frame.shape[1] else np.empty(0))


def to_frame(data: FrameLike) -> pd.DataFrame:
    """Columns on their own index, or on their column of dates."""
    data = from_polars(data)
    if not isinstance(data, pd.DataFrame | pd.Series | np.ndarray):
        raise TypeError(f"a DataFrame is needed, not a {type(data).__name__}")
    return _indexed_by_date(pd.DataFrame(data))


def is_polars(data: object) -> bool:
    return type(data).__module__.startswith("polars.")


def from_polars(data: Any) -> Any:
    """A polars Series or DataFrame as pandas', without pyarrow. Anything else is left as it is."""
    if is_polars(data) and hasattr(data, "get_columns"):
        return pd.DataFrame({column.name: from_polars(column) for column in data.get_columns()})
    if not is_polars(data) or not hasattr(data, "to_numpy"):
        return data
    series = pd.Series(data.to_numpy(), name=data.name or None)
    zone = getattr(data.dtype, "time_zone", None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def to_columns(data: PanelLike) -> tuple[list[tuple[str, Column]], dict[str, InputError]]:
    """Each series under its name, and the faults of those that are left empty as unreadable."""
    data = from_polars(data)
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
    kind = "floating" if series.dtype == np.float64 else pd.api.types.infer_dtype(series.dropna())
    if kind not in NUMBER_KINDS:
        raise InputError(
            f"the values are not numbers, but of the kind {kind!r}",
            "give prices or returns as numbers, with NaN for a missing one",
        )
    return series.to_numpy(dtype=np.float64, na_value=np.nan)
