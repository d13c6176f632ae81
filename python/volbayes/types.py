# Written by python/generate_types.py from docs/config.schema.json. Do not edit.
"""The types of a config and of its tables, for editors and type checkers.

A key whose value is `None` counts as left out.
"""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, Required, TypeAlias, TypedDict

import numpy as np

__all__ = [
    "Array",
    "AutoregressionKeys",
    "BacktestKeys",
    "BatchKeys",
    "BetaKeys",
    "Boolean",
    "CheckKeys",
    "Compounding",
    "Config",
    "ContractKeys",
    "CurvePointKeys",
    "DataKeys",
    "DateOrder",
    "Day",
    "DecimalMark",
    "DividendKeys",
    "Enters",
    "Errors",
    "Estimator",
    "Exchange",
    "Exercise",
    "ExponentialKeys",
    "ForecastKeys",
    "GammaKeys",
    "HolidayFileKeys",
    "InMean",
    "IndirectKeys",
    "Integer",
    "Invalid",
    "Knock",
    "LogNormalKeys",
    "MarketKeys",
    "MeanBase",
    "MeanKeys",
    "MeanName",
    "Method",
    "ModelKeys",
    "ModelOptions",
    "NormalKeys",
    "Number",
    "OptionType",
    "PathKeys",
    "PayoffKind",
    "PriceUnits",
    "PricedDraws",
    "PricingKeys",
    "PricingMethod",
    "PriorKeys",
    "QuoteColumns",
    "QuoteErrors",
    "QuoteKeys",
    "QuoteOptions",
    "QuotedPrices",
    "RateFileKeys",
    "RegressorKeys",
    "ReturnKind",
    "RollingKeys",
    "SamplerKeys",
    "Scheme",
    "Settlement",
    "Shocks",
    "ShortRateKeys",
    "Side",
    "StartKey",
    "StartRule",
    "SubjectName",
    "TermStructureTestKeys",
    "Text",
    "Underlying",
    "Units",
    "ValueKind",
    "VarianceKind",
]

Boolean: TypeAlias = bool | np.bool_
Integer: TypeAlias = int | np.integer[Any]
Number: TypeAlias = float | np.floating[Any] | np.integer[Any]
Text: TypeAlias = str | os.PathLike[str]


# Naming pandas' classes would let any value pass where pandas-stubs is not installed.
class Array(Protocol):
    """A NumPy array, or a pandas Index or Series."""

    def __array__(self) -> Any: ...
    def __len__(self) -> int: ...


ValueKind: TypeAlias = Literal["prices", "returns"]
""" What the values are.

- "prices": Prices or index levels, all above zero.
- "returns": Returns per period.
"""
Units: TypeAlias = Literal["percent", "decimal"]
""" The units of given returns or rates.

- "percent": One percent is 1.
- "decimal": One percent is 0.01.
"""
ReturnKind: TypeAlias = Literal["simple", "log"]
""" How a return is defined.

- "simple": 100 (S / S_previous - 1).
- "log": 100 ln(S / S_previous).
"""
Day: TypeAlias = str | datetime.date | np.datetime64
""" A date such as 2018-12-31."""
DateOrder: TypeAlias = Literal["day-first", "month-first", "year-first"]
""" The order of the parts of a date.

- "day-first": 01/02/03 is 1 February 2003.
- "month-first": 01/02/03 is 2 January 2003.
- "year-first": 01/02/03 is 3 February 2001.
"""
DecimalMark: TypeAlias = Literal["point", "comma"]
""" The mark between a number's whole part and its fraction.

- "point": 1,234.5
- "comma": 1.234,5
"""
Invalid: TypeAlias = Literal["refuse", "skip"]
""" What a faulty row does.

- "refuse": It stops the run, with its line.
- "skip": It is dropped and counted.
"""
_DataKeys = TypedDict("_DataKeys", {"from": Day | None}, total=False)


class DataKeys(_DataKeys, total=False):
    file: Text | None
    """ A text file or a workbook, relative to the config."""
    column: Text | Integer | None
    """ The column of values: its name, or its place counted from 1. Default: the adjusted close,
    or the close.
    """
    kind: ValueKind | None
    """ Whether the values are prices or returns. Default: read from the file."""
    units: Units | None
    """ The units of values that are returns."""
    returns: ReturnKind | None
    """ How returns are computed from prices, or what the given returns are. Default "simple"."""
    to: Day | None
    """ The date of the last row to keep."""
    symbol: Text | None
    """ The series to read from a file that stacks several under a column of tickers."""
    date_column: Text | Integer | None
    """ The column of dates: its name, or its place counted from 1, or "none"."""
    date_order: DateOrder | None
    """ The order of day, month and year in dates such as 01/02/03."""
    decimal: DecimalMark | None
    """ The decimal mark in numbers such as 1,234."""
    encoding: Text | None
    """ The encoding of a text file, such as "windows-1252"."""
    sheet: Text | None
    """ The sheet of a workbook, or the file of a zip archive."""
    invalid: Invalid | None
    """ What a faulty row does. Default "refuse"."""


