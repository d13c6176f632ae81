//! A fit's marginal variances under P and Q.

use super::Fit;
use crate::error::Result;
use crate::family::MarginalDraws;
use crate::model::{Accuracy, DiscreteModel, Measure};
use crate::pricing::{PricedDraws, Selection};
use crate::progress::{Observer, tick};
use crate::results::{MarginalVariance, MarginalVariances, Summary, VarianceDensity};
use crate::stats;
use crate::warning::Warning;

/// Below this share, the stationary draws describe a posterior other than the one shown.
const MIN_QUIET_SHARE: f64 = 0.9;

pub(crate) struct Marginals {
    pub p: MarginalDraws,
    pub q: MarginalDraws,
}

pub(crate) fn under(fit: &Fit, measure: Measure) -> MarginalDraws {
    let stream = fit
        .streams
        .of("marginal variance")
        .named(if measure == Measure::P { "p" } else { "q" });
    let fit = if measure == Measure::P {
        fit
    } else {
        fit.for_pricing()
    };
    fit.model.marginal_variances(&fit.points, measure, stream)
}

fn figures(draws: &MarginalDraws) -> MarginalVariance {
    let summary = |values: &[f64]| Summary::of(&mut values.to_vec());
    let all = summary(&draws.values);
    // The formula shows how far the simulated draws' quantiles are from those of all draws.
    let simulated = summary(&draws.simulated).map(|own| {
        match all.zip(summary(&draws.values_beside_simulated)) {
            Some((all, same)) if same.q05 > 0.0 && draws.accuracy == Accuracy::Approximate => {
                let q50 = own.q50 * (all.q50 / same.q50);
                let q05 = own.q05 * (all.q05 / same.q05);
                let q95 = own.q95 * (all.q95 / same.q95);
                Summary {
                    q05: q05.min(q50),
                    q50,
                    q95: q95.max(q50),
                    ..own
                }
            }
            _ => own,
        }
    });
    MarginalVariance {
        stationary_probability: draws.probability,
        mean: all.and_then(|summary| summary.stable_mean()),
        q05: all.map(|summary| summary.q05),
        q50: all.map(|summary| summary.q50),
        q95: all.map(|summary| summary.q95),
        formula: draws.accuracy,
        simulated,
    }
}

impl Marginals {
    pub fn of(fit: &Fit, observer: &dyn Observer) -> Result<Self> {
        let under = |measure| tick(observer, 0).map(|()| under(fit, measure));
        Ok(Self {
            p: under(Measure::P)?,
            q: under(Measure::Q)?,
        })
    }

    pub fn figures(&self) -> MarginalVariances {
        MarginalVariances {
            p: figures(&self.p),
            q: figures(&self.q),
        }
    }

    pub fn densities(&self) -> Vec<VarianceDensity> {
        let kinds = [(Measure::P, &self.p), (Measure::Q, &self.q)]
            .into_iter()
            .flat_map(|(measure, under)| {
                [
                    (
                        measure,
                        under.accuracy == Accuracy::Simulated,
                        &under.values,
                    ),
                    (measure, true, &under.simulated),
                ]
            });
        let density = |(measure, is_simulated, values): (_, _, &Vec<f64>)| {
            // The tail is so heavy that the density is estimated for the logarithm.
            let logs: Vec<f64> = values.iter().map(|&value| libm::log(value)).collect();
            let mut curve = stats::density(&logs, f64::NEG_INFINITY, f64::INFINITY, 256)?;
            for (x, y) in curve.x.iter_mut().zip(&mut curve.y) {
                *x = libm::exp(*x);
                *y /= *x;
            }
            Some(VarianceDensity {
                measure,
                is_simulated,
                curve,
            })
        };
        kinds.filter_map(density).collect()
    }

    /// Says where the marginal variances are missing or partial. `selection` is that of any prices.
    pub fn warning(&self, fit: &Fit, selection: Option<&Selection>) -> Option<Warning> {
        let message = "the unconditional variance is not finite, so there is no Black-Scholes figure to compare with; fat-tailed errors do that to an equation for ln h, and a persistence very near 1 to TARCH and APARCH";
        let is_infinite = self.p.values.is_empty() || self.q.values.is_empty();
        nonstationarity(fit, [self.p.probability, self.q.probability], selection)
            .or(is_infinite.then(|| Warning::new("infinite-variance", message)))
    }
}

/// Says so if most of a fit's draws are not stationary, without working out its marginal variances.
/// A user's own variance has no formula for that, and so no warning.
pub(super) fn quick_warning(fit: &Fit) -> Option<Warning> {
    let share = |measure| {
        let Some(model) = fit.model.discrete() else {
            return Some(under(fit, measure).probability);
        };
        let moments = model.moments()?;
        let is_stationary = |point: &[f64]| f64::from(moments.is_stationary(point, measure));
        Some(stats::mean(&fit.points.map(is_stationary)))
    };
    let shares = [share(Measure::P)?, share(Measure::Q)?];
    nonstationarity(fit, shares, None).filter(|_| shares[0].min(shares[1]) < 0.5)
}

/// The warning of a fit that has these shares of stationary draws under P and Q.
fn nonstationarity(fit: &Fit, [p, q]: [f64; 2], selection: Option<&Selection>) -> Option<Warning> {
    let is_integrated = fit
        .model
        .discrete()
        .is_some_and(DiscreteModel::is_integrated);
    if is_integrated || !fit.is_posterior() && p.min(q) == 0.0 {
        let measure = if p == 0.0 { Measure::P } else { Measure::Q };
        let why = fit.model.explain_nonstationarity(
            &fit.points.point(0),
            measure,
            fit.estimator(),
            selection.is_some(),
        );
        return Some(Warning::new("not-stationary", why));
    }
    let prices = match selection.and_then(|selection| selection.draws) {
        Some(PricedDraws::Stationary) => {
            "; so do prices, unless `draws = \"all\"` is set in [pricing]"
        }
        Some(PricedDraws::All) => {
            "; prices use all draws, as a finite maturity needs no stationarity"
        }
        None => "",
    };
    let message = match p.max(q) > 0.0 {
        true => format!(
            "{:.1}% of the draws are stationary under P and {:.1}% under Q, and unconditional variances use those alone{prices}",
            100.0 * p,
            100.0 * q
        ),
        false => format!("no draw is stationary, so there is no unconditional variance{prices}"),
    };
    (p.min(q) < MIN_QUIET_SHARE).then(|| Warning::new("few-stationary-draws", message))
}
