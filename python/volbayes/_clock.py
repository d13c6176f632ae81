"""What the labels of an index say about time."""

import contextlib
import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volbayes._errors import InputError


def label_at(index: "pd.Index[Any]", place: int) -> str:
    """As a message shows it: a date has no time of day."""
    return str(index[[place]].astype(str)[0])


def is_dated(index: "pd.Index[Any]") -> bool:
    return not pd.api.types.is_numeric_dtype(index) or _days_in_numbers(index) is not None


def to_times(index: "pd.Index[Any]") -> pd.DatetimeIndex:
    """The times of an index that `is_dated`. A period's is its end."""
    if isinstance(index, pd.DatetimeIndex) and not index.hasnans:
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").floor("s")
    if (days := _days_in_numbers(index)) is not None:
        return days
    for utc in (False, True):
        # Offsets that change with the season can only be held in UTC.
        with contextlib.suppress(ValueError, TypeError):
            times = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601", utc=utc))
            if not times.hasnans:
                return times
    cause = f"the index, which begins with {index[0]!r}, has labels that are not dates"
    raise InputError(cause, "make it a DatetimeIndex, with pd.to_datetime")


def has_times(index: "pd.Index[Any]") -> bool:
    """Whether any label has a time of day. A period of whole days has none."""
    if not is_dated(index):
        return False
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else _local(index)
    return bool((times != times.normalize()).any())


def is_intraday(index: "pd.Index[Any]") -> bool:
    return is_dated(index) and not _local(index).normalize().is_unique


def on_one_clock(
    first: "pd.Index[Any]", second: "pd.Index[Any]", both: str, *, by_day: bool
) -> "tuple[pd.Index[Any], pd.Index[Any]]":
    """Two indexes in a form that compares: their own days, instants, or plain numbers."""
    if is_dated(first) != is_dated(second):
        raise InputError(f"only one of {both} has dates", "give both the same kind of index")
    if not is_dated(first):
        return first, second
    times = [_local(index).normalize() if by_day else to_times(index) for index in (first, second)]
    if (times[0].tz is None) != (times[1].tz is None):
        raise InputError(f"only one of {both} has a time zone", "give both one, with tz_localize")
    return times[0].as_unit("us"), times[1].as_unit("us")


def to_dates(index: "pd.Index[Any]") -> list[str] | NDArray[np.int64] | None:
    """The library checks the text of an index that is neither dates nor numbers."""
    if not is_dated(index):
        if not index.is_monotonic_increasing:
            raise InputError(
                "the index holds numbers that do not increase, so the order in time is in doubt",
                "give it dates; or put the rows oldest first, and call reset_index(drop=True)",
            )
        return None
    if isinstance(index, pd.PeriodIndex) or pd.api.types.is_numeric_dtype(index):
        index = index if index.hasnans else to_times(index)
    if isinstance(index, pd.DatetimeIndex) and not index.hasnans:
        local = _local(index)
        days = local.to_numpy().astype("datetime64[D]").view(np.int64)
        if pd.Index(days).is_unique or not has_times(local):
            return days
    return [day.isoformat() if isinstance(day, datetime.date) else str(day) for day in index]


def _local(index: "pd.Index[Any]") -> pd.DatetimeIndex:
    """The times on each label's own wall clock."""
    times = to_times(index)
    if times.tz is None or isinstance(index, pd.DatetimeIndex):
        return times.tz_localize(None)
    return pd.DatetimeIndex([pd.Timestamp(label).tz_localize(None) for label in index])


def _days_in_numbers(index: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    """20240131 is a date. Other numbers only order the rows."""
    if not len(index) or not pd.api.types.is_integer_dtype(index) or index.min() < 17000101:
        return None
    days = pd.to_datetime(index.astype(str), format="%Y%m%d", errors="coerce")
    return None if days.hasnans else days