class BatchKeys(TypedDict, total=False):
    files: Text | Sequence[Text] | Array | None
    """ Files or patterns such as "prices/*.csv", relative to the config, in place of
    `data.file`.
    """
    columns: Text | Sequence[Text] | Array | None
    """ Columns of each file, in place of `data.column`. A * stands for any text, so "*" is every
    column.
    """
    symbols: Text | Sequence[Text] | Array | None
    """ Symbols of each file that stacks several, in place of `data.symbol`. A * stands for any
    text.
    """


class CurvePointKeys(TypedDict, total=False):
    days: Required[Integer]
    """ The maturity, in calendar days."""
    rate: Required[Number]
    """ The zero rate: a decimal, a year, continuously compounded."""


Compounding: TypeAlias = Literal["continuous", "annual", "semiannual", "bill-discount"]
""" How a file's rates are quoted.

- "continuous": Taken as written.
- "annual": Compounded once a year.
- "semiannual": Twice a year, as Treasury yields are.
- "bill-discount": The discount on a 91-day bill, on a year of 360 days, as in FRED's
  DTB3.
"""
_RateFileKeys = TypedDict("_RateFileKeys", {"from": Day | None}, total=False)


class RateFileKeys(_RateFileKeys, total=False):
    file: Required[Text]
    """ A text file or a workbook, relative to the config."""
    column: Text | Integer | None
    """ The column of rates: its name, or its place counted from 1. Default: the only one, or
    else that which is headed as a close, a price or a value.
    """
    compounding: Compounding | None
    """ How the rates are quoted. Default "continuous"."""
    units: Units | None
    """ The units of the values. Default: read from the file, if that leaves no doubt."""
    decimal: DecimalMark | None
    """ The decimal mark in numbers such as 1,234."""
    date_column: Text | Integer | None
    """ The column of dates: its name, or its place counted from 1."""
    date_order: DateOrder | None
    """ The order of day, month and year in dates such as 01/02/03."""
    encoding: Text | None
    """ The encoding of a text file, such as "windows-1252"."""
    sheet: Text | None
    """ The sheet of a workbook, or the file of a zip archive."""
    invalid: Invalid | None
    """ What a faulty row does. Default "refuse"."""


class DividendKeys(TypedDict, total=False):
    date: Required[Day]
    """ The ex-dividend date."""
    amount: Required[Number]
    """ In the spot's currency."""


Underlying: TypeAlias = Literal["spot", "future"]
""" - "spot": An asset that is paid for today.
- "future": A futures contract, as in Black (1976).
"""
Exchange: TypeAlias = Literal["nyse", "eurex", "none"]
""" Whose holidays are kept.

- "nyse": The New York Stock Exchange, whose holidays Nasdaq and Cboe share.
- "eurex": Eurex.
- "none": No holidays but those that are listed.
"""


class HolidayFileKeys(TypedDict, total=False):
    file: Required[Text]
    """ A text file or a workbook, relative to the config."""
    date_column: Text | Integer | None
    """ The column of dates: its name, or its place counted from 1."""
    date_order: DateOrder | None
    """ The order of day, month and year in dates such as 01/02/03."""
    encoding: Text | None
    """ The encoding of a text file, such as "windows-1252"."""
    sheet: Text | None
    """ The sheet of a workbook, or the file of a zip archive."""
    invalid: Invalid | None
    """ What a faulty row does. Default "refuse"."""


class MarketKeys(TypedDict, total=False):
    spot: Number | None
    """ The price of the underlying. Default: the last close as it was quoted, or else 1."""
    rate: Number | None
    """ The risk-free rate: a decimal, a year, continuously compounded. Default: the last of
    [short_rate], or else 0.
    """
    rate_curve: CurvePointKeys | Sequence[CurvePointKeys] | None
    """ Zero rates by maturity, in place of `rate`."""
    rate_file: Text | RateFileKeys | None
    """ A file of dated rates, whose last up to the valuation date takes the place of `rate`."""
    dividend_yield: Number | None
    """ The dividend yield, in the units of the rate. Default 0."""
    dividends: DividendKeys | Sequence[DividendKeys] | None
    """ Cash dividends, whose present value is taken off the spot."""
    days_per_year: Number | None
    """ The number of returns in a year. Default: by the data's dates, or else 252."""
    underlying: Underlying | None
    """ What the options are written on. Default "spot"."""
    date: Day | None
    """ The valuation date. Default: that of the last return."""
    calendar: Exchange | None
    """ The exchange whose holidays are kept. Default: the weekdays that the data lack."""
    holidays: Day | Sequence[Day] | Array | None
    """ Other days on which the market is closed, besides weekends."""
    holidays_file: Text | HolidayFileKeys | None
    """ A file with a column of such days."""


