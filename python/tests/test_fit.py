"""A fit's answers, against a study's and against closed forms."""

import re
import subprocess
import sys
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import ROOT

import volbayes
from volbayes import InputError, Model, StudyWarning


@pytest.fixture(scope="module")
def lognormal(closes):
    """Log returns of a constant variance: Black and Scholes' model, at 1% a day."""
    model = Model("constant", mean="zero", priors={"omega": 1})
    return model.fit(closes, return_kind="log", rate=0.03, days_per_year=252)


def black_scholes_put(spot, strike, days, rate):
    sd, discounted = 0.01 * days**0.5, strike * np.exp(-rate * days / 252)
    d = np.log(spot / discounted) / sd + sd / 2
    return discounted * NormalDist().cdf(sd - d) - spot * NormalDist().cdf(-d)


def test_a_fit_gives_the_bits_of_a_run(closes):
    config = {
        "seed": 5,
        "model": {"variance": "gjr"},
        "sampler": {"draws": 1000, "warmup": 1000},
        "market": {"rate": 0.03},
        "pricing": {"types": "put", "strikes": [2400, 2500], "maturities": 30},
        "forecast": {"horizons": 5, "levels": 0.99},
    }
    run = volbayes.run(config, closes)
    fit = Model("gjr").fit(closes, seed=5, threads=1)
    assert fit.draws().equals(run.draws())
    assert list(fit.parameters["estimate"]) == list(run.parameters["estimate"])
    puts = fit.price("put", [2400, 2500], 30, rate=0.03)
    assert list(puts.price) == list(run.prices["price"])
    assert list(puts.q95) == list(run.prices["q95"])
    assert fit.risk(5).var == run.table("risks")["value_at_risk_value"].item()
    assert fit.forecast(5)["variance"][5] == run.table("forecasts")["variance_q50"].item()


def test_prices_come_in_the_order_of_the_question(lognormal, closes):
    spot, strikes, days = closes.iloc[-1], [2600, 2400, 2600, 2500], [40, 10]
    expected = [[black_scholes_put(spot, k, t, 0.03) for k in strikes] for t in days]
    grid = lognormal.price("put", strikes, days)
    assert np.allclose(grid.price, expected, rtol=1e-9)
    assert list(grid.table["price"]) == list(grid.price.ravel())
    by_moneyness = lognormal.price("put", moneyness=spot / np.array(strikes), maturity=10)
    assert np.allclose(by_moneyness.price, expected[1], rtol=1e-9)
    dated = lognormal.price("put", 2400, expiry=["2019-02-28", "2019-01-15"], calendar="nyse")
    assert list(dated.table["maturity"]) == days

    paying = Model("constant", mean="zero", priors={"omega": 1}).fit(closes, dividend_yield=0.02)
    stated = paying.price("put", 2400, 10, underlying="spot")
    assert stated.price == paying.price("put", 2400, 10, dividend_yield=0.02).price

    one = lognormal.price("put", strike=2400, maturity=10, rate=0)
    assert one.price == pytest.approx(black_scholes_put(spot, 2400, 10, 0))
    assert type(one.price) is float and one.q05 is None


def test_contracts_take_arrays_and_agree_with_european_prices(lognormal):
    strikes, days = [2600, 2400], [40, 10]
    european = lognormal.price("put", strikes, days)
    american = lognormal.price("put", strikes, days, exercise="american")
    assert np.allclose(american.price - american.premium, european.price, atol=1e-3)
    assert (american.premium > 0).all() and repr(american).startswith("American puts")
    assert np.isnan(european.premium).all()

    terms = {"payoff": "barrier", "barrier": 2350, "paths": 20_000}
    parts = [lognormal.price("put", 2400, 40, knock=knock, **terms) for knock in ("in", "out")]
    assert sum(part.price for part in parts) == pytest.approx(european.price[0, 1], rel=1e-6)
    floating = lognormal.price("put", maturity=10, payoff="lookback", paths=2000)
    assert floating.price > european.price[1, 1] and floating.implied_vol is None
    with pytest.raises(InputError, match=r"^at `payoff`: a barrier option needs its level"):
        lognormal.price("put", 2400, 10, payoff="barrier")


