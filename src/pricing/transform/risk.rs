//! Value at risk and expected shortfall from the characteristic function under P.
//!
//! With ψ that of a normal and Φ its distribution function, i (φ - ψ) / v is the Fourier transform
//! of F - Φ. The trapezoid rule inverts it, and each of its terms can be integrated against e^x.

use std::f64::consts::PI;

use super::inversion::{GOALS, levels};
use super::spectrum::Spectrum;
use crate::error::Result;
use crate::model::{Markov, Measure};
use crate::numerics::complex::{self, C64};
use crate::numerics::{normal_cdf_and_density, normal_quantile};
use crate::pricing::chain::{Future, Schedule};
use crate::pricing::refinement::{Approximate, refine};
use crate::pricing::surrogate::{Coverage, Surrogate};
use crate::pricing::{Forecaster, Measured};
use crate::stats;

const EXACT_DRAWS: usize = 128;
/// The errors aimed at, in standard deviations of the return: at a point, and at each of many draws.
const TOLERANCES: [f64; 2] = [1e-4, 4e-3];
/// Beyond this mean error, in the same unit, paths do better.
const MAX_ERROR: f64 = 0.01;

/// One draw's distribution of the log price at one horizon.
struct LogPrice {
    centre: f64,
    sd: f64,
    spacing: f64,
    /// The terms of F - Φ, at frequencies 0, one spacing, two and so on.
    terms: Vec<C64>,
}

impl LogPrice {
    fn new(spectrum: &Spectrum, centre: f64) -> Self {
        let sd = spectrum.sd;
        let normal = |v: f64| libm::exp(-(v * sd).powi(2) / 2.0);
        let scale = spectrum.spacing() / PI;
        let mut terms =
            spectrum.resampled(|v, moments| (moments[0] - normal(v)) * C64::new(0.0, scale / v));
        terms[0] /= 2.0;
        Self {
            centre,
            sd,
            spacing: spectrum.spacing(),
            terms,
        }
    }

    /// Each frequency, and its term at `x` from the centre.
    fn turned(&self, x: f64) -> impl Iterator<Item = (f64, C64)> {
        let turn = complex::cis(-self.spacing * x);
        let phases = std::iter::successors(Some(C64::ONE), move |phase| Some(phase * turn));
        let terms = self.terms.iter().zip(phases).enumerate();
        terms.map(|(index, (term, phase))| (index as f64 * self.spacing, term * phase))
    }

    /// Where the left tail ends. The series repeats, and a fall is likelier than a rise.
    fn lowest(&self) -> f64 {
        -1.2 * PI / self.spacing
    }

    /// The distribution function and the density at `x`.
    fn cdf_and_density(&self, x: f64) -> [f64; 2] {
        let x = (x - self.centre).clamp(self.lowest(), -self.lowest() / 2.0);
        let (cdf, density) = normal_cdf_and_density(x / self.sd);
        let add = |[cdf, density]: [f64; 2], (v, term): (f64, C64)| {
            [cdf + term.re, density + v * term.im]
        };
        self.turned(x).fold([cdf, density / self.sd], add)
    }

    /// E (e^k - e^X)⁺, which is the integral of e^x F(x) up to k.
    fn put(&self, k: f64) -> f64 {
        let k = (k - self.centre).max(self.lowest());
        let integral = |x: f64| {
            let terms = self
                .turned(x)
                .map(|(v, term)| (term / C64::new(1.0, -v)).re);
            libm::exp(x) * terms.sum::<f64>()
        };
        let normal_cdf = |x: f64| normal_cdf_and_density(x).0;
        let normal = libm::exp(k) * normal_cdf(k / self.sd)
            - libm::exp(self.sd.powi(2) / 2.0) * normal_cdf(k / self.sd - self.sd);
        libm::exp(self.centre) * (normal + integral(k) - integral(self.lowest()))
    }
}

/// The quantile of an even mixture, by Newton's method within a bracket.
fn quantile(parts: &[&LogPrice], share: f64) -> f64 {
    let mean = |field: &dyn Fn(&LogPrice) -> f64| {
        parts.iter().map(|part| field(part)).sum::<f64>() / parts.len() as f64
    };
    let sd = mean(&|part| part.sd);
    let mut x = mean(&|part| part.centre) + sd * normal_quantile(share);
    let [mut low, mut high] = [x - 30.0 * sd, x + 10.0 * sd];
    for _ in 0..60 {
        let sums = parts.iter().map(|part| part.cdf_and_density(x));
        let [cdf, density] = sums.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
        let gap = cdf - share * parts.len() as f64;
        *(if gap > 0.0 { &mut high } else { &mut low }) = x;
        let step = (gap / density).clamp(-2.0 * sd, 2.0 * sd);
        if step.abs() < 1e-8 * sd {
            break;
        }
        x = Some(x - step)
            .filter(|next| (low..high).contains(next))
            .unwrap_or(low.midpoint(high));
    }
    x
}

/// The value at risk and the expected shortfall in percent, from a tail's quantile, share and put.
fn losses(quantile: f64, share: f64, put: f64) -> [f64; 2] {
    let value_at_risk = -100.0 * libm::expm1(quantile);
    [value_at_risk, value_at_risk + 100.0 * put / share]
}