MeanName: TypeAlias = Literal["zero", "constant", "ar1", "duan", "heston-nandi"]
""" - "zero": No mean.
- "constant": mu.
- "ar1": mu + rho y.
- "duan": r + lambda sqrt(h) - h/200, for log returns.
- "heston-nandi": r + lambda h - h/200, for log returns.
"""
MeanBase: TypeAlias = Literal["constant", "duan", "heston-nandi"]

InMean: TypeAlias = Literal["sd", "variance", "log-variance"]
""" The function of the variance that enters the mean.

- "sd": The square root of h.
- "variance": h itself.
- "log-variance": The logarithm of h.
"""


class MeanKeys(TypedDict, total=False):
    """A mean with chosen terms."""

    type: MeanBase | None
    """ The mean that the terms are added to. Default "constant"."""
    ar: Integer | Sequence[Integer] | Array | None
    """ The lags of the return."""
    ma: Integer | Sequence[Integer] | Array | None
    """ The lags of the shock."""
    in_mean: InMean | None
    """ The function of the variance that lambda multiplies."""


Errors: TypeAlias = Literal["normal", "student-t", "ged", "skew-t"]
""" The distribution of z, which has unit variance.

- "normal": The standard normal.
- "student-t": Student's t with `nu` > 2 degrees of freedom.
- "ged": The generalised error distribution: `shape` 2 is the normal and 1 the Laplace.
- "skew-t": Hansen's skewed t, with `nu` > 2 and a `skew` between -1 and 1 that is
  negative if falls are larger.
"""
Shocks: TypeAlias = Literal["model", "empirical"]
""" What simulated days draw z from.

- "model": The model's errors.
- "empirical": The fit's standardised residuals: filtered historical simulation.
"""
StartRule: TypeAlias = Literal["sample", "residual"]
""" - "sample": The sample's variance.
- "residual": One update from the mean squared residual.
"""
StartKey: TypeAlias = StartRule | Number


class NormalKeys(TypedDict, total=False):
    mean: Required[Number]
    """ The mean."""
    sd: Required[Number]
    """ The standard deviation."""


class GammaKeys(TypedDict, total=False):
    shape: Required[Number]
    """ The shape."""
    scale: Number | None
    """ The mean over the shape. Give this or `rate`."""
    rate: Number | None
    """ One over the scale."""


class BetaKeys(TypedDict, total=False):
    a: Required[Number]
    """ The first shape: the mean is a / (a + b)."""
    b: Required[Number]
    """ The second shape."""


class LogNormalKeys(TypedDict, total=False):
    meanlog: Required[Number]
    """ The mean of the logarithm."""
    sdlog: Required[Number]
    """ The standard deviation of the logarithm."""


class ExponentialKeys(TypedDict, total=False):
    rate: Number | None
    """ One over the mean. Give this or `mean`."""
    mean: Number | None
    """ The mean."""


SubjectName: TypeAlias = Literal["sum", "minimum"]
""" - "sum": For `alpha` or `beta` of an EGARCH of higher order: the sum over all lags.
- "minimum": For `omega` of "pnp": the least that it and the curve add up to.
"""


class PriorKeys(TypedDict, total=False):
    """One family, with optional bounds."""

    uniform: Sequence[Number] | Array | None
    """ The lower and the upper end."""
    normal: NormalKeys | None
    """ The normal distribution."""
    gamma: GammaKeys | None
    """ The gamma distribution."""
    beta: BetaKeys | None
    """ The beta distribution on [0, 1]."""
    lognormal: LogNormalKeys | None
    """ The distribution of a parameter whose logarithm is normal."""
    exponential: ExponentialKeys | None
    """ The exponential distribution."""
    lower: Number | None
    """ Truncates the prior below."""
    upper: Number | None
    """ Truncates the prior above."""
    at_variance: Number | None
    """ For an intercept beside ln h: the prior is its distribution with h in units of this
    variance.
    """
    of: SubjectName | None
    """ What the prior is the distribution of, if not of the parameter itself."""


class IndirectKeys(TypedDict, total=False):
    """Indirect inference on Heston's model."""

    substeps: Integer | None
    """ The Euler steps in each simulated return. Default 10."""
    replications: Integer | None
    """ The simulated series, whose auxiliary estimates are averaged. Default 1."""
    length: Integer | None
    """ The length of each series, in multiples of the sample's. Default 10."""
    drop_first: Boolean | None
    """ Whether each day's first return is left out of intraday data. Default false."""
    window: Integer | None
    """ The returns in each window of a rolling re-estimation. Default: none is made."""
    step: Integer | None
    """ The returns from one window's end to the next. Default 21."""