def test_risk_and_paths_are_those_of_a_lognormal_price(lognormal, closes):
    risk = lognormal.risk(horizon=4, level=0.99)
    exact = 100 * (1 - np.exp(0.02 * NormalDist().inv_cdf(0.01)))
    assert risk.var == pytest.approx(exact, rel=0.01) and risk.es > risk.var
    paths = lognormal.simulate(20, paths=20_000, measure="q", seed=1)
    assert paths.shape == (20_000, 20)
    assert paths[:, -1].mean() == pytest.approx(closes.iloc[-1] * np.exp(0.03 * 20 / 252), rel=1e-4)
    assert np.log(paths[:, -1]).std() == pytest.approx(0.01 * 20**0.5, rel=0.02)
    assert not np.array_equal(paths, lognormal.simulate(20, paths=20_000, measure="q", seed=2))


def test_quotes_in_a_frame_are_priced_as_their_file_is():
    folder = ROOT / "data"
    closes = pd.read_csv(folder / "simulated_prices.csv", index_col=0, parse_dates=True)["close"]
    file = folder / "simulated_quotes.csv"
    model = {"variance": "gjr", "estimators": "mle"}
    run = volbayes.run({"model": model, "market": {"rate": 0.03}, "quotes": {"file": file}}, closes)
    expected = [row["price"] for row in run.to_dict()["models"][0]["gauge"][0]["prices"]]
    fit = Model("gjr").fit(closes, method="mle")
    quotes = pd.read_csv(file, parse_dates=["date", "expiry"])
    for frame in (quotes, quotes.set_index("date"), pl.read_csv(file, try_parse_dates=True)):
        assert list(fit.price_quotes(frame, rate=0.03)["price"]) == expected
    unreadable = quotes.astype({"strike": str})
    unreadable.loc[2, "strike"] = "twelve"
    whole, short = (fit.price_quotes(frame, rate=0.03) for frame in (quotes, unreadable))
    assert short.attrs["dropped"] != whole.attrs["dropped"] and "unreadable" in repr(short)
    with pytest.raises(InputError, match=r"^the quotes: no column gives the strike"):
        fit.price_quotes(quotes.drop(columns="strike"))


def test_a_forecast_that_runs_away_is_doubted_and_then_refused(closes):
    fit = Model("garch", mean="zero", priors={"omega": 0.01, "alpha": 1, "beta": 0.5}).fit(closes)
    with pytest.warns(StudyWarning, match="runaway-forecast: at the horizon 9,"):
        assert len(fit.forecast([9])) == 1
    with pytest.raises(InputError, match="has exploded at the horizon 24"):
        fit.forecast(100)


def test_every_series_is_on_the_returns_own_labels(closes):
    gaps = closes.mask(closes.index.day == 13)
    forms = [
        closes,
        closes[::-1],
        gaps,
        closes.tz_localize("Asia/Tokyo"),
        closes.to_period("D"),
        closes.set_axis(closes.index.date),
        closes.set_axis(closes.index.strftime("%Y%m%d").astype(int)),
        closes.set_axis(range(1000, 1551)),
    ]
    for form in forms:
        fit = Model("garch").fit(form, method="mle")
        expected = 100 * form.dropna().sort_index().pct_change().iloc[1:]
        pd.testing.assert_series_equal(fit.returns, expected, check_names=False)
        for series in (fit.volatility, fit.standardized_residuals):
            assert series.index.equals(expected.index) and series.notna().all()


def test_a_long_sample_is_never_thinned():
    returns = np.random.default_rng(1).normal(size=30_000)
    fit = Model("arch").fit(returns=returns, units="percent", draws=50)
    assert fit.volatility_band.shape == (30_000, 3)


def test_polars_and_numpy_give_the_fit_of_pandas(closes):
    expected = Model("gjr").fit(closes, method="mle")
    frame = pl.DataFrame({"day": list(closes.index.date), "close": closes.to_numpy()})
    for data in (frame, frame["close"], closes.to_numpy(), list(closes)):
        assert Model("gjr").fit(data, method="mle").parameters.equals(expected.parameters)
    assert (Model("gjr").fit(frame, method="mle").volatility.index == closes.index[1:]).all()
    decimal = Model("gjr").fit(returns=closes.pct_change(), units="decimal", method="mle")
    pd.testing.assert_series_equal(decimal.volatility, expected.volatility, rtol=1e-6)


def test_nothing_that_a_user_does_to_the_data_or_an_answer_changes_the_fit(closes):
    given = closes.copy()
    fit = Model("garch").fit(given)
    before = fit.volatility.sum(), fit.parameters["estimate"].sum(), fit.simulate(1, paths=2).sum()
    for answer in (given, fit.volatility, fit.volatility_band, fit.parameters):
        answer.iloc[:] = 0
    after = fit.volatility.sum(), fit.parameters["estimate"].sum(), fit.simulate(1, paths=2).sum()
    assert before == after


