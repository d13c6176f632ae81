"""New closes and regressors are joined to the old without a gap, a repeat or a look ahead."""

import numpy as np
import pandas as pd
import pytest

from volbayes import InputError, Model, StudyWarning

FIXED = {"mu": 0.05, "omega": 0.02, "alpha": 0.1, "beta": 0.7}
PLAIN = Model("garch", mean="constant", priors=FIXED)
WITH_X = Model("garch", mean="constant", priors={**FIXED, "xi": 0.2}, regressors=[{"column": "x"}])


@pytest.fixture(scope="module")
def outside(history):
    """A regressor that has a value on every calendar day."""
    days = pd.date_range(history.index[0], "2019-06-30")
    return pd.DataFrame({"x": np.random.default_rng(1).uniform(size=len(days))}, days)


def test_a_reweighted_posterior_agrees_with_a_refit(history, posterior):
    model = Model("gjr", errors="student-t")
    updated = model.fit(history.iloc[-1011:-10]).update(history.iloc[-10:], window=1000)
    assert "reweighted" in str(updated.summary())
    assert updated.returns.equals(posterior.returns)
    gaps = updated.parameters["estimate"] - posterior.parameters["estimate"]
    assert (gaps.abs() < 0.15 * posterior.parameters["sd"]).all()
    prices = [fit.price("put", 2400, 30) for fit in (updated, posterior)]
    assert abs(prices[0].price - prices[1].price) < 4 * np.hypot(prices[0].mc_se, prices[1].mc_se)


def test_new_values_may_repeat_the_old_in_any_form(closes):
    returns = 100 * closes.pct_change().dropna()
    for data in (closes, closes.to_numpy(), closes.reset_index(drop=True), closes.to_period("D")):
        expected = PLAIN.fit(data).returns
        first = PLAIN.fit(data[:-10])
        for new in (data[-10:], data[-40:], data):
            assert first.update(new).returns.equals(expected)
        assert len(first.returns) == 540 and first.update(data[:0]).returns.equals(first.returns)
    first = PLAIN.fit(returns=returns[:-10], units="percent")
    assert first.update(returns=returns[-10:], window=100).returns.equals(returns[-100:])
    assert len(PLAIN.fit(closes.to_numpy()).update(2500.0).returns) == 551


def test_values_that_do_not_continue_the_fits_are_refused(closes):
    fit = PLAIN.fit(closes[:-10])
    returns = closes.pct_change().dropna()
    of_returns = PLAIN.fit(returns=100 * returns[:-10], units="percent")
    with pytest.raises(InputError, match="revised"):
        fit.update(0.99 * closes[-11:])
    with pytest.raises(InputError, match="has dates"):
        fit.update(closes.to_numpy()[-10:])
    with pytest.raises(InputError, match="time zone"):
        fit.update(closes[-10:].tz_localize("UTC"))
    with pytest.raises(InputError, match="new closes"):
        fit.update(returns=returns[-10:])
    with pytest.raises(InputError, match="look like prices"):
        of_returns.update(closes[-10:])
    with pytest.warns(StudyWarning, match="suspect-units"):
        of_returns.update(returns[-10:])


def test_a_return_takes_the_regressor_of_the_close_before(closes, outside):
    fit = WITH_X.fit(closes, regressors=outside.sample(frac=1, random_state=1))
    h = fit.volatility**2
    expected = 0.02 + 0.1 * (fit.returns - 0.05) ** 2 + 0.7 * h + 0.2 * outside["x"][h.index]
    assert np.allclose([*h[1:], fit.forecast()["variance"].item()], expected, rtol=1e-12)


def test_later_regressors_change_nothing(closes, outside):
    other = outside.mask((outside.index > closes.index[-1])[:, None], 100)
    first, second = (WITH_X.fit(closes, regressors=each) for each in (outside, other))
    assert first.forecast(10).equals(second.forecast(10))


def test_an_update_needs_only_the_new_regressors(closes, outside):
    first = WITH_X.fit(closes[:-10], regressors=outside)
    for window, seen in ((None, closes), (300, closes[-301:])):
        updated = first.update(closes[-10:], regressors=outside[closes.index[-10] :], window=window)
        assert updated.volatility.equals(WITH_X.fit(seen, regressors=outside).volatility)