Scheme: TypeAlias = Literal["qe", "euler"]
""" How Heston's variance is stepped through time.

- "qe": Andersen's quadratic-exponential scheme, with the martingale correction.
- "euler": Euler's, with a negative variance read as zero.
"""


class PathKeys(TypedDict, total=False):
    """The paths of Heston's model, for prices and for `simulate`."""

    scheme: Scheme | None
    """ How the variance is stepped. Default "qe"."""
    substeps: Integer | None
    """ The steps in each trading day. Default 1 for "qe" and 10 for "euler"."""


class ModelOptions(TypedDict, total=False):
    """`ModelKeys` without `variance`, `estimators`, `regressors`."""

    name: Text | None
    """ The name in results, and of the model's folder. Default: the variance's."""
    mean: MeanName | MeanKeys | None
    """ The conditional mean. Default "ar1"."""
    p: Integer | None
    """ The lags of the variance, for garch, igarch, gjr, egarch, iegarch and agarch. Default 1."""
    q: Integer | None
    """ The lags of the shock, for the same variances and arch; or of the measure, for realized.
    Default 1.
    """
    calendar: Boolean | None
    """ Whether the variance grows with the calendar days since the previous close. Default
    false.
    """
    errors: Errors | None
    """ The distribution of the standardised shock. Default "normal"."""
    shocks: Shocks | None
    """ What simulated days draw their standardised shocks from. Default "model"."""
    regimes: Integer | None
    """ The regimes of a Markov-switching variance: 1, 2 or 3. Default 1."""
    start: StartKey | None
    """ The first variance: a rule, or a number in percent squared. Default "sample"."""
    scale: Number | None
    """ s of "str" and "pnp", in percent. Default: the sample's standard deviation."""
    stationary: Boolean | None
    """ Whether the prior is restricted to the stationary region. Default false."""
    priors: Mapping[str, Number | PriorKeys | None] | None
    """ By parameter, for returns in percent: a prior, or a number that fixes it. "heston" takes
    numbers only, as annual decimals.
    """
    indirect: IndirectKeys | None
    """ For "heston": the settings of indirect inference."""
    paths: PathKeys | None
    """ For "heston": how its paths are stepped."""


VarianceKind: TypeAlias = Literal[
    "constant",
    "arch",
    "garch",
    "igarch",
    "gjr",
    "str",
    "egarch",
    "iegarch",
    "agarch",
    "ngarch",
    "vgarch",
    "pnp",
    "heston-nandi",
    "heston",
    "aparch",
    "tarch",
    "ewma",
    "figarch",
    "component",
    "ngarch2",
    "realized",
    "sv",
]
""" The equation of the conditional variance.

- "constant": omega.
- "arch": omega + alpha u², of order q.
- "garch": omega + alpha u² + beta h, of order (p, q).
- "igarch": GARCH(p, q) whose alphas and betas sum to 1.
- "gjr": omega + (alpha_neg if u < 0, else alpha_pos) u² + beta h, of order (p, q).
- "str": A smooth transition from alpha_inner near u = c to alpha_outer far from it.
- "egarch": ln h = omega + gamma z + alpha (|z| - sqrt(2/pi)) + beta ln h, of order (p,
  q).
- "iegarch": EGARCH(p, q) whose betas sum to 1.
- "agarch": omega + alpha (u + gamma)² + beta h, of order (p, q).
- "ngarch": omega + alpha (u + gamma sqrt(h))² + beta h.
- "vgarch": omega + alpha (z + gamma)² + beta h.
- "pnp": omega + a piecewise linear curve in u + beta h.
- "heston-nandi": omega + alpha (z - gamma sqrt(h))² + beta h.
- "heston": Heston's square-root diffusion, whose parameters are annual decimals.
- "aparch": sigma^power = omega + alpha (|u| - gamma u)^power + beta sigma^power, with
  sigma = sqrt(h).
- "tarch": sigma = omega + (alpha_neg if u < 0, else alpha_pos) |u| + beta sigma.
- "ewma": decay h + (1 - decay) u².
- "figarch": Fractionally integrated GARCH(1, d, 1), cut off at 1,000 lags.
- "component": Engle and Lee's: a GARCH about a long-run variance that moves.
- "ngarch2": The sum of a fast and a slow NGARCH.
- "realized": ln h = omega + gamma ln x + beta ln h, of order q, with an equation for the
  realized measure x.
- "sv": Log-normal stochastic volatility: ln h is an AR(1) with shocks of its own.
"""
Estimator: TypeAlias = Literal["bayes", "mle", "indirect", "implied", "joint"]
""" Where a model's parameters come from.

- "bayes": Draws from the posterior.
- "mle": Maximum likelihood.
- "indirect": Indirect inference, for Heston's model.
- "implied": Least squares on option quotes.
- "joint": One posterior from returns and option quotes.
"""
Enters: TypeAlias = Literal["mean", "variance"]
""" The equation that a regressor enters.

- "mean": The mean, with the coefficients `b`, `b2` and so on.
- "variance": The variance, or the function of it that the model moves, with the
  coefficients `xi`, `xi2` and so on.
"""


