//! Tracks to scores, backtests and warnings.

use std::ops::Range;

use super::risks::Record;
use super::track::{DayForecast, PeriodForecast, Track};
use super::windows::Windows;
use crate::data::Series;
use crate::numerics::Stream;
use crate::results::{
    Estimator, HorizonScore, Period, Rolling, RollingFailure, RollingPair, RollingScore,
};
use crate::stats::{self, Losses};
use crate::warning::Warning;

pub(crate) fn score_tracks(
    windows: &Windows,
    series: &Series,
    tracks: &[Track],
    stream: Stream,
    warnings: &mut Vec<Warning>,
) -> Rolling {
    let mut failures = Vec::new();
    for track in tracks {
        let own = track.failures(series);
        let found = [
            gaps(windows, &own),
            doubtful_fits(windows, track),
            track.extreme_score(series),
        ];
        warnings.extend(
            found
                .into_iter()
                .flatten()
                .map(|warning| warning.about(&track.model)),
        );
        failures.extend(own);
    }
    let scored: Vec<&Track> = tracks
        .iter()
        .filter(|t| t.days().next().is_some())
        .collect();
    let places = (0..scored.len()).flat_map(|i| (i + 1..scored.len()).map(move |j| (i, j)));
    Rolling {
        window: windows.settings.window,
        expanding: windows.settings.expanding,
        step: windows.settings.step,
        refits: windows.period.len().div_ceil(windows.settings.step),
        period: period(series, windows.period.clone()),
        scores: scores(&scored, &windows.settings.horizons, stream),
        pairs: places.filter_map(|places| pair(&scored, places)).collect(),
        failures,
    }
}

fn scores(tracks: &[&Track], horizons: &[usize], stream: Stream) -> Vec<RollingScore> {
    let set = |losses: &dyn Fn(&Track) -> Vec<Option<f64>>| {
        confidence_set(
            &Vec::from_iter(tracks.iter().map(|track| losses(track))),
            stream,
        )
    };
    let by_log_score = set(&|track| track.daily(|day| -day.log_score));
    let by_qlike = set(&|track| track.daily(DayForecast::qlike));
    let of_horizon = |&horizon: &usize| {
        set(&|track| {
            track
                .periods_of(horizon)
                .iter()
                .map(|period| period.and_then(PeriodForecast::qlike))
                .collect()
        })
    };
    let by_horizon = Vec::from_iter(horizons.iter().map(of_horizon));
    let score = |(index, track): (usize, &&Track)| {
        let sets = horizons.iter().zip(&by_horizon);
        let longer = sets.filter_map(|(&horizon, set)| track.horizon_score(horizon, set[index]));
        track.score([by_log_score[index], by_qlike[index]], longer.collect())
    };
    tracks.iter().enumerate().map(score).collect()
}

/// Each entry's p-value in the model confidence set, from the `losses` of the periods that all
/// forecast. An entry that lacks over a tenth of them takes no part.
fn confidence_set(losses: &[Vec<Option<f64>>], stream: Stream) -> Vec<Option<f64>> {
    const MIN_PERIODS: usize = 30;
    let made = |entry: usize| losses[entry].iter().flatten().count();
    let most = (0..losses.len()).map(made).max().unwrap_or(0);
    let entries = Vec::from_iter((0..losses.len()).filter(|&entry| 10 * made(entry) >= 9 * most));
    let is_shared = |t: usize| entries.iter().all(|&entry| losses[entry][t].is_some());
    let shared = |&entry: &usize| {
        let periods = losses[entry].iter().enumerate();
        Vec::from_iter(periods.filter_map(|(t, loss)| loss.filter(|_| is_shared(t))))
    };
    let shared = Vec::from_iter(entries.iter().map(shared));
    let mut p_values = vec![None; losses.len()];
    if shared.len() > 1 && shared[0].len() >= MIN_PERIODS {
        for (&entry, p_value) in entries
            .iter()
            .zip(stats::confidence_set(&shared, &mut stream.rng()))
        {
            p_values[entry] = Some(p_value);
        }
    }
    p_values
}

fn gaps(windows: &Windows, failures: &[RollingFailure]) -> Option<Warning> {
    let RollingFailure {
        estimator,
        period,
        cause,
        ..
    } = failures.first()?;
    let message = format!(
        "{} of {} returns have no \"{}\" forecast, the first at {} as {cause}; its scores leave them out, so compare models by `rolling.pairs`",
        failures
            .iter()
            .map(|failure| failure.period.days)
            .sum::<usize>(),
        windows.period.len(),
        estimator.name(),
        start_of(period),
    );
    Some(Warning::new("failed-windows", message))
}

fn doubtful_fits(windows: &Windows, track: &Track) -> Option<Warning> {
    let doubtful = track.fits.iter().filter(|fit| fit.is_doubtful).count();
    let fault = match track.estimator {
        Estimator::Bayes => format!(
            "fall short of an effective sample size of {}, the worst with {:.0}",
            windows.settings.ess,
            track.least_ess()?.floor()
        ),
        _ => "end short of a maximum of the likelihood".into(),
    };
    let message = format!(
        "{doubtful} of {} refits {fault}; refits.csv marks them, and a longer `window` or a smaller model may help",
        track.fits.len()
    );
    (doubtful > 0).then(|| Warning::new("doubtful-refits", message))
}

