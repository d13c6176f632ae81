//! Expected variances under P: in closed form where there is one, and else along paths.

use rayon::prelude::*;

use super::split_sample::denoise_about;
use crate::error::Result;
use crate::model::{Day, Measure, Moments, Process, Scenarios, Simulator, Timeline, chunks};
use crate::numerics::{LaneSeed, Stream, WIDTH};
use crate::progress::{Observer, tick};
use crate::stats;

/// With these, a simulated forecast rests on 262,144 paths.
const SIMULATED_SCENARIOS: usize = 512;
const PAIRS_IN_A_HALF: usize = 128;

/// What scenarios expect of the days up to some stops.
#[derive(Debug, Clone)]
pub(crate) struct VarianceForecast {
    /// Σ E h, by stop and then scenario.
    pub totals: Vec<Vec<f64>>,
    /// Σ ln E h, for a logarithmic variance.
    pub log_totals: Option<Vec<Vec<f64>>>,
    pub is_closed_form: bool,
}

/// A model's scenarios and their future under P.
#[derive(Clone, Copy)]
pub(crate) struct Forecaster<'a> {
    pub model: &'a dyn Process,
    /// A posterior's scenarios in the chains' order, or a single one.
    pub scenarios: &'a Scenarios,
    pub days: &'a [Day],
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

impl Forecaster<'_> {
    /// The forecast up to each stop by formula, over the scenarios whose variances have a mean; `None`
    /// if none has. The stops are numbers of days, and do not decrease.
    pub fn by_formula(&self, moments: Moments, stops: &[usize]) -> Option<VarianceForecast> {
        let Scenarios { points, states } = self.scenarios;
        let is_logarithmic = moments.is_logarithmic();
        let sums = |index| {
            let point = points.point(index);
            let state = states.point(index);
            let variances = moments.expected_variances(&point, &state, self.days)?;
            let logs = is_logarithmic.then(|| sums_up_to(&variances, stops, libm::log));
            Some((
                sums_up_to(&variances, stops, |h| h),
                logs.unwrap_or_default(),
            ))
        };
        let (totals, logs): (Vec<_>, Vec<_>) =
            (0..points.len()).into_par_iter().filter_map(sums).unzip();
        let by_stop = |rows: &[Vec<f64>]| {
            (0..stops.len())
                .map(|stop| rows.iter().map(|row| row[stop]).collect())
                .collect()
        };
        (!totals.is_empty()).then(|| VarianceForecast {
            totals: by_stop(&totals),
            log_totals: is_logarithmic.then(|| by_stop(&logs)),
            is_closed_form: true,
        })
    }

    /// The forecast up to each stop, from paths.
    pub fn by_simulation(&self, stops: &[usize]) -> Result<VarianceForecast> {
        let timeline = &Timeline::new(self.days, stops);
        let scenarios = &self.scenarios.spread_over(SIMULATED_SCENARIOS);
        let simulator = Simulator {
            model: self.model,
            scenarios,
            timeline,
            measure: Measure::P,
        };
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
        let groups: Vec<_> = (0..simulator.groups())
            .into_par_iter()
            .map(halves)
            .collect::<Result<_>>()?;
        let totals = |stop: usize| {
            let [first, second] = [0, 1].map(|half| {
                groups
                    .iter()
                    .flat_map(|means| means[stop][half])
                    .collect::<Vec<_>>()
            });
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
    let mut done = 0;
    let mut sum = 0.0;
    let up_to = |&stop: &usize| {
        sum = variances[done..stop]
            .iter()
            .fold(sum, |sum, &h| sum + term(h));
        done = stop;
        sum
    };
    stops.iter().map(up_to).collect()
}