def test_a_short_gap_in_a_regressor_is_bridged_and_a_long_one_refused(closes, outside):
    daily = outside.loc[closes.index]
    with pytest.warns(StudyWarning, match="regressor-gaps: .* 5 of the closes"):
        bridged = WITH_X.fit(closes, regressors=daily.drop(closes.index[100:105]))
    filled = daily.drop(closes.index[100:105]).reindex(closes.index).ffill()
    assert bridged.volatility.equals(WITH_X.fit(closes, regressors=filled).volatility)
    hourly = closes.set_axis(pd.date_range("2018-01-01", periods=551, freq="h"))
    faults = [
        (closes, daily.drop(closes.index[100:106]), "over 5 closes"),
        (closes, daily[5:], "begins after"),
        (closes, daily * np.nan, "begins after"),
        (closes, daily / 0, "infinite"),
        (closes, daily - 0.5, "the regressor 'x' is negative"),
        (closes, daily.rename(columns={"x": "y"}), "one column 'x'"),
        (closes, pd.concat([daily, daily[:1]]), "several rows"),
        (closes, daily.reset_index(drop=True), "has dates"),
        (closes, None, "takes the regressor"),
        (hourly, outside, "a value from its end"),
    ]
    for series, regressors, message in faults:
        with pytest.raises(InputError, match=message):
            WITH_X.fit(series, regressors=regressors)
    with pytest.raises(InputError, match="takes none"):
        PLAIN.fit(closes, regressors=daily)


def test_unlabelled_values_are_never_taken_in_twice(closes):
    values = closes.to_numpy().copy()
    values[[0, 300, -8]] = np.nan
    first = PLAIN.fit(values[100:-5])
    for new in (values, values[-7:], values[-9:]):
        assert list(first.update(new).returns) == list(PLAIN.fit(values[100:]).returns)
    with pytest.warns(StudyWarning, match="possible-repeat"):
        first.update(values[-6:])


def test_a_daily_fit_takes_one_close_a_day_and_a_weekly_one_a_week(closes):
    daily = PLAIN.fit(closes[:-30])
    stamped = closes.set_axis(closes.index + pd.Timedelta(hours=16))
    assert list(daily.update(stamped).returns) == list(PLAIN.fit(closes).returns)
    weeks = closes.resample("W-FRI").last()
    weekly = PLAIN.fit(weeks[:"2018-10"])
    assert len(weekly.update(weeks).returns) == len(weeks) - 1
    for fit, new in ((weekly, closes["2018-11":]), (daily, weeks["2018-11-20":])):
        with pytest.raises(InputError, match="frequency"):
            fit.update(new)
    with pytest.warns(StudyWarning, match="nothing-new"):
        daily.update(closes[:50])
    with pytest.warns(StudyWarning, match="unused-values"):
        PLAIN.fit(closes[:-5].drop(closes.index[9])).update(closes)


def test_a_value_from_after_the_close_waits_for_the_next(closes, outside):
    def at(frame, hour):
        stamps = frame.index + pd.Timedelta(hours=hour)
        return frame.set_axis(stamps).tz_localize("America/New_York")

    expected = list(WITH_X.fit(closes, regressors=outside.shift(1)).volatility)
    for series in (at(closes, 16), at(closes, 16).tz_convert("Asia/Tokyo")):
        assert list(WITH_X.fit(series, regressors=at(outside, 23)).volatility) == expected


def test_regressors_without_dates_need_a_row_for_each_value(closes, outside):
    values = closes.to_numpy()
    rows = outside.loc[closes.index].reset_index(drop=True)
    with pytest.raises(InputError, match="550 rows of regressors for 551 values"):
        WITH_X.fit(values, regressors=rows[1:].reset_index(drop=True))
    first = WITH_X.fit(values[:-5], regressors=rows[:-5])
    updated = first.update(values[-9:], regressors=rows[-9:].reset_index(drop=True))
    assert np.allclose(updated.volatility[50:], WITH_X.fit(values, regressors=rows).volatility[50:])


def test_an_update_fills_checks_and_counts_the_gaps_in_regressors(closes, outside):
    known = outside[: closes.index[-13]]
    fit = WITH_X.fit(closes[:-10], regressors=known)
    assert "regressor-gaps" in str(fit.summary())
    late = fit.update(closes, regressors=outside)
    assert late.volatility.equals(WITH_X.fit(closes, regressors=outside).volatility)
    with pytest.raises(InputError, match="another value"):
        fit.update(closes, regressors=2 * outside)
    for end in (-9, -8, -7):
        fit = fit.update(closes[:end], regressors=known)
    with pytest.raises(InputError, match="over 5 closes"):
        fit.update(closes[:-6], regressors=known)
