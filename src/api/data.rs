//! Returns that a model is fitted to.

use ndarray::{Array2, ArrayView1, AsArray, Ix2};

use super::limits::{check_finite, check_rate, check_within};
use crate::config::Config;
use crate::data::{DataSummary, ReturnKind, Series, SeriesOptions, Units, ValueKind};
use crate::error::{InputError, Result};
use crate::market::Calendar;
use crate::model::Context;
use crate::study::{ReadValues, read_values};
use crate::warning::Warning;

/// At least 30 returns, oldest first, which have been checked as a file's would be.
///
/// The constructors take a slice, a `&Vec` or an ndarray array.
#[derive(Debug, Clone)]
pub struct Data {
    pub(super) series: Series,
    pub(super) kind: ReturnKind,
    /// A row for each return, after one for the close before them if that was given.
    pub(super) regressors: Array2<f64>,
    periods_per_year: f64,
    pub(super) rate: Option<f64>,
    /// The trading days after the last return.
    pub(super) calendar: Calendar,
}

impl Data {
    /// The returns of this kind between consecutive closing prices.
    pub fn from_prices<'a>(closes: impl AsArray<'a, f64>, kind: ReturnKind) -> Result<Self> {
        let options = SeriesOptions {
            kind: Some(ValueKind::Prices),
            returns: kind,
            ..SeriesOptions::default()
        };
        Self::new(closes.into(), &options)
    }

    /// Returns of this kind, in percent.
    pub fn from_returns<'a>(percent: impl AsArray<'a, f64>, kind: ReturnKind) -> Result<Self> {
        let options = SeriesOptions {
            units: Some(Units::Percent),
            returns: kind,
            ..SeriesOptions::default()
        };
        Self::new(percent.into(), &options)
    }

    /// Prices or returns as a config's `[data]` reads them, with the rate, the periods in a year and the
    /// holidays of its `[market]`. NaN is a missing value. `dates`, if given, has one for each value:
    /// YYYY-MM-DD, with a time of day and its offset after a `T` where need be.
    pub fn from_config(config: &Config, values: &[f64], dates: Option<&[&str]>) -> Result<Self> {
        let ReadValues {
            series,
            kind,
            market,
            has_rate,
            calendar,
        } = read_values(config, values, dates)?;
        Ok(Self {
            regressors: Array2::zeros((series.returns.len(), 0)),
            series,
            kind,
            periods_per_year: market.days_per_year,
            rate: has_rate.then_some(market.rate - market.dividend_yield),
            calendar,
        })
    }

    fn new(values: ArrayView1<f64>, options: &SeriesOptions) -> Result<Self> {
        check_finite("value", values.iter().copied())?;
        let series = Series::from_values(&values.to_vec(), None, options)?;
        if let Some((reason, count)) = series.summary.dropped.first() {
            let cause = format!("{count} of the values cannot be used: {reason}");
            return Err(InputError::new(cause, "remove them").into());
        }
        let regressors = Array2::zeros((series.returns.len(), 0));
        Ok(Self {
            series,
            kind: options.returns,
            regressors,
            periods_per_year: 252.0,
            rate: None,
            calendar: Calendar::default(),
        })
    }

    /// Adds regressors, a column for each, with a row for each return that holds their values at its
    /// close. A first row may come before those, for the close before the first return.
    ///
    /// [`Model::regressor`](crate::Model::regressor) puts a column into a built-in model. Your own
    /// [`Variance`](crate::Variance) gets them all, as they were at the close of the return before.
    pub fn regressors<'a>(self, rows: impl AsArray<'a, f64, Ix2>) -> Result<Self> {
        let rows = rows.into();
        let count = self.series.returns.len();
        if !(count..=count + 1).contains(&rows.nrows()) {
            let cause = format!(
                "there are {} rows of regressors for {count} returns",
                rows.nrows()
            );
            let cure = "give one row for each return, or for each price";
            return Err(InputError::new(cause, cure).into());
        }
        for column in rows.columns() {
            check_finite("a regressor's row", column.iter().copied())?;
        }
        Ok(Self {
            regressors: rows.to_owned(),
            ..self
        })
    }

    /// Sets the number of returns in a year. The default is 252.
    pub fn periods_per_year(self, periods_per_year: f64) -> Self {
        Self {
            periods_per_year,
            ..self
        }
    }

    /// Sets the risk-free rate net of dividends over the sample: a continuously compounded annual
    /// decimal. Only a mean that holds the rate needs it, such as [`Mean::Duan`](crate::Mean::Duan).
    pub fn rate(self, rate: f64) -> Self {
        Self {
            rate: Some(rate),
            ..self
        }
    }

    /// The returns, in percent.
    pub fn returns(&self) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.series.returns)
    }

    /// The index of each price or return that was kept, oldest first.
    pub fn rows(&self) -> Vec<usize> {
        self.series.places.iter().map(|place| place - 1).collect()
    }

    /// What was understood of the values.
    pub fn summary(&self) -> &DataSummary {
        &self.series.summary
    }

    /// What looks wrong in the returns. A fit's warnings begin with these.
    pub fn warnings(&self) -> &[Warning] {
        &self.series.warnings
    }

    /// These returns and later ones, without dates.
    pub(super) fn followed_by(&self, later: ArrayView1<f64>) -> Result<Self> {
        check_finite("return", later.iter().copied())?;
        if self.regressors.ncols() > 0 {
            let cause = "returns alone cannot update a model that has regressors";
            return Err(InputError::new(cause, "give the longer data to `update_to`").into());
        }
        let returns = Vec::from_iter(self.series.returns.iter().chain(later).copied());
        Ok(Self {
            periods_per_year: self.periods_per_year,
            rate: self.rate,
            ..Self::from_returns(&returns, self.kind)?
        })
    }

    pub(super) fn context(&self) -> Result<Context> {
        let rate = self.rate.unwrap_or(0.0);
        check_rate("rate", rate)?;
        check_within("periods_per_year", self.periods_per_year, 1.0..=1e8)?;
        Ok(Context::new(self.kind, rate, self.periods_per_year).for_returns(&self.series.returns))
    }
}
