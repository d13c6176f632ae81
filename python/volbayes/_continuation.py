"""Which of the values that an update is given are new, and whether they continue a fit's."""

from typing import Any

import numpy as np
import pandas as pd

from volbayes._clock import is_dated, is_intraday, label_at, on_one_clock, to_times
from volbayes._errors import InputError, warn_of

# Unlabelled values repeat a sample's last ones if so many of them are the same: where nearly all
# the sample's values differ, and where they move in coarse ticks.
MIN_OVERLAP = 2
MIN_COARSE_OVERLAP = 5
# Only so many are compared, since an earlier one may have been dropped as invalid.
MAX_OVERLAP = 20
# New returns so many times larger or smaller than the old are in other units, or are no returns.
MAX_RESCALING = 25


def by_position(old: "pd.Series[float]", new: "pd.Series[float]") -> "pd.Series[float]":
    """The unlabelled values that follow any repeat of the `old` ones, with the next labels."""
    later = new.iloc[_end_of_repeat(old.to_numpy(), new.to_numpy()) :]
    return later.set_axis(old.index[-1] + pd.RangeIndex(1, len(later) + 1))


def by_label(old: "pd.Series[float]", new: "pd.Series[float]") -> "pd.Series[float]":
    """The values whose labels follow the `old` ones. The others must repeat them."""
    if is_dated(old.index) and is_dated(new.index):
        new = new.set_axis(_in_the_form_of(old.index, new.index))
    both = "the fit and the new values"
    seen, times = on_one_clock(old.index, new.index, both, by_day=not is_intraday(old.index))
    is_later = np.asarray(times > seen[-1])
    is_usable = np.isfinite(new.to_numpy())
    _check_repeats(old.set_axis(seen), new.set_axis(times)[~is_later & is_usable])
    if is_dated(old.index):
        _check_frequency(seen, times[is_later & is_usable].sort_values())
    return new[is_later]


def check_scale(old: "pd.Series[float]", new: "pd.Series[float]") -> None:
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


def _in_the_form_of(old: "pd.Index[Any]", new: "pd.Index[Any]") -> "pd.Index[Any]":
    """Dated labels that can follow the `old` ones in one index."""
    if isinstance(old, pd.DatetimeIndex):
        times = to_times(new)
        if (old.tz is None) == (times.tz is None):
            return times if old.tz is None else times.tz_convert(old.tz)
        cause = "only one of the fit and the new values has a time zone"
    elif type(old[-1]) is type(new[0]):
        return new
    else:
        kinds = [type(label).__name__ for label in (old[-1], new[0])]
        cause = "the fit's labels are of the type {}, and the new ones of {}".format(*kinds)
    raise InputError(cause, "give both the same kind of index")


def _end_of_repeat(old: "np.ndarray[Any, Any]", given: "np.ndarray[Any, Any]") -> int:
    """The place in `given` after the last of the `old` values, or 0 if it does not repeat them."""
    places = np.flatnonzero(np.isfinite(given))
    new = given[places]
    is_coarse = len(np.unique(old)) < 0.9 * len(old)
    for end in np.flatnonzero(new == old[-1])[::-1] + 1:
        tail = old[-min(end, MAX_OVERLAP) :]
        is_telling = len(tail) >= (MIN_COARSE_OVERLAP if is_coarse else MIN_OVERLAP)
        if is_telling and np.ptp(tail) > 0 and np.array_equal(tail, new[end - len(tail) : end]):
            return int(places[end - 1]) + 1
    if not is_coarse and len(new) and new[0] == old[-1]:
        message = "the first new value is the fit's last, and counts as new; drop it if it is not"
        warn_of([{"code": "possible-repeat", "message": message}])
    return 0


def _check_repeats(old: "pd.Series[float]", repeats: "pd.Series[float]") -> None:
    """Values from before the sample are not looked at."""
    if repeats.empty:
        return
    within = repeats[repeats.index >= old.index[0]]
    known = old[~old.index.duplicated()].reindex(within.index)
    is_revised = ~np.isclose(within, known, rtol=1e-9, atol=0) & known.notna().to_numpy()
    if is_revised.any():
        cause = (
            f"the new value at {label_at(within.index[is_revised], 0)} is "
            f"{within[is_revised].iloc[0]}, and the fit's is {known[is_revised].iloc[0]}"
        )
        cure = (
            "fit the model afresh if the history was revised, as adjusted closes are; "
            "or give the new values labels that follow the old"
        )
        raise InputError(cause, cure)
    if known.isna().any():
        message = (
            f"{known.isna().sum()} of the values lie within the fit's sample and are not in it, "
            f"first at {label_at(known.index[known.isna()], 0)}; fit afresh to use them"
        )
        warn_of([{"code": "unused-values", "message": message}])


def _check_frequency(old: "pd.Index[Any]", new: "pd.Index[Any]") -> None:
    """A few long steps may be holidays, but no step is much shorter than a sample's usual ones."""
    if new.empty:
        return
    days = np.diff(old.append(new).to_numpy("datetime64[us]")) / np.timedelta64(1, "D")
    short, usual, long = np.quantile(days[: -len(new)], [0.1, 0.5, 0.9])
    step = np.median(days[-len(new) :])
    if step < short / 2 or (len(new) >= 3 and step > 2 * long):
        cause = f"the new values are {step:.3g} days apart, and the fit's {usual:.3g}"
        raise InputError(cause, "give them at the fit's frequency")
