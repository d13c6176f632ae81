//! A study that has been checked against its data, and is ready to run.

use jiff::civil::Weekday;

use crate::data::Series;
use crate::inference::{Estimator, SamplerSettings};
use crate::model::{Day, Draws, Model, Sample};
use crate::pricing::{ForecastSettings, Grid, Market, PricingMethod, PricingSettings};
use crate::warning::Warning;

#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub seed: u64,
    /// `None` only if every model is fixed.
    pub series: Option<Series>,
    pub market: Market,
    pub models: Vec<PlannedModel>,
    pub sampler: SamplerSettings,
    pub pricing: Option<PricingSettings>,
    pub forecast: Option<ForecastSettings>,
    /// Those of the data and of the config.
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Clone)]
pub(crate) struct PlannedModel {
    pub name: String,
    pub model: Model,
    /// Distinct. `[Estimator::Fixed]` if, and only if, every parameter is fixed.
    pub estimators: Vec<Estimator>,
    /// The ways in which its options are valued: distinct, and empty only if nothing is priced.
    pub methods: Vec<PricingMethod>,
    /// An earlier run's draws, which take the place of sampling.
    pub stored_draws: Option<Draws>,
}

impl Plan {
    /// A model with the data, if there are any, conditioned on their first returns.
    pub(super) fn sample<'a>(
        &'a self,
        model: &'a Model,
        conditioning: usize,
    ) -> Option<Sample<'a>> {
        let series = self.series.as_ref()?;
        Some(Sample::new(model, &series.returns, series.calendar_days.as_deref(), conditioning))
    }

    /// The options to price. The coming trading days are the weekdays after the last return.
    pub(super) fn grid(&self) -> Option<Grid> {
        let PricingSettings { maturities, strikes, .. } = self.pricing.as_ref()?;
        Some(Grid::new(
            &self.market,
            self.models[0].model.return_kind(),
            maturities,
            strikes,
            self.spans(),
        ))
    }

    /// The rate and the calendar span of each of the next `count` trading days.
    pub(super) fn coming_days(&self, count: usize) -> Vec<Day> {
        let kind = self.models[0].model.return_kind();
        Grid::new(&self.market, kind, &[count], &[], self.spans()).days
    }

    fn spans(&self) -> impl Iterator<Item = u32> {
        let last_date =
            self.series.as_ref().and_then(|series| series.dates.as_ref()?.last().copied());
        weekday_spans(last_date.map_or(Weekday::Friday, |date| date.weekday()))
    }
}

/// The calendar days from each weekday to the next, for ever.
fn weekday_spans(mut last: Weekday) -> impl Iterator<Item = u32> {
    std::iter::repeat_with(move || {
        let span = match last {
            Weekday::Friday => 3,
            Weekday::Saturday => 2,
            _ => 1,
        };
        last = last.wrapping_add(i64::from(span));
        span
    })
}
