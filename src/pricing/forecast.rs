//! Expected variances under P: in closed form where there is one, and else along paths.

use rayon::prelude::*;

use super::figures::VOLATILITY_STEP;
use super::paths::{Simulator, Timeline, chunks};
use super::split_sample::denoise_about;
use crate::error::Result;
use crate::model::{Day, Measure, Model, Scenarios};
use crate::numerics::{LaneSeed, Stream, WIDTH};
use crate::progress::{Observer, tick};
use crate::stats;

const SIMULATED_SCENARIOS: usize = 512;
const PAIRS_IN_A_HALF: usize = 128;

/// What scenarios expect of the days up to some stops.
#[derive(Debug, Clone)]
pub(crate) struct VarianceForecast {
    /// By stop, then scenario: Σ E h.
    pub totals: Vec<Vec<f64>>,
    /// Σ ln E h, for a logarithmic variance.
    pub log_totals: Option<Vec<Vec<f64>>>,
    pub is_closed_form: bool,
}

/// A model's scenarios and their future under P.
pub(crate) struct Forecaster<'a, M = Model> {
    pub model: &'a M,
    /// A posterior's, in the chains' order, or a single one.
    pub scenarios: &'a Scenarios,
    pub days: &'a [Day],
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

impl Forecaster<'_> {
    /// Up to each of these numbers of days, which do not decrease. `None` if E h is not finite.
    pub fn outlook(&self, stops: &[usize]) -> Result<Option<VarianceForecast>> {
        let outlook = match self.model.has_variance_forecast() {
            true => self.by_formula(stops),
            false => Some(self.by_simulation(stops)?),
        };
        Ok(outlook.filter(|outlook| outlook.totals.iter().flatten().all(|total| total.is_finite())))
    }

    /// The slopes of an outlook's totals in today's annual volatility, of which `unit` is one in
    /// percent per period.
    pub fn slopes(
        &self,
        stops: &[usize],
        outlook: &VarianceForecast,
        unit: f64,
    ) -> Result<Option<Vec<Vec<f64>>>> {
        let scenarios =
            &self.model.raise_volatility(self.scenarios, self.days[0], unit * VOLATILITY_STEP);
        let slopes = |(raised, totals): (Vec<f64>, &Vec<f64>)| {
            raised.iter().zip(totals).map(|(a, b)| (a - b) / VOLATILITY_STEP).collect()
        };
        let raised = Forecaster { scenarios, ..*self }.outlook(stops)?;
        Ok(raised
            .map(|raised| raised.totals.into_iter().zip(&outlook.totals).map(slopes).collect()))
    }

    /// Over the scenarios whose variances have a mean; `None` if none has.
    fn by_formula(&self, stops: &[usize]) -> Option<VarianceForecast> {
        let Scenarios { points, states } = self.scenarios;
        let is_logarithmic = self.model.is_logarithmic();
        let sums = |index| {
            let (point, state) = (points.point(index), states.point(index));
            let variances = self.model.expected_variances(&point, &state, self.days)?;
            let logs = is_logarithmic.then(|| sums_up_to(&variances, stops, libm::log));
            Some((sums_up_to(&variances, stops, |h| h), logs.unwrap_or_default()))
        };
        let (totals, logs): (Vec<_>, Vec<_>) =
            (0..points.len()).into_par_iter().filter_map(sums).unzip();
        let by_stop = |rows: &[Vec<f64>]| {
            (0..stops.len()).map(|stop| rows.iter().map(|row| row[stop]).collect()).collect()
        };
        (!totals.is_empty()).then(|| VarianceForecast {
            totals: by_stop(&totals),
            log_totals: is_logarithmic.then(|| by_stop(&logs)),
            is_closed_form: true,
        })
    }

    fn by_simulation(&self, stops: &[usize]) -> Result<VarianceForecast> {
        let timeline = &Timeline::new(self.days, stops);
        let scenarios = &self.scenarios.spread_over(SIMULATED_SCENARIOS);
        let simulator = Simulator { model: self.model, scenarios, timeline, measure: Measure::P };
        let halves = |group: usize| {
            let mut rng = self.stream.numbered(group).rng();
            let mut means = vec![[[0.0; WIDTH]; 2]; stops.len()];
            for (half, pairs) in
                (0..2).flat_map(|half| chunks(PAIRS_IN_A_HALF).map(move |pairs| (half, pairs)))
            {
                tick(self.observer, 0)?;
                let ends = simulator.simulate(group, pairs, LaneSeed::independent(&mut rng));
                for (stop, means) in means.iter_mut().enumerate() {
                    let sums = means[half].iter_mut().zip(ends.variance_sum(stop));
                    sums.for_each(|(mean, sum)| *mean += sum / (2 * PAIRS_IN_A_HALF) as f64);
                }
            }
            Ok(means)
        };
        let groups: Vec<_> =
            (0..simulator.groups()).into_par_iter().map(halves).collect::<Result<_>>()?;
        let totals = |stop: usize| {
            let [first, second] = [0, 1]
                .map(|half| groups.iter().flat_map(|means| means[stop][half]).collect::<Vec<_>>());
            let mean = f64::midpoint(stats::mean(&first), stats::mean(&second));
            if self.scenarios.len() == 1 {
                return vec![mean];
            }
            let values = denoise_about(mean, first, second, SIMULATED_SCENARIOS);
            values.map_or(vec![mean; SIMULATED_SCENARIOS], |(values, _)| values)
        };
        Ok(VarianceForecast {
            totals: (0..stops.len()).map(totals).collect(),
            log_totals: None,
            is_closed_form: false,
        })
    }
}

/// The sum of a function of the variances, over the days up to each stop.
fn sums_up_to(variances: &[f64], stops: &[usize], term: impl Fn(f64) -> f64) -> Vec<f64> {
    let (mut done, mut sum) = (0, 0.0);
    let up_to = |&stop: &usize| {
        sum = variances[done..stop].iter().fold(sum, |sum, &h| sum + term(h));
        done = stop;
        sum
    };
    stops.iter().map(up_to).collect()
}
