"""Configs and series, in the plain forms that the Rust library takes."""

import datetime
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volbayes import _core
from volbayes._errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
ConfigLike: TypeAlias = PathLike | Mapping[str, Any]
SeriesLike: TypeAlias = "pd.Series[Any] | pd.DataFrame | NDArray[Any] | Sequence[float]"
PanelLike: TypeAlias = "pd.DataFrame | Mapping[Any, SeriesLike]"

MOST_THREADS = 1024


@dataclass(frozen=True)
class Column:
    """Prices or returns, with NaN where one is missing, and their dates in ISO 8601."""

    values: NDArray[np.float64]
    dates: list[str] | None


def to_config(config: ConfigLike) -> _core.Config:
    if isinstance(config, Mapping):
        return _core.Config.from_json(json.dumps(_plain(config, "")))
    if isinstance(config, str | os.PathLike):
        return _core.Config.from_path(config)
    raise TypeError(
        f"the config is a path or a dict, not {type(config).__name__}; data come second"
    )


def _plain(value: Any, key: str) -> Any:
    """The value as JSON can hold it. Lists are counted from 1, as in the library's messages."""
    match value:
        case float() | np.floating() if not math.isfinite(value):
            raise InputError(f"at `{key[1:]}`: {value} is not a finite number", "give one")
        case None | str() | int() | float():
            return value
        case Mapping():
            return {str(name): _plain(item, f"{key}.{name}") for name, item in value.items()}
        case list() | tuple() | range() | np.ndarray(ndim=1 | 2) | pd.Index() | pd.Series():
            return [_plain(item, f"{key}.{place}") for place, item in enumerate(value, 1)]
        case datetime.date() | np.datetime64() if not pd.isna(value):
            return pd.Timestamp(value).date().isoformat()
        case np.number() | np.bool_():
            return _plain(value.item(), key)
        case os.PathLike():
            return os.fspath(value)
    raise InputError(
        f"at `{key[1:]}`: a {type(value).__name__} has no meaning in a config",
        "give text, a number, a date, a path, a list or a dict",
    )


def to_column(data: SeriesLike) -> Column:
    if not isinstance(data, pd.Series | pd.DataFrame | np.ndarray | list | tuple):
        raise TypeError(
            f"data are a Series or an array, not {type(data).__name__}; "
            "a file is named in the config, as data.file"
        )
    values = np.array(data, dtype=object) if isinstance(data, list | tuple) else data
    frame = pd.DataFrame(values) if values.ndim in (1, 2) else None
    if frame is None or frame.shape[1] > 1:
        raise InputError(
            f"the data have the shape {values.shape}, and are not one series",
            "give one column, or give a DataFrame of many to volbayes.run_batch",
        )
    series = frame.iloc[:, 0] if frame.shape[1] else pd.Series([], dtype=float)
    return Column(_numbers(series), _dates(series.index))


def _numbers(series: "pd.Series[Any]") -> NDArray[np.float64]:
    kind = pd.api.types.infer_dtype(series.dropna())
    if kind not in ("floating", "integer", "mixed-integer-float", "decimal", "empty"):
        raise InputError(
            f"the values are not numbers, but of the kind {kind!r}",
            "give prices or returns as numbers, with NaN for a missing one",
        )
    return series.to_numpy(dtype=np.float64, na_value=np.nan)


def _dates(index: "pd.Index[Any]") -> list[str] | None:
    """An index of numbers holds no dates. Any other must, and the library checks its text."""
    if pd.api.types.is_numeric_dtype(index):
        return None
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end").floor("s")
    if isinstance(index, pd.DatetimeIndex) and not index.hasnans:
        days = index.tz_localize(None).normalize()
        if days.is_unique:
            return list(days.strftime("%Y-%m-%d"))
    return [day.isoformat() if isinstance(day, datetime.date) else str(day) for day in index]


def to_columns(data: PanelLike) -> tuple[list[tuple[str, Column]], dict[str, InputError]]:
    """Each series under its name, and the faults of those that are left empty as unreadable.

    The parts of a name with several levels are joined by spaces.
    """
    if not isinstance(data, pd.DataFrame | Mapping):
        raise TypeError(f"a batch's data are a DataFrame or a dict, not {type(data).__name__}")
    columns, faults = [], {}
    for label, series in data.items():
        name = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        try:
            columns.append((name, to_column(series)))
        except InputError as error:
            columns.append((name, Column(np.empty(0), None)))
            faults[name] = error
    if faults and len(faults) == len(columns):
        raise next(iter(faults.values()))
    return columns, faults


def checked_threads(threads: int | None) -> int | None:
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise InputError(f"`threads` is {threads}", f"give a number from 1 to {MOST_THREADS}")
    return threads
