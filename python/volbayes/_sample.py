"""The prices or returns of one fit, on the user's own index."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from volbayes import _continuation, _core, _regressors
from volbayes._clock import is_dated, label_at
from volbayes._errors import warn_of
from volbayes._inputs import to_config
from volbayes._series import SeriesLike, to_column, to_series
from volbayes._wording import as_arguments


@dataclass(frozen=True)
class Sample:
    """Values as they were given, with the `data` and `market` keys that say how to read them."""

    values: "pd.Series[float]"
    keys: dict[str, Any]
    core: _core.Data
    regressors: pd.DataFrame | None = None
    """Rows that are joined to the closes."""

    @classmethod
    def of(cls, values: "pd.Series[float]", keys: dict[str, Any]) -> "Sample":
        column = to_column(values)
        with as_arguments():
            return cls(values, keys, _core.Data(to_config(keys), column))

    def with_regressors(self, rows: pd.DataFrame | None) -> "Sample":
        if rows is None:
            return self
        full = _regressors.filled(rows, self.index).to_numpy(dtype=np.float64)
        return replace(self, core=self.core.with_regressors(full), regressors=rows)

    def joined_to(self, regressors: pd.DataFrame | None) -> "Sample":
        """With the values that the user's `regressors` had at each close."""
        if regressors is None:
            return self
        if self.values.index.equals(pd.RangeIndex(len(self.values))):
            _regressors.check_length(regressors, len(self.values))
        return self.with_regressors(_regressors.joined(regressors, self.kept.index, self.is_prices))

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

    @property
    def warnings(self) -> list[dict[str, str]]:
        """Those that the library cannot know of."""
        if self.regressors is None:
            return []
        return _regressors.gap_warnings(self.regressors, self.index)

    def followed_by(self, given: "SeriesLike | float", regressors: pd.DataFrame | None) -> "Sample":
        """With those of the `given` values that are later, and their regressors."""
        old = self.kept
        new = to_series([given] if isinstance(given, float | int | np.number) else given)
        has_labels = is_dated(new.index) or isinstance(given, pd.Series | pd.DataFrame)
        if new.empty:
            later = old.iloc[:0]
        elif has_labels or is_dated(old.index):
            later = _continuation.by_label(old, new)
        else:
            later = _continuation.by_position(old, new)
            if regressors is not None:
                _regressors.check_length(regressors, len(new))
                regressors = regressors.iloc[len(new) - len(later) :].set_axis(later.index)
        if later.dropna().empty:
            message = f"no value follows the fit's last, at {label_at(old.index, -1)}"
            warn_of([{"code": "nothing-new", "message": message}])
        if not self.is_prices:
            _continuation.check_scale(old, later.dropna())
        whole = Sample.of(pd.concat([old, later]), self.keys)
        if self.regressors is None or regressors is None:
            return whole
        rows = _regressors.joined(regressors, whole.kept.index, self.is_prices)
        return whole.with_regressors(_regressors.merged(self.regressors, rows, whole.index))

    def latest(self, window: int) -> "Sample":
        """With at most so many returns."""
        sample = Sample.of(self.kept.iloc[-window - int(self.is_prices) :], self.keys)
        if self.regressors is None:
            return sample
        rows = self.regressors.iloc[-window - 1 :].reset_index(drop=True)
        rows.iloc[0] = self.regressors.ffill().iloc[-len(rows)]
        return sample.with_regressors(rows)
