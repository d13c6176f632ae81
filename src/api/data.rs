//! Returns that a model is fitted to.

use ndarray::{Array2, ArrayView1, AsArray, Ix2};

use super::limits::{check_finite, check_rate, check_within};
use crate::data::{ReturnKind, Series, SeriesOptions, Units, ValueKind};
use crate::error::{InputError, Result};
use crate::model::{Context, History};
use crate::warning::Warning;

/// At least 30 returns, oldest first, which have been checked as a file's would be.
///
/// The constructors take a slice, a `&Vec` or an ndarray array.
#[derive(Debug, Clone)]
pub struct Data {
    pub(super) series: Series,
    kind: ReturnKind,
    /// A row for each return, in standard layout.
    pub(super) regressors: Array2<f64>,
    periods_per_year: f64,
    pub(super) rate: Option<f64>,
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

    fn new(values: ArrayView1<f64>, options: &SeriesOptions) -> Result<Self> {
        check_finite("value", values.iter().copied())?;
        let series = Series::from_memory(&values.to_vec(), None, options)?;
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
        })
    }

    /// Adds the regressors of your own [`Variance`](crate::Variance), a column for each. There is a
    /// row for each return, which holds what was known at its close and so enters the next variance.
    pub fn regressors<'a>(self, rows: impl AsArray<'a, f64, Ix2>) -> Result<Self> {
        let rows = rows.into();
        if rows.nrows() != self.series.returns.len() {
            let cause = format!(
                "there are {} rows of regressors for {} returns",
                rows.nrows(),
                self.series.returns.len()
            );
            let cure = "give one row for each return; the first price has none";
            return Err(InputError::new(cause, cure).into());
        }
        for column in rows.columns() {
            check_finite("a regressor's row", column.iter().copied())?;
        }
        Ok(Self {
            regressors: rows.as_standard_layout().into_owned(),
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

    /// What looks wrong in the returns. A fit's warnings begin with these.
    pub fn warnings(&self) -> &[Warning] {
        &self.series.warnings
    }

    pub(super) fn history(&self) -> History<'_> {
        History {
            regressors: self.regressors.as_slice().unwrap_or_default(),
            ..History::of(&self.series)
        }
    }

    pub(super) fn context(&self) -> Result<Context> {
        let rate = self.rate.unwrap_or(0.0);
        check_rate("rate", rate)?;
        check_within("periods_per_year", self.periods_per_year, 1.0..=1e8)?;
        Ok(Context::new(self.kind, rate, self.periods_per_year).for_returns(&self.series.returns))
    }
}
