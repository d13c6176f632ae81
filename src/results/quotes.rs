//! Models against option quotes. Errors are the model's figure less the market's, and a volatility
//! point is 0.01.

use indexmap::IndexMap;
use jiff::civil::Date;
use serde::Serialize;

use super::{Estimator, Exercise, OptionType, QuoteErrors, Test};

/// What was read from the file of quotes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct QuoteSummary {
    /// The calls and puts in the file.
    pub read: usize,
    /// Those that are sound and pass the filters.
    pub kept: usize,
    /// The others, each counted under the first reason that applies.
    pub dropped: IndexMap<&'static str, usize>,
    /// The name, or else the position, of each column that was read, by what it holds.
    pub columns: IndexMap<String, String>,
    /// If it is American, every price, forward and volatility of the quotes is net of early exercise.
    #[serde(skip_serializing_if = "is_european")]
    pub exercise: Exercise,
    /// The number of days with kept quotes.
    pub days: usize,
    /// The first of them.
    pub first: Date,
    /// The last, which is that of the gauge and of the implied estimates.
    pub last: Date,
    /// The last day's expiries.
    pub expiries: Vec<QuotedExpiry>,
}

fn is_european(exercise: &Exercise) -> bool {
    *exercise == Exercise::European
}

/// One expiry of a day's quotes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct QuotedExpiry {
    /// Its date.
    pub expiry: Date,
    /// Whether its options settle at the open of their last day.
    pub at_open: bool,
    /// The trading days to it.
    pub maturity: usize,
    /// Its forward price.
    pub forward: f64,
    /// Whether that is from put-call parity, and not from the spot and the market's rates.
    pub from_parity: bool,
    /// The rate that parity implies. It is rough at short maturities, and is not used.
    pub parity_rate: Option<f64>,
    /// The number of kept quotes.
    pub quotes: usize,
}

/// How far a model's prices lie from some quotes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PricingErrors {
    /// The number of quotes.
    pub quotes: usize,
    /// The root mean square error in implied volatility, in points.
    pub iv_rmse: f64,
    /// Its mean absolute error.
    pub iv_mae: f64,
    /// Its mean error.
    pub iv_bias: f64,
    /// The root mean square of the price less the mid.
    pub price_rmse: f64,
    /// Its mean absolute value.
    pub price_mae: f64,
    /// The mean of that error over the mid.
    pub relative_bias: f64,
    /// The mean absolute value of that ratio.
    pub relative_mae: f64,
    /// The share of prices below the bid; `None` for a file of single prices.
    pub below_bid: Option<f64>,
    /// The share above the ask.
    pub above_ask: Option<f64>,
    /// The quotes at which the model has no time value to invert, and so takes the implied
    /// volatility of the nearest strike.
    pub unreached: usize,
}

/// One estimator's prices beside the last day's quotes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gauge {
    /// Where the parameters come from.
    pub estimator: Estimator,
    /// Over all of the day's quotes.
    #[serde(flatten)]
    pub errors: PricingErrors,
    /// The share of quotes whose bid and ask reach into the 90% interval; `None` at a single point.
    pub in_interval: Option<f64>,
    /// By expiry and strike.
    pub prices: Vec<GaugedQuote>,
}

impl Gauge {
    /// The quotes by rank, and then those without one.
    #[cfg(feature = "report")]
    pub(crate) fn ranked(&self) -> Vec<&GaugedQuote> {
        let mut rows = Vec::from_iter(&self.prices);
        rows.sort_by_key(|row| row.rank.unwrap_or(usize::MAX));
        rows
    }
}

/// A quote, and what a model makes of it. Each triple is for the bid, the mid and the ask.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GaugedQuote {
    /// The date of expiry.
    pub expiry: Date,
    /// Whether it settles at the open of its last day.
    pub at_open: bool,
    /// Call or put.
    #[serde(rename = "type")]
    pub option_type: OptionType,
    /// In the underlying's currency.
    pub strike: f64,
    /// The bid, or a file's single price.
    pub bid: f64,
    /// The ask, or that same price.
    pub ask: f64,
    /// What was taken off an American quote to leave that bid and ask.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub early_exercise_premium: Option<f64>,
    /// The market's implied volatilities.
    pub market_vols: [Option<f64>; 3],
    /// The model's price.
    pub price: f64,
    /// Its Monte Carlo error.
    pub mc_se: f64,
    /// The 5% quantile of the price density.
    pub q05: Option<f64>,
    /// Its 95% quantile.
    pub q95: Option<f64>,
    /// The implied volatility of `price`.
    pub implied_vol: Option<f64>,
    /// Those of `q05` and `q95`.
    pub implied_vol_interval: Option<[f64; 2]>,
    /// The posterior probabilities that the option is worth no more than the market's prices.
    pub price_ranks: Option<[f64; 3]>,
    /// The risk-neutral probabilities that its discounted payoff is no more than they are.
    pub payoff_ranks: [f64; 3],
    /// The lower end of the 90% predictive interval of a mid, which takes in the model's error.
    pub quote_q05: Option<f64>,
    /// Its upper end.
    pub quote_q95: Option<f64>,
    /// How far the bid is above `price`, or less than 0 by how far the ask is below it; else 0.
    pub edge: f64,
    /// The same in implied volatility, as a decimal.
    pub richness: Option<f64>,
    /// Its place from 1 by the size of that, unless it is 0.
    pub rank: Option<usize>,
}

