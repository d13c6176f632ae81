//! Marginal variances under P and Q, over the draws that are stationary under each.

use super::VarianceDensity;
use super::model_study::Fit;
use crate::error::Result;
use crate::model::{Accuracy, Measure, Model};
use crate::numerics::{Packs, Stream};
use crate::pricing::{PricedDraws, Selection};
use crate::progress::{Observer, tick};
use crate::results::{Estimator, MarginalVariance, MarginalVariances, Summary};
use crate::stats;
use crate::warning::Warning;

/// Long paths simulated where the formula is not exact: one for each of so many draws, or all for a point.
const PATHS_FOR_A_POSTERIOR: usize = 1024;
const PATHS_FOR_A_POINT: usize = 256;
/// Below this share, the stationary draws describe a posterior other than the one shown.
const LOWEST_QUIET_SHARE: f64 = 0.9;

pub(super) struct Marginals {
    pub p: Truncated,
    pub q: Truncated,
}

/// The stationary draws under one measure, and their marginal variances.
pub(super) struct Truncated {
    probability: f64,
    pub accuracy: Accuracy,
    /// By formula, or by simulation where there is no formula.
    pub values: Vec<f64>,
    /// By simulation for some of the draws, where the formula is a bound or an approximation.
    pub simulated: Vec<f64>,
    /// The formula at those same draws.
    values_beside_simulated: Vec<f64>,
}

