//! The search for a match: Gauss-Newton steps on the distance between the auxiliary estimates.
//!
//! The coordinates are mu, rho and the logarithms of kappa, theta and sigma. The distance is
//! weighted by the precision of the data's estimates, which matters only where no match is exact.

use std::cell::RefCell;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::auxiliary::{Auxiliary, DiffusionLimit};
use super::binding::Binding;
use crate::data::ReturnKind;
use crate::error::Result;
use crate::inference::covariance::Covariance;
use crate::model::{Context, Heston, HestonSpec, IndirectSettings, Symbol};
use crate::numerics::{Newton, Quadratic, Region, Stream};
use crate::progress::{Observer, tick};
use crate::stats;

/// The parameters that are matched, in the order of a search's coordinates.
pub(super) const MATCHED: [Symbol; 5] = [
    Symbol::Mu,
    Symbol::Kappa,
    Symbol::Theta,
    Symbol::Sigma,
    Symbol::Rho,
];
const MAX_STEPS: usize = 40;
/// The search ends once half the squared distance is below this, or a step takes less off it than
/// this and a thousandth of what was left.
const MIN_GAIN: f64 = 1e-4;
/// Differences are taken over this share of a coordinate's spread. A variance that touches zero
/// makes the simulated estimates rough, so the share is not small.
const DIFFERENCE: f64 = 0.05;
const LARGEST_RHO: f64 = 0.999;

#[derive(Clone, Copy)]
pub(crate) struct IndirectInference<'a> {
    pub spec: &'a HestonSpec,
    pub settings: IndirectSettings,
    pub context: Context,
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

/// A stored fit holds these fields, and those within them, by their names.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct IndirectFit {
    pub point: Heston,
    /// The parameters that are not fixed, v0 last.
    pub estimates: Vec<IndirectEstimate>,
    /// Each auxiliary parameter's name, and its estimates on the data and on the simulation.
    pub auxiliary: Vec<(String, f64, f64)>,
    /// The squared distance left between those, in standard errors: chi-squared if the model is true.
    pub distance: f64,
    /// How many more auxiliary parameters there are than free ones.
    pub restrictions: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct IndirectEstimate {
    pub symbol: Symbol,
    pub value: f64,
    pub standard_error: Option<f64>,
    pub on_bound: bool,
}

impl IndirectFit {
    /// Whether the distance is nil or, with parameters fixed, within its 99% quantile.
    pub fn is_matched(&self) -> bool {
        const LIMITS: [f64; 6] = [0.1, 6.63, 9.21, 11.34, 13.28, 15.09];
        self.distance < LIMITS[self.restrictions]
    }
}

impl IndirectInference<'_> {
    /// The estimates; `None` if the auxiliary model has no fit to the returns, or none to the simulated ones.
    pub fn estimate(&self, returns: &[f64]) -> Result<Option<IndirectFit>> {
        let Some(auxiliary) = Auxiliary::new(returns, self.context, self.observer)? else {
            return Ok(None);
        };
        let periods = returns.len() * self.settings.length;
        let Self {
            settings,
            context,
            stream,
            ..
        } = *self;
        let binding = Binding {
            settings,
            context,
            stream,
            auxiliary: &auxiliary,
            periods,
        };
        let (search, start) = Search::new(binding, self.spec, returns);
        let Some(mut simulated) = search.binding.estimates(&[search.point(&start)]).remove(0)
        else {
            return Ok(None);
        };
        let mut newton = Newton::new(&search.region, start, search.score(&simulated));
        for _ in 0..MAX_STEPS {
            tick(self.observer, 1)?;
            let before = newton.value;
            if before > -MIN_GAIN || !search.advance(&mut newton, &mut simulated) {
                break;
            }
            if newton.value - before < MIN_GAIN * (1.0 - 10.0 * before) {
                break;
            }
        }
        Ok(Some(search.fit(&newton.position, &simulated, returns)))
    }
}

struct Search<'a> {
    binding: Binding<'a>,
    spec: &'a HestonSpec,
    /// Indices into [`MATCHED`].
    free: Vec<usize>,
    region: Region,
}

fn is_logarithm(index: usize) -> bool {
    !matches!(MATCHED[index], Symbol::Mu | Symbol::Rho)
}