/// Parameters fitted to quotes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Implied {
    /// What was minimised.
    pub errors: QuoteErrors,
    /// The number of days fitted together.
    pub days: usize,
    /// The number of quotes on them.
    pub quotes: usize,
    /// Whether the search came to rest.
    pub converged: bool,
    /// The root mean square of the price less the mid, on the paths of the fit.
    pub price_rmse: f64,
    /// The fitted parameters.
    pub parameters: IndexMap<String, ImpliedParameter>,
    /// Their correlations, in the same order.
    pub correlations: Vec<Vec<Option<f64>>>,
    /// The parameters that quotes cannot tell, which are held at 0.
    pub held: Vec<String>,
    /// Under Q, for a GARCH-type model.
    pub persistence: Option<f64>,
}

/// One parameter fitted to quotes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ImpliedParameter {
    /// The estimate.
    pub estimate: f64,
    /// The sandwich standard error, simulation noise included; `None` on a bound or if unidentified.
    pub se: Option<f64>,
    /// Whether it lies on a bound of the search.
    pub on_bound: bool,
}

/// Heston's variance and risk premium on each day, given the other parameters.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RiskPremium {
    /// The days that could be fitted, oldest first.
    pub days: Vec<DailyPremium>,
    /// The mean of `lambda`.
    pub mean: f64,
    /// Its median.
    pub median: f64,
    /// Student's test of a zero mean. Like the next two, it takes the days as independent.
    pub t_test: Option<Test>,
    /// The sign test of a zero median; the statistic counts the positive days.
    pub sign_test: Option<Test>,
    /// The bootstrap-t test of a zero mean.
    pub bootstrap_test: Option<Test>,
    /// The bootstrap-t 95% interval of the mean.
    pub bootstrap_interval: Option<[f64; 2]>,
}

/// One day's implied variance and risk premium.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DailyPremium {
    /// The day of the quotes.
    pub date: Date,
    /// The variance, an annual decimal.
    pub v0: f64,
    /// The premium.
    pub lambda: f64,
    /// Whether either lies on a bound of the search.
    pub on_bound: bool,
}

/// One model's and estimator's next-day errors, or a baseline's.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BacktestScore {
    /// A model's name, or a baseline's such as "sticky-strike".
    pub model: String,
    /// `None` for a baseline.
    pub estimator: Option<Estimator>,
    /// Over all scored quotes, which are the same for every entry.
    #[serde(flatten)]
    pub errors: PricingErrors,
    /// The share of mids inside the 90% predictive interval.
    pub coverage: f64,
    /// That interval's mean width, in points.
    pub interval_width: f64,
    /// By type, by moneyness and by maturity.
    pub groups: Vec<ErrorGroup>,
    /// By day.
    pub days: Vec<DailyError>,
    /// Of the relative errors.
    pub regression: Option<ErrorRegression>,
}

/// The errors on one class of quotes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ErrorGroup {
    /// "type", "moneyness" (strike over forward) or "maturity" (calendar days).
    pub by: &'static str,
    /// The class. A range holds its lower end.
    pub group: &'static str,
    /// Its mean moneyness or maturity; -1 for calls and 1 for puts.
    pub mean: f64,
    /// Its errors.
    #[serde(flatten)]
    pub errors: PricingErrors,
}

/// One day's error.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DailyError {
    /// The day that was priced.
    pub date: Date,
    /// In points.
    pub iv_rmse: f64,
}

/// What explains a model's relative errors.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ErrorRegression {
    /// The constant, and each regressor that the earlier ones do not explain.
    pub terms: IndexMap<&'static str, RegressionTerm>,
    /// The share of the variance that is explained.
    pub r_squared: f64,
}

/// A coefficient of a regression.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RegressionTerm {
    /// The estimate.
    pub estimate: f64,
    /// White's standard error.
    pub se: f64,
    /// The t test that it is zero.
    pub test: Option<Test>,
}

/// A backtest's entries against each other, and the days that failed.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BacktestTests {
    /// One for each pair of entries.
    pub pairs: Vec<PairTest>,
    /// A day that one entry fails is scored for none, unless that entry fails on most days.
    pub failures: Vec<FailedDay>,
}

/// Two entries of `backtest`, compared. Each figure is the first's less the second's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PairTest {
    /// The index of one.
    pub first: usize,
    /// The index of the other.
    pub second: usize,
    /// The mean over days of the mean difference in price.
    pub price_difference: f64,
    /// Newey and West's t test that it is zero.
    pub price_test: Option<Test>,
    /// The same test on the days' mean squared errors in implied volatility: Diebold and Mariano's.
    pub accuracy_test: Option<Test>,
    /// The Z test of equal shares outside the bid and the ask.
    pub outside_test: Option<Test>,
    /// That of equal shares below the bid.
    pub below_bid_test: Option<Test>,
    /// That of equal shares above the ask.
    pub above_ask_test: Option<Test>,
}

/// A day that an entry could not price.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FailedDay {
    /// The day.
    pub date: Date,
    /// The model or baseline.
    pub model: String,
    /// `None` for a baseline.
    pub estimator: Option<Estimator>,
    /// Why.
    pub cause: &'static str,
}