/// One draw's distributions by horizon, and its two losses by horizon and level.
struct DrawRisks {
    distributions: Vec<LogPrice>,
    losses: Vec<[Approximate; 2]>,
    /// The largest error, in standard deviations.
    error: f64,
}

impl DrawRisks {
    fn new(future: &Future, horizons: &[usize], shares: &[f64], is_posterior: bool) -> Self {
        let at_level =
            |level| {
                let spectra = Spectrum::at_stops(future, horizons, level);
                let each = spectra.iter().zip(horizons);
                Vec::from_iter(each.map(|(spectrum, &days)| {
                    LogPrice::new(spectrum, future.pilot.drift * days as f64)
                }))
            };
        let figures = |distributions: &Vec<LogPrice>| {
            let tail = |own: &LogPrice, share: f64| {
                let quantile = quantile(&[own], share);
                losses(quantile, share, own.put(quantile))
            };
            let tails = distributions
                .iter()
                .flat_map(|own| shares.iter().flat_map(|&share| tail(own, share)));
            vec![tails.collect()]
        };
        let error = |figures: &[Approximate]| {
            let by_horizon = figures.chunks(2 * shares.len()).zip(horizons);
            let errors = by_horizon.flat_map(|(figures, &days)| {
                let sd = 100.0 * future.pilot.sd(days).min(0.3);
                figures.iter().map(move |figure| figure.error / sd)
            });
            errors.fold(0.0, f64::max)
        };
        let budget = GOALS[usize::from(is_posterior)].budget;
        let is_enough =
            |figures: &[Approximate]| error(figures) < TOLERANCES[usize::from(is_posterior)];
        let (distributions, figures) = refine(
            levels(future, budget).map(at_level),
            0.0,
            figures,
            is_enough,
        );
        Self {
            distributions,
            error: error(&figures),
            losses: figures.as_chunks().0.to_vec(),
        }
    }
}

impl Forecaster<'_> {
    /// The same as [`risks`](Self::risks) without simulation; `None` if the transform falls short.
    pub fn risks_by_transform(
        &self,
        model: &dyn Markov,
        horizons: &[usize],
        levels: &[f64],
    ) -> Result<Option<Vec<Vec<[Measured; 2]>>>> {
        let Some(schedule) = Schedule::new(model, self.days) else {
            return Ok(None);
        };
        let shares = Vec::from_iter(levels.iter().map(|level| 1.0 - level));
        let at_draw = |index| {
            let future = Future::new(model, (self.scenarios, index), &schedule, Measure::P, None);
            DrawRisks::new(&future, horizons, &shares, self.scenarios.len() > 1)
        };
        let converged = |draws: &[DrawRisks]| {
            stats::mean(&Vec::from_iter(draws.iter().map(|draw| draw.error))) < MAX_ERROR
        };
        let is_enough = |surrogate: &Surrogate, draws: &[DrawRisks]| {
            let last = draws.iter().filter_map(|draw| draw.losses.last());
            let shortfalls = surrogate.column(last.map(|&[_, shortfall]| shortfall));
            !converged(draws) || shortfalls.is_settled(stats::mean(&shortfalls.values), None)
        };
        let (surrogate, draws) = Surrogate::work_out(
            (model, self.scenarios),
            Coverage::fixed(EXACT_DRAWS, self.scenarios.len()).growing(2),
            (self.observer, "value at risk"),
            at_draw,
            is_enough,
        )?;
        if !converged(&draws) {
            return Ok(None);
        }
        let at_horizon = |horizon: usize| {
            let parts = Vec::from_iter(draws.iter().map(|draw| &draw.distributions[horizon]));
            let at_level = |(level, &share): (usize, &f64)| {
                let own = Vec::from_iter(
                    draws
                        .iter()
                        .map(|draw| draw.losses[horizon * shares.len() + level]),
                );
                predictive(&surrogate, &parts, share, &own)
            };
            shares.iter().enumerate().map(at_level).collect()
        };
        Ok(Some((0..horizons.len()).map(at_horizon).collect()))
    }
}

/// The two losses of the mixture over all draws, with the intervals of each draw's `own`.
fn predictive(
    surrogate: &Surrogate,
    parts: &[&LogPrice],
    share: f64,
    own: &[[Approximate; 2]],
) -> [Measured; 2] {
    let over_draws = |figure: &dyn Fn(&LogPrice) -> f64| {
        let exact = parts.iter().map(|part| Approximate::exact(figure(part)));
        surrogate.column(exact).measured()
    };
    // One more step of Newton's method leads from the exact draws' quantile to that of them all.
    let near = quantile(parts, share);
    let density = over_draws(&|part| part.cdf_and_density(near)[1]).value;
    let cdf = over_draws(&|part| part.cdf_and_density(near)[0]);
    let quantile = near - (cdf.value - share) / density;
    let put = over_draws(&|part| part.put(quantile));
    let values = losses(quantile, share, put.value);
    let errors = [libm::exp(quantile) * cdf.error / density, put.error / share];
    [0, 1].map(|kind| {
        let numerical = stats::mean(&Vec::from_iter(own.iter().map(|own| own[kind].error)));
        Measured {
            value: values[kind],
            error: libm::hypot(100.0 * errors[kind], numerical),
            interval: surrogate
                .column(own.iter().map(|own| own[kind]))
                .measured()
                .interval,
        }
    })
}
