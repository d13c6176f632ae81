"""A model that has been fitted to returns, and the questions that it answers."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, TypeVar, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volbayes import _answers, _arviz, _core, _plots, _prices, _storage
from volbayes._answers import Risk
from volbayes._errors import InputError, warn_of
from volbayes._inputs import PathLike, check_keywords, to_config, to_count, to_number, to_path
from volbayes._prices import Axis, Prices, QuoteArguments
from volbayes._recipe import Recipe
from volbayes._regressors import selected
from volbayes._replications import Replications
from volbayes._sample import Sample
from volbayes._series import FrameLike, SeriesLike
from volbayes._summary import Summary, parameter_table
from volbayes._wording import as_arguments, reworded_warnings
from volbayes._work import Work
from volbayes.types import (
    Array,
    Day,
    Exercise,
    Integer,
    Knock,
    MarketKeys,
    Number,
    OptionType,
    PayoffKind,
    PricedDraws,
    PricingMethod,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
BAND = ["q05", "q50", "q95"]
# Ten years of trading days: the most rows of one forecast in the library.
MAX_HORIZON = 2520
MAX_PATHS = 10**12
ARCH_NAMES = {
    "params": 'parameters["estimate"]',
    "std_err": "parameters",
    "pvalues": "parameters",
    "conditional_volatility": "volatility",
    "std_resid": "standardized_residuals",
    "loglikelihood": "log_likelihood",
}
RATE_KEYS = ("rate", "rate_curve", "rate_file")


class Fit:
    """A model fitted to returns. `Model.fit` and `Fit.load` make one, and nothing changes it.

    Returns and volatilities are in percent per period, and variances in their square.
    """

    def __init__(self, core: _core.Fit, recipe: Recipe, sample: Sample, work: Work, /) -> None:
        self._core = core
        self._recipe = recipe
        self._sample = sample
        self._work = work

    @property
    def name(self) -> str:
        """The model's `name`, or else its variance's."""
        return self._recipe.name

    def summary(self) -> Summary:
        """The estimates, how they were found, and any warnings."""
        return Summary(self._figures, self._index, self.warnings)

    @property
    def parameters(self) -> pd.DataFrame:
        """By name: the posterior mean or the point `estimate`, then its errors and diagnostics."""
        return parameter_table(self._figures)

    @property
    def warnings(self) -> list[dict[str, str]]:
        """The `code` and `message` of each doubt about the data or the estimates."""
        return self._sample.warnings + reworded_warnings(json.loads(self._core.warnings))

    def draws(self) -> pd.DataFrame:
        """The posterior's draws, by chain and draw from 1."""
        draws = self._posterior()
        chains, length = next(iter(draws.values())).shape
        levels = [range(1, chains + 1), range(1, length + 1)]
        index = pd.MultiIndex.from_product(levels, names=["chain", "draw"])
        return pd.DataFrame({name: values.ravel() for name, values in draws.items()}, index)

    @property
    def log_likelihood(self) -> float:
        """At the maximum or at fixed parameters, with all constants."""
        return self._at_a_point("log_likelihood")

    @property
    def aic(self) -> float:
        """2 k - 2 ln L, at the maximum."""
        return self._at_a_point("aic")

    @property
    def bic(self) -> float:
        """k ln n - 2 ln L, at the maximum."""
        return self._at_a_point("bic")

    @property
    def log_marginal_likelihood(self) -> float:
        """A posterior's, by importance sampling. It depends on the priors."""
        self._check_posterior()
        value = self._ask(self._core.log_marginal_likelihood)
        if value is None:
            raise InputError("the marginal likelihood cannot be estimated", "take more `draws`")
        return value

    @property
    def returns(self) -> "pd.Series[float]":
        """Those that the model was fitted to, in percent."""
        return pd.Series(self._sample.core.returns(), self._index, name="return")

    @property
    def volatility(self) -> "pd.Series[float]":
        """Each return's standard deviation given the earlier ones: for a posterior, its median."""
        return pd.Series(self._band[:, 1], self._index, name="volatility", copy=True)

    @property
    def volatility_band(self) -> pd.DataFrame:
        """The posterior quantiles of the same."""
        return pd.DataFrame(self._band, self._index, BAND, copy=True)

    @property
    def standardized_residuals(self) -> "pd.Series[float]":
        """Each return less its mean and over its volatility, at the `estimate`."""
        values = self._ask(self._core.standardized_residuals)
        return pd.Series(values, self._index, name="standardized_residual")

    @property
    def regime_probabilities(self) -> pd.DataFrame:
        """Each regime's probability at each return, given all the returns. The calmest is 1."""
        values = self._ask(self._core.regime_probabilities)
        return pd.DataFrame(
            values, self._index, pd.RangeIndex(1, values.shape[1] + 1, name="regime")
        )

    def tests(self) -> pd.DataFrame:
        """Tests for what the model leaves in its standardised residuals."""
        return _answers.of_tests(json.loads(self._ask(self._core.tests)))

    def news_impact(self) -> pd.DataFrame:
        """The next variance by today's shock, with today's variance at the sample's."""
        curve = self._ask(self._core.news_impact)
        return pd.DataFrame(curve[:, 1:], pd.Index(curve[:, 0], name="shock"), BAND)

    def marginal_variance(self) -> pd.DataFrame:
        """The unconditional variance under P and under Q, over the draws that are stationary."""
        return _answers.of_marginal_variances(json.loads(self._ask(self._core.marginal_variance)))

    def forecast(self, horizon: Integer | Sequence[Integer] | Array = 1) -> pd.DataFrame:
        """The expected `variance` of each period up to a `horizon`, or at each of several.

        For a posterior it is the median, with its 90% interval. `volatility` is its square root,
        and `total_variance` its sum up to that horizon.
        """
        horizons = np.asarray(horizon)
        given = [to_count("horizon", each) for each in horizons.ravel()]
        if horizons.ndim == 0:
            given = list(range(1, to_count("horizon", given[0], most=MAX_HORIZON) + 1))
        if not given:
            raise InputError("`horizon` is empty", "give at least one")
        rows = json.loads(self._ask(self._core.forecast, sorted({1, *given}), []))
        table = _answers.of_forecasts(rows)
        _answers.check_growth(table["variance"], float(self._sample.core.returns().var()))
        return table.loc[given]

    def risk(self, horizon: Integer = 1, level: Number = 0.99) -> Risk:
        """The value at risk and expected shortfall of the predictive distribution."""
        periods = to_count("horizon", horizon)
        [forecast] = json.loads(
            self._ask(self._core.forecast, [periods], [to_number("level", level)])
        )
        return _answers.of_risk(forecast)

    def simulate(
        self,
        days: Integer,
        *,
        paths: Integer = 10_000,
        measure: Literal["p", "q"] = "p",
        spot: Number | None = None,
        rate: Number | None = None,
        dividend_yield: Number | None = None,
        seed: Integer | None = None,
    ) -> NDArray[np.float64]:
        """Prices on each of the next `days`, with a row for each path.

        The paths are spread over the draws: under Q, over those that `price` takes by default. They
        start from the last close, or from 1 for a fit to returns. Rows 2k and 2k + 1 are an
        antithetic pair. The rates matter under Q alone.
        """
        if measure not in ("p", "q"):
            raise InputError(f"there is no measure {measure!r}", 'give "p" or "q"')
        if measure == "p" and (rate, dividend_yield) != (None, None):
            raise InputError("rates have no effect under P", 'add `measure="q"`')
        market = self._market({"rate": rate, "dividend_yield": dividend_yield})
        last = self._sample.kept.iloc[-1] if self._sample.is_prices else 1.0
        rates = (market.get("rate") or 0.0, market.get("dividend_yield") or 0.0)
        return self._ask(
            self._core.simulate,
            measure == "q",
            (to_count("days", days), to_count("paths", paths)),
            (last if spot is None else to_number("spot", spot), *rates),
            self._recipe.config["seed"] if seed is None else to_count("seed", seed, least=0),
        )

    def price(
        self,
        type: OptionType,
        strike: Number | Sequence[Number] | Array | None = None,
        maturity: Integer | Sequence[Integer] | Array | None = None,
        *,
        moneyness: Number | Sequence[Number] | Array | None = None,
        expiry: Day | Sequence[Day] | Array | None = None,
        exercise: Exercise | None = None,
        exercise_days: Sequence[Integer] | Array | None = None,
        exercise_dates: Sequence[Day] | Array | None = None,
        payoff: PayoffKind | None = None,
        barrier: Number | None = None,
        knock: Knock | None = None,
        method: PricingMethod | None = None,
        draws: PricedDraws | None = None,
        paths: int | None = None,
        tolerance: Number | None = None,
        greeks: bool | None = None,
        sensitivity: bool | None = None,
        seed: Integer | None = None,
        **market: Unpack[MarketKeys],
    ) -> Prices:
        """Prices calls or puts, with their credible intervals and Greeks.

        Give the `strike` or the `moneyness`, which is spot / strike; and the `maturity` in periods,
        or the `expiry` date. Each may be an array. `paths` are by default 50 for each draw, or a
        million at a single point, and grow until each error is below any `tolerance`.
        `sensitivity` adds that of each price to the prior, and is on if the fit has warned of its
        prior. The rest are the keys of `[[contract]]`, `[pricing]` and `[market]`: with `exercise`
        or `payoff` the options are American, Asian and so on.
        """
        check_keywords(market, MarketKeys)
        if not isinstance(type, str):
            raise TypeError('the type is "call" or "put"')
        terms = {
            "exercise": None if exercise == "european" else exercise,
            "exercise_days": exercise_days,
            "exercise_dates": exercise_dates,
            "payoff": None if payoff == "vanilla" else payoff,
            "barrier": barrier,
            "knock": knock,
        }
        is_plain = all(term is None for term in terms.values())
        if sensitivity:
            self._check_posterior()
            if not is_plain:
                raise InputError("only plain European options have a `sensitivity`", "leave it out")
        if sensitivity is None:
            is_doubted = any(each["code"] == "prior-sensitive" for each in self.warnings)
            is_predictive = method in (None, "paths", "closed-form", "transform")
            sensitivity = is_doubted and is_predictive and is_plain
        pricing = {"types": type, "methods": method, "draws": draws, "greeks": greeks}
        config = {
            "seed": seed,
            "market": market,
            "pricing": {**pricing, "tolerance": tolerance, **self._paths(paths)},
            "checks": {"predictive": False, "sensitivity": True} if sensitivity else None,
        }
        with as_arguments():
            maturities = Axis.one_of(maturity=("maturities", maturity), expiry=("expiries", expiry))
            if payoff == "lookback" and strike is None and moneyness is None:
                strikes = Axis("strikes", None)
            else:
                strikes = Axis.one_of(
                    strike=("strikes", strike), moneyness=("moneyness", moneyness)
                )
        if is_plain:
            return _prices.price(self._value, config, maturities, strikes)
        terms = {"type": type, **terms}
        return _prices.price_contracts(self._value, config, terms, maturities, strikes)

    def price_quotes(
        self, quotes: FrameLike, *, seed: Integer | None = None, **keys: Unpack[QuoteArguments]
    ) -> pd.DataFrame:
        """The fit's price of each quote in a DataFrame, beside its bid and ask.

        The columns are read as those of a file of quotes, and the keys filter them in the same way.
        Of several days, the last that keeps any quotes is priced. `attrs` has that `date`, and
        counts by reason the quotes of all days that were `dropped`.
        """
        check_keywords(keys, QuoteArguments)
        return _prices.price_quotes(self._value, quotes, seed, keys)

    def update(
        self,
        new: "SeriesLike | float | None" = None,
        /,
        *,
        returns: "SeriesLike | float | None" = None,
        regressors: "FrameLike | None" = None,
        window: Integer | None = None,
    ) -> "Fit":
        """The fit that has also seen `new` closes, or new returns in the units that this one had.

        They may repeat old values. With a `window`, only so many of the latest returns are kept.
        A posterior's draws are reweighted, and are sampled afresh once the weights are worth under
        half their number. `regressors` need only cover the new closes.
        """
        values = new if returns is None else returns
        if values is None or (new is not None and returns is not None):
            raise TypeError("give the new values once")
        if returns is not None and self._sample.is_prices:
            raise InputError("this fit is to closing prices", "update it with the new closes")
        sample = self._sample.followed_by(values, selected(regressors, self._recipe.columns))
        if window is not None:
            sample = sample.latest(to_count("window", window))
        fit = Fit(self._ask(self._core.update, sample.core), self._recipe, sample, self._work)
        warn_of(fit.warnings)
        return fit

    def posterior_predictive(self, draws: int = 1000) -> Replications:
        """A simulated series as long as the data, for each of so many evenly spaced draws."""
        return Replications(self._core.replicate, draws, self._index, self._work)

    def prior_predictive(self, draws: int = 1000) -> Replications:
        """The same for draws from the prior."""
        replicate = partial(self._recipe.build().replicate, self._sample.core)
        return Replications(replicate, draws, self._index, self._work)

    def sensitivity(self) -> pd.DataFrame:
        """How far each parameter's posterior moves with the power of the prior and the likelihood.

        From 0.05 a sensitivity is large. `shift` is about what the prior adds to the estimate.
        The prior is `decisive` if that is a standard deviation, or if it gives half the precision.
        """
        return _answers.of_sensitivity(json.loads(self._ask(self._core.sensitivity)))

    def to_arviz(
        self, *, log_likelihood: bool = True, predictive: bool = True, thin: int = 1, skip: int = 0
    ) -> Any:
        """The posterior and the observed returns, for ArviZ.

        `log_likelihood` adds each return's at each draw, and the log prior. `predictive` adds draws
        from the prior, and series simulated from those and from the posterior. Both hold a number
        for each return and draw, and `thin` keeps every such draw only. `skip` leaves out the first
        returns, so that models with different AR lags can be compared on the same ones.
        """
        export = _arviz.Export(self._posterior(), self.returns, to_count("thin", thin))
        if log_likelihood:
            pointwise = self._ask(self._core.pointwise_log_likelihood, export.count)
            export.add_densities(pointwise, self._ask(self._core.log_prior))
        if predictive:
            export.add_series(self.prior_predictive(), self.posterior_predictive(export.count))
        return export.to_arviz(to_count("skip", skip, least=0))

    def plot(self, kind: _plots.Kind = "volatility", *, horizon: int | None = None) -> "Figure":
        """A matplotlib figure, to restyle or save. `horizon` is that of "forecast"."""
        return _plots.plot(self, kind, horizon)

    def save(self, file: PathLike, *, force: bool = False) -> None:
        """Writes one file, which later versions open too. With `force` it may replace another."""
        path = to_path(file)
        if path.is_dir() or (path.exists() and not force):
            cure = "give another name" + ("" if path.is_dir() else ", or force=True")
            raise InputError("this exists already", cure, path)
        _storage.write(path, self.__getstate__()[0])

    @classmethod
    def load(cls, file: PathLike) -> "Fit":
        """Opens a fit that `save` wrote."""
        path = to_path(file)
        if not path.is_file():
            cure = "give a file that Fit.save wrote; a run's folder opens with volbayes.load"
            raise InputError("there is no such file", cure, path)
        fit = cls.__new__(cls)
        try:
            fit.__setstate__((path.read_bytes(), None, None))
        except InputError as error:
            raise InputError(error.cause, error.cure, path) from None
        return fit

    def __getstate__(self) -> tuple[bytes, int | None, bool | None]:
        content = _storage.to_bytes(self._recipe, self._sample, self._ask(self._core.to_json))
        return content, self._work.threads, self._work.progress

    def __setstate__(self, state: tuple[bytes, int | None, bool | None]) -> None:
        content, threads, progress = state
        self._recipe, self._sample, estimates = _storage.from_bytes(content)
        self._work = Work(threads, progress)
        self._core = self._ask(self._recipe.build().restore, self._sample.core, estimates)

    # A type checker that saw this would take any attribute.
    if not TYPE_CHECKING:

        def __getattr__(self, name):
            hint = f"; here it is `{ARCH_NAMES[name]}`" if name in ARCH_NAMES else ""
            raise AttributeError(f"a Fit has no attribute {name!r}{hint}", name=name, obj=self)

    def __repr__(self) -> str:
        how = self._figures["estimator"]
        return f"<volbayes.Fit of {self.name} to {len(self._index):,} returns, by {how}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @cached_property
    def _figures(self) -> dict[str, Any]:
        return dict(json.loads(self._core.summary))

    @cached_property
    def _index(self) -> "pd.Index[Any]":
        return self._sample.index

    @cached_property
    def _band(self) -> NDArray[np.float64]:
        return self._ask(self._core.volatility_band)

    def _ask(self, question: Callable[..., T], *arguments: Any) -> T:
        with as_arguments(self._recipe.columns):
            return question(*arguments, self._work)

    def _posterior(self) -> dict[str, NDArray[np.float64]]:
        self._check_posterior()
        return self._core.draws() or {}

    def _check_posterior(self) -> None:
        if self._figures["estimator"] != "bayes":
            raise self._lack("posterior", 'fit the model with `method="bayes"`')

    def _at_a_point(self, name: str) -> float:
        if self._figures[name] is None:
            cure = 'fit the model with `method="mle"`; a posterior has `log_marginal_likelihood`'
            raise self._lack(f"`{name}`", cure)
        return float(self._figures[name])

    def _lack(self, what: str, cure: str) -> InputError:
        cures = {"indirect": "use a model of the GARCH family", "fixed": "leave a parameter free"}
        return InputError(f"this fit has no {what}", cures.get(self._figures["estimator"], cure))

    def _market(self, given: dict[str, Any]) -> dict[str, Any]:
        """The `given` keys, and the fit's own rates where those are silent."""
        market = {key: value for key, value in given.items() if value is not None}
        for key in ("rate", "dividend_yield"):
            if key in market and not abs(to_number(key, market[key])) <= 1:
                cure = "give an annual decimal, such as 0.03 for 3%"
                raise InputError(f"`{key}` is {market[key]}", cure)
        own = self._sample.keys["market"]
        if not market.keys() & RATE_KEYS:
            market["rate"] = own["rate"]
        is_future = market.get("underlying") == "future"
        if not is_future and not market.keys() & {"dividend_yield", "dividends"}:
            market["dividend_yield"] = own["dividend_yield"]
        return market

    def _paths(self, paths: int | None) -> dict[str, int | None]:
        sampler = self._figures["sampler"]
        if paths is None or sampler is None:
            return {"paths": paths}
        draws = sampler["chains"] * sampler["draws"]
        return {"paths_per_draw": -(-to_count("paths", paths, most=MAX_PATHS) // draws)}

    def _value(self, config: dict[str, Any]) -> dict[str, Any]:
        with as_arguments():
            read = to_config({**config, "market": self._market(config["market"])})
        valuation = dict(json.loads(self._ask(self._core.value, read)))
        warn_of(reworded_warnings(valuation["warnings"]))
        return valuation
