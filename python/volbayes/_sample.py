"""The prices or returns of one fit, on the user's own index."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from volbayes import _core
from volbayes._errors import InputError, warn_of
from volbayes._inputs import to_config
from volbayes._regressors import continued, joined
from volbayes._series import SeriesLike, is_dated, label_at, to_column, to_series
from volbayes._wording import as_arguments

# Undated values are taken to repeat a sample's last ones if at least so many are the same.
MIN_OVERLAP = 5
# New returns so many times larger or smaller than the old are in other units, or are no returns.
MAX_RESCALING = 25


@dataclass(frozen=True)
class Sample:
    """Values as they were given, with the `data` and `market` keys that say how to read them.

    `regressors` has a row for each return, after one for the close before them if there is one.
    """

    values: "pd.Series[float]"
    keys: dict[str, Any]
    core: _core.Data
    regressors: pd.DataFrame = field(default_factory=pd.DataFrame)

    @classmethod
    def of(cls, values: "pd.Series[float]", keys: dict[str, Any]) -> "Sample":
        column = to_column(values)
        with as_arguments():
            return cls(values, keys, _core.Data(to_config(keys), column))

    def with_regressors(self, rows: pd.DataFrame) -> "Sample":
        if rows.empty:
            return self
        core = self.core.with_regressors(rows.to_numpy(dtype=np.float64))
        return replace(self, core=core, regressors=rows)

    def joined_to(self, regressors: pd.DataFrame) -> "Sample":
        """With the values that the user's `regressors` had at each close."""
        if regressors.columns.empty:
            return self
        return self.with_regressors(joined(regressors, self.kept.index, self.is_prices))

    @property
    def is_prices(self) -> bool:
        return bool(self.keys["data"]["kind"] == "prices")

    @property
    def kept(self) -> "pd.Series[float]":
        """The values that could be used, oldest first."""
        return self.values.iloc[self.core.rows()]

    @property
    def index(self) -> "pd.Index[Any]":
        """The labels of the returns."""
        return self.kept.index[int(self.is_prices) :]

    def followed_by(
        self, new: "SeriesLike | float", regressors: pd.DataFrame, window: int | None
    ) -> "Sample":
        """With later values and their regressors, and at most a `window` of returns."""
        old = self.kept
        later = _later(old, new)
        if not self.is_prices:
            _check_scale(old, later.dropna())
        whole = Sample.of(pd.concat([old, later]), self.keys)
        rows = self.regressors
        if not rows.empty and len(whole.index) > len(self.index):
            labels = whole.kept.index[len(old) - 1 :]
            rows = pd.concat([rows, continued(rows.iloc[-1], regressors, labels)])
        if window is None:
            return whole.with_regressors(rows)
        values = whole.kept.iloc[-window - int(self.is_prices) :]
        return Sample.of(values, self.keys).with_regressors(rows.iloc[-window - 1 :])


def _later(old: "pd.Series[float]", given: "SeriesLike | float") -> "pd.Series[float]":
    """Those of the `given` values that follow the `old`. The others must repeat them."""
    new = to_series([given] if isinstance(given, float | int | np.number) else given)
    if new.empty:
        return old.iloc[:0]
    if is_dated(old.index) != is_dated(new.index):
        have, lack = ("fit's", "new") if is_dated(old.index) else ("new", "fit's")
        cause = f"the {have} values have dates, and the {lack} values have none"
        raise InputError(cause, "give both the same kind of index")
    if not is_dated(new.index) and not isinstance(given, pd.Series | pd.DataFrame):
        new = new.iloc[_overlap(old.to_numpy(), new.to_numpy()) :]
        return new.set_axis(old.index[-1] + pd.RangeIndex(1, len(new) + 1))
    try:
        new = new.sort_index(kind="stable")
        is_later = np.asarray(new.index > old.index[-1])
    except TypeError as error:
        cause = f"the new index cannot be held against the fit's: {error}"
        raise InputError(cause, "give both the same kind of index, and time zone") from None
    _check_repeats(old, new[~is_later])
    later = new[is_later]
    if isinstance(old.index, pd.DatetimeIndex) and old.index.tz is not None:
        return later.tz_convert(old.index.tz)
    return later


def _overlap(old: "np.ndarray[Any, Any]", new: "np.ndarray[Any, Any]") -> int:
    """How many of the first `new` values repeat the last `old` ones."""
    for start in np.flatnonzero(old[: 1 - MIN_OVERLAP] == new[0]):
        tail = old[start:]
        if np.ptp(tail) > 0 and np.array_equal(tail, new[: len(tail)]):
            return len(tail)
    return 0


def _check_repeats(old: "pd.Series[float]", repeats: "pd.Series[float]") -> None:
    """Values from before the sample, and those that cannot have been used, are not looked at."""
    within = repeats[(repeats.index >= old.index[0]) & np.isfinite(repeats)]
    known = old.reindex(within.index)
    is_revised = ~np.isclose(within, known, rtol=1e-9, atol=0) & known.notna()
    if is_revised.any():
        label = label_at(within.index[is_revised], 0)
        cause = (
            f"the new value at {label} is {within[is_revised].iloc[0]}, "
            f"and the fit's is {known[is_revised].iloc[0]}"
        )
        cure = (
            "fit the model afresh if the history was revised, as adjusted closes are; "
            "or give the new values labels that follow the old"
        )
        raise InputError(cause, cure)


def _check_scale(old: "pd.Series[float]", new: "pd.Series[float]") -> None:
    """A few returns are too few for the library's own checks of their kind and units."""
    if len(new) < 2:
        return
    if new.min() > MAX_RESCALING * old.std() and new.max() < 2 * new.min():
        cause = "the new values look like prices, and this fit is to returns"
        raise InputError(cause, "give their returns, in the units that the fit had")
    ratio = new.abs().median() / old.abs().mean()
    if ratio > MAX_RESCALING or 0 < ratio < 1 / MAX_RESCALING:
        message = (
            f"the new returns are {ratio:.2g} times as large as the old; "
            "check that they are in the units that the fit had"
        )
        warn_of([{"code": "suspect-units", "message": message}])