class RegressorKeys(TypedDict, total=False):
    file: Text | None
    """ A dated text file or workbook, relative to the config. Default: the data's own rows."""
    column: Required[Text | Integer]
    """ The column of values: its name, or its place counted from 1."""
    enters: Enters | None
    """ The equation that it enters. Default "variance"."""
    lag: Integer | None
    """ The closes from a value to the return that it enters. Default 1: the value at the
    previous close.
    """
    square: Boolean | None
    """ Whether each value is squared, which makes a variance of a volatility. Default false."""
    future: Number | Sequence[Number] | Array | None
    """ Its values at the closes after the last, of which the last holds. Default: it returns to
    its mean.
    """
    date_column: Text | Integer | None
    """ The column of dates: its name, or its place counted from 1."""
    date_order: DateOrder | None
    """ The order of day, month and year in dates such as 01/02/03."""
    decimal: DecimalMark | None
    """ The decimal mark in numbers such as 1,234."""
    encoding: Text | None
    """ The encoding of a text file, such as "windows-1252"."""
    sheet: Text | None
    """ The sheet of a workbook, or the file of a zip archive."""
    invalid: Invalid | None
    """ What a faulty row does. Default "refuse"."""


class ModelKeys(ModelOptions, total=False):
    variance: Required[VarianceKind]
    """ The equation of the conditional variance."""
    estimators: Estimator | Sequence[Estimator] | Array | None
    """ How the parameters are estimated. Default ["bayes"], and ["indirect"] for "heston"."""
    regressors: RegressorKeys | Sequence[RegressorKeys] | None
    """ Outside series in the mean or the variance."""


Method: TypeAlias = Literal["independence", "griddy-gibbs", "metropolis"]
""" A Markov chain whose draws follow the posterior exactly.

- "independence": Independent proposals from a mixture that is fitted in warm-up, each
  held in proportion to its importance weight.
- "griddy-gibbs": Each parameter in turn from its conditional on a grid, with a
  Metropolis correction.
- "metropolis": A random walk whose covariance is learnt in warm-up.
"""


class SamplerKeys(TypedDict, total=False):
    method: Method | None
    """ The Markov chain. Default "independence"."""
    chains: Integer | None
    """ The number of chains. Default 4."""
    draws: Integer | None
    """ The draws kept in each chain. Default 5000."""
    warmup: Integer | None
    """ The warm-up of each chain. The default suits the method."""
    thin: Integer | None
    """ The steps taken for each kept draw. Default: the sampler chooses."""
    grid: Integer | None
    """ The points in each grid of "griddy-gibbs"."""
    reuse: Text | None
    """ The folder of an earlier run, relative to the config, whose draws take the place of
    sampling.
    """


OptionType: TypeAlias = Literal["call", "put"]
""" The right that a European option gives.

- "call": To buy at the strike.
- "put": To sell at the strike.
"""
PricingMethod: TypeAlias = Literal[
    "paths",
    "closed-form",
    "hull-white",
    "amin-ng",
    "black-scholes-historical",
    "black-scholes-marginal",
    "black-scholes-expected",
    "transform",
]
""" A way to value an option.

- "paths": The mean payoff over simulated risk-neutral paths.
- "closed-form": Heston and Nandi's formula, or Black-Scholes for a constant variance.
- "hull-white": The mean of Black-Scholes at each physical path's average variance.
- "amin-ng": Hull-White, with each path's own mean short rate.
- "black-scholes-historical": Black-Scholes at the sample variance of the returns.
- "black-scholes-marginal": Black-Scholes at the unconditional variance.
- "black-scholes-expected": Black-Scholes at the average expected variance up to the
  expiry.
- "transform": The model's characteristic function, carried through the days on a grid in
  the variance.
"""
PricedDraws: TypeAlias = Literal["all", "stationary"]
""" The draws of a posterior that its prices are averaged over.

- "all": Every draw: a finite maturity needs no stationarity.
- "stationary": Those that are stationary under the pricing measure, as in Bauwens and
  Lubrano (2002).
"""