pub(super) fn marginals(
    model: &Model,
    fit: &Fit,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<Marginals> {
    let under = |measure, name| {
        tick(observer, 0).map(|()| Truncated::new(model, &fit.points, measure, stream.named(name)))
    };
    Ok(Marginals { p: under(Measure::P, "p")?, q: under(Measure::Q, "q")? })
}

/// What the formulas say of one point.
struct Assessment {
    is_stationary: bool,
    /// Whether its errors' tails are thin enough for one.
    has_variance: bool,
    accuracy: Accuracy,
    variance: Option<f64>,
}

impl Assessment {
    fn of(model: &Model, point: &[f64], measure: Measure) -> Self {
        let is_stationary = model.is_stationary(point, measure);
        Self {
            is_stationary,
            has_variance: model.has_marginal_variance(point),
            accuracy: model.formula_accuracy(point, measure),
            variance: is_stationary.then(|| model.marginal_variance(point, measure)).flatten(),
        }
    }
}

impl Truncated {
    fn new(model: &Model, points: &Packs, measure: Measure, stream: Stream) -> Self {
        let assessed = points.map(|point| Assessment::of(model, point, measure));
        let stationary: Vec<usize> =
            (0..points.len()).filter(|&index| assessed[index].is_stationary).collect();
        let finite: Vec<usize> =
            stationary.iter().copied().filter(|&index| assessed[index].has_variance).collect();
        let mut truncated = Self {
            probability: stationary.len() as f64 / points.len() as f64,
            accuracy: assessed.iter().map(|each| each.accuracy).max().unwrap_or(Accuracy::Exact),
            values: assessed.iter().filter_map(|each| each.variance).collect(),
            simulated: Vec::new(),
            values_beside_simulated: Vec::new(),
        };
        if truncated.accuracy == Accuracy::Exact || finite.is_empty() {
            return truncated;
        }
        let count = if points.len() == 1 { PATHS_FOR_A_POINT } else { PATHS_FOR_A_POSTERIOR };
        let chosen: Vec<usize> = (0..count).map(|k| finite[k * finite.len() / count]).collect();
        let paths = model.simulate_marginal_variances(&points.select(&chosen), measure, stream);
        let mut simulated: Vec<f64> = paths.into_iter().flatten().collect();
        if points.len() == 1 {
            let has_limit = simulated.len() > count * 9 / 10;
            simulated = Vec::from_iter(has_limit.then(|| stats::mean(&simulated)));
        }
        if truncated.accuracy == Accuracy::Simulated {
            truncated.values = simulated;
        } else {
            truncated.simulated = simulated;
            truncated.values_beside_simulated =
                chosen.iter().filter_map(|&index| assessed[index].variance).collect();
        }
        truncated
    }

    fn figures(&self) -> MarginalVariance {
        let summary = |values: &[f64]| Summary::of(&mut values.to_vec());
        let all = summary(&self.values);
        // The formula shows how far the simulated draws' quantiles are from those of all draws.
        let simulated = summary(&self.simulated).map(|own| {
            match all.zip(summary(&self.values_beside_simulated)) {
                Some((all, same)) if same.q05 > 0.0 && self.accuracy == Accuracy::Approximate => {
                    let q50 = own.q50 * (all.q50 / same.q50);
                    let (q05, q95) =
                        (own.q05 * (all.q05 / same.q05), own.q95 * (all.q95 / same.q95));
                    Summary { q05: q05.min(q50), q50, q95: q95.max(q50), ..own }
                }
                _ => own,
            }
        });
        MarginalVariance {
            stationary_probability: self.probability,
            mean: all.and_then(|summary| summary.stable_mean()),
            q05: all.map(|summary| summary.q05),
            q50: all.map(|summary| summary.q50),
            q95: all.map(|summary| summary.q95),
            formula: self.accuracy,
            simulated,
        }
    }
}

impl Marginals {
    pub fn figures(&self) -> MarginalVariances {
        MarginalVariances { p: self.p.figures(), q: self.q.figures() }
    }

    pub fn densities(&self) -> Vec<VarianceDensity> {
        let kinds = [(Measure::P, &self.p), (Measure::Q, &self.q)].into_iter().flat_map(
            |(measure, under)| {
                [
                    (measure, under.accuracy == Accuracy::Simulated, &under.values),
                    (measure, true, &under.simulated),
                ]
            },
        );
        let density = |(measure, is_simulated, values): (_, _, &Vec<f64>)| {
            // The tail is so heavy that the density is estimated for the logarithm.
            let logs: Vec<f64> = values.iter().map(|&value| libm::log(value)).collect();
            let mut curve = stats::density(&logs, f64::NEG_INFINITY, f64::INFINITY, 256)?;
            for (x, y) in curve.x.iter_mut().zip(&mut curve.y) {
                *x = libm::exp(*x);
                *y /= *x;
            }
            Some(VarianceDensity { measure, is_simulated, curve })
        };
        kinds.filter_map(density).collect()
    }

    /// `selection` is of the priced draws, if any are.
    pub fn warnings(
        &self,
        model: &Model,
        fit: &Fit,
        selection: Option<&Selection>,
    ) -> Option<Warning> {
        let draws = selection.and_then(|selection| selection.draws);
        let (p, q) = (self.p.probability, self.q.probability);
        let is_posterior = fit.estimator == Estimator::Bayes;
        let priced = if selection.is_some() { ", and is priced all the same" } else { "" };
        let (code, message) = if model.is_integrated() {
            ("not-stationary", format!("an integrated model has no marginal variance{priced}"))
        } else if !is_posterior && p.min(q) == 0.0 {
            let (measure, name) = if p == 0.0 { (Measure::P, "P") } else { (Measure::Q, "Q") };
            let persistence = model.persistence(&fit.points.point(0), measure).min(f64::MAX);
            let whose = if fit.estimator == Estimator::Fixed { "fixed" } else { "estimated" };
            let message = format!(
                "at the {whose} parameters the model is not stationary under {name} (persistence {persistence:.4}): it has no marginal variance there{priced}"
            );
            ("not-stationary", message)
        } else if p.min(q) < LOWEST_QUIET_SHARE {
            let prices = match draws {
                Some(PricedDraws::Stationary) => {
                    "; so do prices, unless `draws = \"all\"` is set in [pricing]"
                }
                Some(PricedDraws::All) => {
                    "; prices use all draws, as a finite maturity needs no stationarity"
                }
                None => "",
            };
            let message = format!(
                "{:.1}% of the draws are stationary under P and {:.1}% under Q, and marginal variances use those alone{prices}",
                100.0 * p,
                100.0 * q
            );
            ("few-stationary-draws", message)
        } else if self.p.values.is_empty() || self.q.values.is_empty() {
            let message = "the marginal variance is not finite, as for any EGARCH with Student-t errors, so there is no Black-Scholes figure to compare with; use normal or GED errors to get one";
            ("infinite-variance", message.to_owned())
        } else {
            return None;
        };
        Some(Warning::new(code, message))
    }
}