impl Track {
    fn mean(&self, figure: impl Fn(&DayForecast) -> f64) -> f64 {
        stats::mean(&self.days().map(|(_, day)| figure(day)).collect::<Vec<_>>())
    }

    fn least_ess(&self) -> Option<f64> {
        self.fits
            .iter()
            .filter_map(|fit| fit.least_ess)
            .reduce(f64::min)
    }

    fn extreme_score(&self, series: &Series) -> Option<Warning> {
        /// Minus the log score that a normal distribution gives to a return 14 standard deviations out.
        const SURPRISE: f64 = 100.0;
        let (t, worst) = self
            .days()
            .min_by(|a, b| a.1.log_score.total_cmp(&b.1.log_score))?;
        let message = format!(
            "the \"{}\" forecast for {} has a log score of {:.1e}, which swamps the mean and the tests of pairs; check that return, or try fat-tailed errors or a longer `window`",
            self.estimator.name(),
            start_of(&period(series, t..t + 1)),
            worst.log_score,
        );
        (worst.log_score < -SURPRISE).then(|| Warning::new("extreme-score", message))
    }

    fn score(
        &self,
        [log_score_set, qlike_set]: [Option<f64>; 2],
        horizons: Vec<HorizonScore>,
    ) -> RollingScore {
        let record = Record(
            self.forecasts
                .iter()
                .map(|day| Some(&day.as_ref().ok()?.risk))
                .collect(),
        );
        let residuals: Vec<_> = self
            .days()
            .map(|(_, day)| (day.error(), day.variance))
            .collect();
        RollingScore {
            model: self.model.clone(),
            estimator: self.estimator,
            days: residuals.len(),
            log_score: self.mean(|day| day.log_score),
            qlike: self.mean(DayForecast::qlike),
            losses: Losses::of(&residuals),
            least_ess: self.least_ess(),
            coverage: record.coverage(&self.levels, 1),
            transforms: record.transforms(),
            log_score_set,
            qlike_set,
            horizons,
        }
    }

    /// The forecast of each period of this horizon in turn, if it has one.
    fn periods_of(&self, horizon: usize) -> Vec<Option<&PeriodForecast>> {
        let mut periods = vec![None; self.forecasts.len() / horizon];
        for period in self
            .periods
            .iter()
            .filter(|period| period.horizon == horizon)
        {
            periods[(period.first - self.first) / horizon] = Some(period);
        }
        periods
    }

    fn horizon_score(&self, horizon: usize, qlike_set: Option<f64>) -> Option<HorizonScore> {
        let periods = self.periods_of(horizon);
        let count = periods.iter().flatten().count();
        let qlikes: Option<Vec<f64>> = periods
            .iter()
            .flatten()
            .map(|period| period.qlike())
            .collect();
        let record = Record(
            periods
                .into_iter()
                .map(|period| Some(&period?.risk))
                .collect(),
        );
        (count > 0).then(|| HorizonScore {
            horizon,
            periods: count,
            qlike: qlikes.as_deref().map(stats::mean),
            qlike_set,
            coverage: record.coverage(&self.levels, horizon),
            transforms: record.transforms(),
        })
    }

    /// A figure of each day in turn, if it has a forecast.
    fn daily(&self, figure: impl Fn(&DayForecast) -> f64) -> Vec<Option<f64>> {
        self.forecasts
            .iter()
            .map(|day| day.as_ref().ok().map(&figure))
            .collect()
    }

    fn failures(&self, series: &Series) -> Vec<RollingFailure> {
        let mut failures = Vec::new();
        let mut start = self.first;
        for stretch in self
            .forecasts
            .chunk_by(|a, b| a.as_ref().err() == b.as_ref().err())
        {
            if let Err(cause) = stretch[0] {
                let model = self.model.clone();
                let estimator = self.estimator;
                let period = period(series, start..start + stretch.len());
                failures.push(RollingFailure {
                    model,
                    estimator,
                    period,
                    cause,
                });
            }
            start += stretch.len();
        }
        failures
    }
}

fn pair(tracks: &[&Track], (first, second): (usize, usize)) -> Option<RollingPair> {
    let compare = |figure| {
        let leads = tracks[first].lead_over(tracks[second], figure);
        let leads: Vec<f64> = leads.into_iter().map(|(_, lead)| lead).collect();
        let test = || stats::zero_mean(&leads, stats::newey_west_lags(&leads));
        (!leads.is_empty()).then(|| (leads.len(), stats::mean(&leads), test()))
    };
    let (days, log_score_difference, log_score_test) = compare(|day| day.log_score)?;
    let (_, qlike_difference, qlike_test) = compare(DayForecast::qlike)?;
    Some(RollingPair {
        first,
        second,
        days,
        log_score_difference,
        log_score_test,
        qlike_difference,
        qlike_test,
    })
}

fn period(series: &Series, days: Range<usize>) -> Period {
    let date = |t: usize| series.dates.as_ref().map(|dates| dates[t].to_string());
    let first = date(days.start);
    let last = date(days.end - 1);
    Period {
        observation: days.start + 1,
        days: days.len(),
        first,
        last,
    }
}

fn start_of(period: &Period) -> String {
    period
        .first
        .clone()
        .unwrap_or_else(|| format!("return {}", period.observation))
}