class PricingKeys(TypedDict, total=False):
    types: OptionType | Sequence[OptionType] | Array | None
    """ Default: calls and puts."""
    maturities: Integer | Sequence[Integer] | Array | None
    """ In periods of the data. Default [15, 30, 60] for daily data."""
    expiries: Day | Sequence[Day] | Array | None
    """ The dates of expiry, in place of `maturities`. Interest then runs on calendar days."""
    strikes: Number | Sequence[Number] | Array | None
    """ In the spot's currency. Give these or `moneyness`."""
    moneyness: Number | Sequence[Number] | Array | None
    """ Spot over strike. Default [0.9, 0.95, 1, 1.05, 1.1]."""
    methods: PricingMethod | Sequence[PricingMethod] | Array | None
    """ How options are valued. Default: the closed form where a model has one, and else "paths"."""
    draws: PricedDraws | None
    """ The draws of a posterior that are priced. Default: the stationary ones if they are at
    least half.
    """
    greeks: Boolean | None
    """ Whether prices come with their sensitivities. Default true."""
    paths_per_draw: Integer | None
    """ The paths from each posterior draw. Default 50."""
    paths: Integer | None
    """ The paths in all for a fixed or maximum-likelihood model. Default 1000000."""
    tolerance: Number | None
    """ The numerical error to get each price below, in the spot's currency."""
    first_variance: Number | None
    """ For fixed models: the first simulated day's variance, in percent squared."""
    last_return: Number | None
    """ For fixed models with an AR mean: the last return, in percent."""


Exercise: TypeAlias = Literal["european", "american", "bermudan"]
""" When an option may be exercised.

- "european": At expiry.
- "american": On any day up to expiry.
- "bermudan": On some listed days, and at expiry.
"""
PayoffKind: TypeAlias = Literal[
    "vanilla", "asian", "geometric-asian", "digital", "asset-digital", "lookback", "barrier"
]
""" What a contract pays on. Prices are seen at closes, and all is paid at expiry.

- "vanilla": The last close.
- "asian": The mean of the closes after today's.
- "geometric-asian": Their geometric mean.
- "digital": Pays 1 if the last close is in the money.
- "asset-digital": Pays the last close if it is in the money.
- "lookback": The best close, today's among them. Without a strike: the last close,
  struck at the worst.
- "barrier": The last close, depending on whether any close has reached the barrier.
"""
Knock: TypeAlias = Literal["in", "out"]
""" What a close at or beyond a barrier does.

- "in": It brings the option to life.
- "out": It ends the option, with no rebate.
"""


class ContractKeys(TypedDict, total=False):
    type: Required[OptionType]
    """ Call or put."""
    strike: Number | None
    """ In the spot's currency. Give this or `moneyness`; a lookback without either has a
    floating strike.
    """
    moneyness: Number | None
    """ Spot over strike."""
    maturity: Integer | None
    """ In periods of the data. Give this or `expiry`."""
    expiry: Day | None
    """ The date of expiry. Interest then runs on calendar days."""
    exercise: Exercise | None
    """ When it may be exercised. Default "european"."""
    exercise_days: Integer | Sequence[Integer] | Array | None
    """ For "bermudan": the periods at whose close it may be exercised. Today is 0."""
    exercise_dates: Day | Sequence[Day] | Array | None
    """ The same as dates. Those that have passed are left out."""
    payoff: PayoffKind | None
    """ What it pays on. Default "vanilla"."""
    barrier: Number | None
    """ For "barrier": its level, in the spot's currency."""
    knock: Knock | None
    """ For "barrier": what a close at or beyond it does."""


class ForecastKeys(TypedDict, total=False):
    horizons: Integer | Sequence[Integer] | Array | None
    """ In periods of the data. Default [1, 5, 20] for daily data."""
    levels: Number | Sequence[Number] | Array | None
    """ The confidence levels of value at risk and expected shortfall. Default [0.95, 0.99]."""


class CheckKeys(TypedDict, total=False):
    predictive: Boolean | None
    """ Whether the returns are held against series from the prior and from the posterior.
    Default true.
    """
    replications: Integer | None
    """ The series of each kind. Default 1000."""
    sensitivity: Boolean | None
    """ Whether to find each parameter's and each price's sensitivity to the prior. Default true."""


_RollingKeys = TypedDict("_RollingKeys", {"from": Day | None}, total=False)


class RollingKeys(_RollingKeys, total=False):
    window: Integer | None
    """ The returns in each fit, or the fewest in an expanding one. Default 1000."""
    expanding: Boolean | None
    """ Whether every fit begins at the first return. Default false."""
    step: Integer | None
    """ The returns from one refit to the next. Every return is forecast. Default 1."""
    levels: Number | Sequence[Number] | Array | None
    """ The confidence levels of value at risk. Default [0.95, 0.99]."""
    horizons: Integer | Sequence[Integer] | Array | None
    """ Longer periods to forecast too, in returns. Default: none."""
    ess: Integer | None
    """ The effective sample size that each posterior is drawn to. Default 1000."""


_ShortRateKeys = TypedDict("_ShortRateKeys", {"from": Day | None}, total=False)