impl<'a> Search<'a> {
    /// The search, and the position that it starts from.
    fn new(binding: Binding<'a>, spec: &'a HestonSpec, returns: &[f64]) -> (Self, DVector<f64>) {
        let period = binding.context.period();
        let variance = stats::variance(returns) / 1e4 / period;
        let convexity = if binding.context.returns == ReturnKind::Log {
            variance / 2.0
        } else {
            0.0
        };
        let mu = stats::mean(returns) / 100.0 / period + convexity;
        let mu_spread = 3.0 * (variance / (period * returns.len() as f64)).sqrt();
        let DiffusionLimit {
            reversion,
            vol_of_vol,
            rho,
        } = binding.auxiliary.diffusion_limit();
        let reversion = reversion.clamp(0.01, 0.5);
        // The start keeps to Feller's condition, within which the binding is smooth.
        let vol_of_vol = vol_of_vol.clamp(0.02, (1.5 * reversion).sqrt());
        let log_kappa = |reversion: f64| libm::log(reversion / period);
        let log_sigma = |vol_of_vol: f64| libm::log(vol_of_vol * (variance / period).sqrt());
        // The lower bound, the start, the upper bound and the spread.
        let ranges = [
            [mu - 30.0 * mu_spread, mu, mu + 30.0 * mu_spread, mu_spread],
            [log_kappa(1e-5), log_kappa(reversion), log_kappa(1.0), 0.5],
            [
                libm::log(variance / 30.0),
                libm::log(variance),
                libm::log(variance * 30.0),
                0.5,
            ],
            [log_sigma(1e-4), log_sigma(vol_of_vol), log_sigma(2.0), 0.5],
            [-LARGEST_RHO, 0.8 * rho, LARGEST_RHO, 0.3],
        ];
        let free: Vec<usize> = (0..MATCHED.len())
            .filter(|&i| spec.get(MATCHED[i]).is_none())
            .collect();
        let [lower, start, upper, spread] =
            [0, 1, 2, 3].map(|k| DVector::from_fn(free.len(), |i, _| ranges[free[i]][k]));
        (
            Self {
                binding,
                spec,
                free,
                region: Region {
                    lower,
                    upper,
                    spread,
                },
            },
            start,
        )
    }

    /// The values of [`MATCHED`].
    fn values(&self, position: &DVector<f64>) -> [f64; 5] {
        let mut values = MATCHED.map(|symbol| self.spec.get(symbol).unwrap_or(0.0));
        for (&index, &x) in self.free.iter().zip(position) {
            values[index] = if is_logarithm(index) { libm::exp(x) } else { x };
        }
        values
    }

    fn point(&self, position: &DVector<f64>) -> Heston {
        let [mu, kappa, theta, sigma, rho] = self.values(position);
        let lambda = self.spec.get(Symbol::Lambda).unwrap_or(0.0);
        Heston {
            mu,
            v0: theta,
            kappa,
            theta,
            sigma,
            rho,
            lambda,
        }
    }

    /// Minus half the squared distance.
    fn score(&self, simulated: &DVector<f64>) -> f64 {
        let gap = self.binding.auxiliary.estimates() - simulated;
        -gap.dot(&(&self.binding.auxiliary.precision * &gap)) / 2.0
    }

    /// The slopes of the simulated estimates, from a step along each coordinate of this share of
    /// its spread, turned back if it would leave the region.
    fn jacobian(
        &self,
        position: &DVector<f64>,
        simulated: &DVector<f64>,
        share: f64,
    ) -> DMatrix<f64> {
        let Region {
            lower,
            upper,
            spread,
        } = &self.region;
        let steps = DVector::from_fn(position.len(), |i, _| {
            let step = share * spread[i];
            if (lower[i]..=upper[i]).contains(&(position[i] + step)) {
                step
            } else {
                -step
            }
        });
        let moves = DMatrix::from_diagonal(&steps);
        let points: Vec<Heston> = moves
            .column_iter()
            .map(|step| self.point(&(position + step)))
            .collect();
        let moved = if points.is_empty() {
            Vec::new()
        } else {
            self.binding.estimates(&points)
        };
        DMatrix::from_fn(simulated.len(), steps.len(), |row, i| {
            moved[i]
                .as_ref()
                .map_or(0.0, |moved| (moved[row] - simulated[row]) / steps[i])
        })
    }