def test_a_summary_leads_with_the_estimates_and_ends_with_the_doubts(closes):
    with pytest.warns(StudyWarning, match="mle-on-bound") as caught:
        fit = Model("gjr", priors={"rho": 0}).fit(closes, method="mle")
    assert caught[0].filename == __file__
    lines = str(fit.summary()).splitlines()
    assert "GJR" in lines[0] and lines[2].split()[0] == "estimate"
    assert re.search(r"alpha_pos +0 +on a bound.*rho +0 +fixed.*Warning", " ".join(lines))
    assert fit.parameters.columns[0] == "estimate"
    assert "<table" in fit.summary()._repr_html_()


def test_a_tight_prior_is_named_for_its_parameter_and_its_prices(history):
    model = Model("garch", priors={"beta": {"normal": {"mean": 0.4, "sd": 0.04}}})
    with pytest.warns(StudyWarning, match="prior-sensitive: .*beta"):
        fit = model.fit(history.iloc[-1001:])
    assert fit.sensitivity().loc["beta", "decisive"]
    with pytest.warns(StudyWarning, match="prior-sensitive-prices"):
        assert fit.price("put", 2500, 5).table["sensitivity_decisive"].all()


def test_the_better_model_comes_first(history):
    for method, column in (("bayes", "probability"), ("mle", "bic")):
        fits = [Model(name).fit(history.iloc[-1001:], method=method) for name in ("garch", "gjr")]
        table = volbayes.compare(fits)
        assert list(table.index) == ["gjr", "garch"] and table.columns[0] == column
    assert table.loc["gjr", "log_likelihood"] == pytest.approx(fits[1].log_likelihood)
    assert list(volbayes.compare({"a": fits[0], "b": fits[1]}).index) == ["b", "a"]
    assert volbayes.compare([fits[0], fits[0]]).index.is_unique


def test_hestons_model_is_priced_and_says_what_it_lacks(history):
    fit = Model("heston").fit(history.iloc[-1501:])
    assert "indirect inference" in str(fit.summary())
    assert 0 < fit.price("call", 2500, 30).price < 200
    with pytest.raises(InputError, match="no filter"):
        _ = fit.volatility


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda c, _: Model("grach"), "the nearest is `garch`"),
        (lambda c, _: Model("garch", dist="t"), "the nearest is `errors`"),
        (lambda c, _: Model("garch").fit(c.pct_change()), "pass them as `returns=`"),
        (lambda c, _: Model("garch").fit(returns=c.pct_change()), "set `units`"),
        (lambda c, _: Model("garch", mean="duan").fit(c), '`return_kind="log"`'),
        (lambda c, _: Model("garch").fit(c, method="mle", draws=9), "`draws`, .* no effect"),
        (lambda c, _: Model("garch").fit(c, seed=None), "`seed` is None"),
        (lambda _, fit: fit.draws(), 'method="bayes"'),
        (lambda _, fit: fit.sensitivity(), 'method="bayes"'),
        (lambda _, fit: fit.forecast(0), "`horizon` is 0"),
        (lambda _, fit: fit.risk(level=99), "limits of `level`"),
        (lambda _, fit: fit.simulate(5, rate=0.03), 'measure="q"'),
        (lambda _, fit: fit.price("put", 2400, 30, rate=3), "0.03 for 3%"),
        (lambda _, fit: fit.price("put", 2400, 0.25), "^the number 0.25 does not fit `maturity`"),
        (lambda _, fit: fit.price("put", [], 30), "`strike` is empty"),
    ],
)
def test_a_mistake_is_named_in_the_words_of_the_arguments(ask, message, closes, maximum):
    with pytest.raises(InputError, match=f"(?s){message}"):
        ask(closes, maximum)


def test_nothing_is_drawn_printed_or_written_unasked():
    script = (
        "import sys, numpy as np, volbayes\n"
        "y = np.random.default_rng(1).normal(size=500)\n"
        "fit = volbayes.Model('arch').fit(returns=y, units='percent')\n"
        "fit.summary(), fit.forecast(5), fit.price('put', moneyness=1, maturity=5)\n"
        "assert not {'matplotlib', 'arviz', 'polars'} & set(sys.modules)"
    )
    command = [sys.executable, "-W", "ignore", "-c", script]
    done = subprocess.run(command, capture_output=True, check=True)
    assert not done.stdout + done.stderr and not list(Path().iterdir())


def test_progress_is_shown_when_asked_for_and_then_wiped(history, capsys):
    Model("gjr").fit(history, draws=30_000, threads=1, progress=True)
    shown = capsys.readouterr().err
    assert re.search(r"\[#* *\] +\d+% \w", shown) and shown.endswith(" \r")