class ShortRateKeys(_ShortRateKeys, total=False):
    file: Required[Text]
    """ A text file or a workbook, relative to the config."""
    order: Sequence[Integer] | Array | None
    """ The ARIMA order [p, d, q]: [0, 1, 0] is a random walk and [1, 0, 0] an AR(1). Default [0,
    1, 1].
    """
    outliers: Boolean | None
    """ Whether to search for outliers and remove their effects. Default true."""
    critical_value: Number | None
    """ The t value from which an outlier counts. Default 4."""
    column: Text | Integer | None
    """ The column of rates: its name, or its place counted from 1. Default: the only one, or
    else that which is headed as a close, a price or a value.
    """
    compounding: Compounding | None
    """ How the rates are quoted. Default "continuous"."""
    units: Units | None
    """ The units of the values. Default: read from the file, if that leaves no doubt."""
    decimal: DecimalMark | None
    """ The decimal mark in numbers such as 1,234."""
    date_column: Text | Integer | None
    """ The column of dates: its name, or its place counted from 1."""
    date_order: DateOrder | None
    """ The order of day, month and year in dates such as 01/02/03."""
    encoding: Text | None
    """ The encoding of a text file, such as "windows-1252"."""
    sheet: Text | None
    """ The sheet of a workbook, or the file of a zip archive."""
    invalid: Invalid | None
    """ What a faulty row does. Default "refuse"."""


class AutoregressionKeys(TypedDict, total=False):
    constant: Required[Number]
    """ In percent squared per day."""
    slope: Required[Number]
    """ Between 0 and 1."""


_TermStructureTestKeys = TypedDict("_TermStructureTestKeys", {"from": Day | None}, total=False)


class TermStructureTestKeys(_TermStructureTestKeys, total=False):
    file: Required[Text]
    """ A text file or a workbook, relative to the config."""
    short: Required[Text | Integer]
    """ The column of the short implied volatility: its name, or its place counted from 1."""
    long: Required[Text | Integer]
    """ The column of the long one."""
    short_days: Required[Integer]
    """ The short maturity, in trading days."""
    long_days: Required[Integer]
    """ The long maturity, in trading days."""
    test_from: Day | None
    """ The first date to test. Earlier rows only fit the mean-reverting model. Default: all rows
    do both.
    """
    to: Day | None
    """ The date of the last row to keep."""
    mean_reverting: AutoregressionKeys | None
    """ The mean-reverting model's AR(1), in place of a fitted one."""
    lags: Integer | None
    """ The lags of the Ljung-Box test. Default 5."""
    newey_west_lags: Integer | None
    """ The lags of the Newey-West t value. Default: Andrews' rule."""
    units: Units | None
    """ The units of the values. Default: read from the file, if that leaves no doubt."""
    decimal: DecimalMark | None
    """ The decimal mark in numbers such as 1,234."""
    date_column: Text | Integer | None
    """ The column of dates: its name, or its place counted from 1."""
    date_order: DateOrder | None
    """ The order of day, month and year in dates such as 01/02/03."""
    encoding: Text | None
    """ The encoding of a text file, such as "windows-1252"."""
    sheet: Text | None
    """ The sheet of a workbook, or the file of a zip archive."""
    invalid: Invalid | None
    """ What a faulty row does. Default "refuse"."""


Side: TypeAlias = Literal["out-of-the-money", "all", "calls", "puts"]
""" Which of the calls and puts are kept.

- "out-of-the-money": Calls from the forward up, and puts below it.
- "all": Calls and puts.
- "calls": Calls only.
- "puts": Puts only.
"""
QuoteErrors: TypeAlias = Literal["price", "relative", "implied-volatility"]
""" The errors whose squares a fit to quotes minimises.

- "price": The model's price less the mid.
- "relative": That over the mid.
- "implied-volatility": The difference of their implied volatilities.
"""
QuotedPrices: TypeAlias = Literal["bid-ask", "last"]
""" Which of an option's prices are read.

- "bid-ask": The bid and the ask.
- "last": The last trade, or else the file's one price.
"""


class QuoteColumns(TypedDict, total=False):
    """The column of any field, such as { strike = "STRIKE_PR" }. Default: by the headings."""

    ask: Text | Integer | None

    bid: Text | Integer | None

    call_ask: Text | Integer | None

    call_bid: Text | Integer | None

    call_price: Text | Integer | None

    contract: Text | Integer | None

    date: Text | Integer | None

    expiry: Text | Integer | None

    last: Text | Integer | None

    price: Text | Integer | None

    put_ask: Text | Integer | None

    put_bid: Text | Integer | None

    put_price: Text | Integer | None

    root: Text | Integer | None

    strike: Text | Integer | None

    symbol: Text | Integer | None

    time: Text | Integer | None

    type: Text | Integer | None

    underlying: Text | Integer | None

    volume: Text | Integer | None