    /// Takes a step if one is to be had, and keeps `simulated` at the search's position.
    fn advance(&self, newton: &mut Newton, simulated: &mut DVector<f64>) -> bool {
        if self.free.is_empty() {
            return false;
        }
        let jacobian = self.jacobian(&newton.position, simulated, DIFFERENCE);
        let weighted = jacobian.transpose() * &self.binding.auxiliary.precision;
        let gradient = &weighted * (self.binding.auxiliary.estimates() - &*simulated);
        let from = newton.position.clone();
        let to_beat = newton.value;
        let tried = RefCell::new(Vec::new());
        // Each point costs a fit. So a step is tried only if it is under four spreads, under half of
        // the last one tried, and long enough to matter; and the first to gain is taken.
        let scores = |positions: &[DVector<f64>]| {
            let reach = |position: &DVector<f64>| {
                (position - &from).component_div(&self.region.spread).norm()
            };
            let mut scores = vec![f64::NEG_INFINITY; positions.len()];
            let mut longest = 4.0;
            for (score, position) in scores.iter_mut().zip(positions) {
                if !(1e-3..longest).contains(&reach(position)) {
                    continue;
                }
                longest = reach(position) / 2.0;
                if let Some(estimates) = self.binding.estimates(&[self.point(position)]).remove(0) {
                    *score = self.score(&estimates);
                    tried.borrow_mut().push((position.clone(), estimates));
                }
                if *score > to_beat {
                    break;
                }
            }
            scores
        };
        let has_moved = newton.advance(
            &Quadratic {
                gradient,
                curvature: weighted * jacobian,
            },
            scores,
        );
        let reached = tried
            .into_inner()
            .into_iter()
            .find(|(position, _)| *position == newton.position);
        if let Some((_, estimates)) = reached {
            *simulated = estimates;
        }
        has_moved
    }

    /// The covariance is (1 + 1 / (replications × length)) (J' W J)⁻¹, for the coordinates inside
    /// their bounds (Gouriéroux, Monfort and Renault, 1993).
    fn fit(
        &self,
        position: &DVector<f64>,
        simulated: &DVector<f64>,
        returns: &[f64],
    ) -> IndirectFit {
        let Binding {
            settings,
            auxiliary,
            ..
        } = &self.binding;
        let region = &self.region;
        let is_inside = |&i: &usize| region.lower[i] < position[i] && position[i] < region.upper[i];
        let inside: Vec<usize> = (0..position.len()).filter(is_inside).collect();
        let [up, down] =
            [2.0, -2.0].map(|side| self.jacobian(position, simulated, side * DIFFERENCE));
        let jacobian = ((up + down) / 2.0).select_columns(&inside);
        let samples = (settings.replications * settings.length) as f64;
        let information =
            jacobian.transpose() * &auxiliary.precision * jacobian / (1.0 + 1.0 / samples);
        let covariance = Covariance::inverse_of(&information, &region.spread.select_rows(&inside));
        let values = self.values(position);
        let estimate = |(i, &index): (usize, &usize)| {
            let slope = if is_logarithm(index) {
                values[index]
            } else {
                1.0
            };
            let weights = DVector::from_fn(inside.len(), |k, _| slope * f64::from(inside[k] == i));
            IndirectEstimate {
                symbol: MATCHED[index],
                value: values[index],
                standard_error: covariance.standard_error(&weights),
                on_bound: !is_inside(&i),
            }
        };
        let mut estimates: Vec<_> = self.free.iter().enumerate().map(estimate).collect();
        let point = self.point(position);
        let v0 = self.spec.get(Symbol::V0).unwrap_or_else(|| {
            let (value, sd) = self.binding.filter(point, returns);
            let standard_error = Some(sd);
            estimates.push(IndirectEstimate {
                symbol: Symbol::V0,
                value,
                standard_error,
                on_bound: false,
            });
            value
        });
        let pairs = auxiliary.maximum.estimates.iter().zip(simulated);
        IndirectFit {
            point: Heston { v0, ..point },
            estimates,
            auxiliary: pairs
                .map(|(data, &ours)| (data.name.clone(), data.value, ours))
                .collect(),
            distance: (-2.0 * self.score(simulated)).max(0.0),
            restrictions: MATCHED.len() - self.free.len(),
        }
    }
}