PriceUnits: TypeAlias = Literal["currency", "underlying"]
""" What an option's price is counted in.

- "currency": The currency of the strike.
- "underlying": Units of the underlying, such as coins.
"""
Settlement: TypeAlias = Literal["open", "close"]
""" When in its last day an option is settled.

- "open": On the opening prices, as monthly SPX options are.
- "close": On the close.
"""
_QuoteOptions = TypedDict("_QuoteOptions", {"from": Day | None}, total=False)


class QuoteOptions(_QuoteOptions, total=False):
    """`QuoteKeys` without `file`."""

    exercise: Exercise | None
    """ "american" takes the early-exercise premium off the quotes. Default "european"."""
    to: Day | None
    """ The last quote date to keep."""
    min_days: Integer | None
    """ The fewest calendar days to expiry. Default 7."""
    max_days: Integer | None
    """ The most calendar days to expiry. Default 3660."""
    moneyness: Sequence[Number] | Array | None
    """ The least and the most strike over the forward. Default [0.9, 1.1]."""
    side: Side | None
    """ Which calls and puts to keep. Default "out-of-the-money"."""
    min_volume: Number | None
    """ The least volume. Default 0."""
    errors: QuoteErrors | None
    """ What the "implied" estimator minimises. Default "implied-volatility"."""
    fit_days: Integer | None
    """ The latest days that a GARCH-type model is fitted to together. Default 1."""
    paths: Integer | None
    """ The paths behind each day's prices in such a fit. Default: from 8192 to 32768, to suit
    the quotes.
    """
    date: Day | None
    """ The day of the quotes, for a file without a column of quote dates."""
    expiry: Day | None
    """ The expiry of the options, for a file that does not give it."""
    symbol: Text | None
    """ The underlying, or the class of options, to read from a file that has several."""
    use: QuotedPrices | None
    """ Which prices are read. Default: the bid and the ask where the file has them."""
    columns: QuoteColumns | None
    """ The column of any field, such as { strike = "STRIKE_PR" }. Default: by the headings."""
    strike_scale: Number | None
    """ What the file's strikes are multiplied by. Default 1, or 0.001 if the prices show that."""
    price_scale: Number | None
    """ What the file's prices are multiplied by, such as 0.01 for cents. Default 1."""
    price_units: PriceUnits | None
    """ What the prices are counted in. Default: as the prices show."""
    settlement: Settlement | None
    """ When the options settle. Default: at the open for monthly SPX, NDX, RUT and DJX, and else
    at the close.
    """
    date_column: Text | Integer | None
    """ The column of quote dates: its name, or its place counted from 1."""
    date_order: DateOrder | None
    """ The order of day, month and year in dates such as 01/02/03."""
    decimal: DecimalMark | None
    """ The decimal mark in numbers such as 1,234."""
    encoding: Text | None
    """ The encoding of a text file, such as "windows-1252"."""
    sheet: Text | None
    """ The sheet of a workbook, or the file of a zip archive."""
    invalid: Invalid | None
    """ What a row with too many cells does. Default "refuse". Other faulty quotes are always
    dropped.
    """


class QuoteKeys(QuoteOptions, total=False):
    file: Required[Text]
    """ A text file or a workbook of option quotes, relative to the config."""


class BacktestKeys(TypedDict, total=False):
    window: Integer | None
    """ The returns in each day's historical fit. Default 1000, or all before the quotes if they
    are fewer.
    """


class Config(TypedDict, total=False):
    """A study for volbayes: data, models, a sampler and options to price."""

    seed: Integer | None
    """ The seed of every random number. Default 1."""
    data: DataKeys | None
    """ The history of prices or returns."""
    batch: BatchKeys | None
    """ Many series, each of which gets the whole study."""
    market: MarketKeys | None
    """ The spot and the rates."""
    model: ModelKeys | Sequence[ModelKeys] | None
    """ The models. Default: garch and gjr."""
    sampler: SamplerKeys | None
    """ How posteriors are drawn."""
    pricing: PricingKeys | None
    """ The options to price. Without this section nothing is priced."""
    contract: ContractKeys | Sequence[ContractKeys] | None
    """ Single options beside those of `[pricing]`: American, Asian, barrier and others."""
    forecast: ForecastKeys | None
    """ Variance forecasts, value at risk and expected shortfall. Without this section there are
    none.
    """
    checks: CheckKeys | None
    """ Predictive checks, and the sensitivity to the priors. Without this section there are
    none.
    """
    rolling: RollingKeys | None
    """ Refits on moving windows, with forecasts out of sample. Without this section there are
    none.
    """
    short_rate: ShortRateKeys | None
    """ A model of the short rate, for "amin-ng"."""
    term_structure_test: TermStructureTestKeys | None
    """ The test of a long implied volatility against a short one."""
    quotes: QuoteKeys | None
    """ Option quotes to hold the models against."""
    backtest: BacktestKeys | None
    """ Next-day prices over a panel of quotes. Without this section there are none."""
