//! The distribution of the next return: a mixture over a fit's points and regimes, by formula.

use super::errors::{Distribution, LogDensity, Skew, Student};
use super::kernels::Component;
use super::{
    Day, DiscreteModel, ErrorDistribution, ModelWithData, Sample, Scenarios, VarianceKind,
};
use crate::data::ReturnKind;
use crate::numerics::{HALF_LINE, Lanes, Pack, Packs, Real, Simd, WIDTH, in_lanes, integrate};

/// Scenarios that follow the returns after their sample, with their points held as they are.
pub(crate) struct Predictor<'a> {
    /// The model, with the later returns.
    ahead: ModelWithData<'a>,
    scenarios: Scenarios,
    /// For each point, its errors' [terms](error_terms).
    terms: Vec<Vec<f64>>,
}

/// A weighted mixture of at least one component.
pub(crate) struct Predictive<'a> {
    /// The density is that of its errors, and the quantiles are those of its shocks.
    model: &'a DiscreteModel,
    /// Each holds a weight, a mean and a variance, and then its errors' [terms](error_terms).
    components: Packs,
    total_weight: f64,
    pub mean: f64,
    /// E h + Var m.
    pub variance: f64,
}

/// The numbers of a component that come before its errors' terms.
const HEAD: usize = 3;

/// What fixes the errors at a point: the terms of a built-in density, or else the point itself.
fn error_terms(model: &DiscreteModel, point: &[f64]) -> Vec<f64> {
    model
        .errors()
        .log_density(point)
        .map_or_else(|| point.to_vec(), |density| density.terms())
}

#[inline(always)]
fn student<S: Simd>(simd: S, terms: &[Pack]) -> Student<Lanes<S>> {
    Student {
        constant: Lanes::load(simd, terms[0]),
        power: Lanes::load(simd, terms[1]),
        precision: Lanes::load(simd, terms[2]),
    }
}

impl<'a> Predictor<'a> {
    /// `ahead` holds the returns that follow the scenarios' sample, and conditions on none of them.
    pub fn new(ahead: ModelWithData<'a>, scenarios: &Scenarios) -> Self {
        /// Each draw of a stochastic volatility is itself a mixture of some fifty nodes, and these
        /// draws hold far less of the uncertainty than that does.
        const DRAWS_OF_A_GRID: usize = 64;
        let scenarios = match ahead.model.spec().kind() {
            Some(VarianceKind::Sv) => scenarios.spaced(DRAWS_OF_A_GRID),
            _ => scenarios.clone(),
        };
        let terms = scenarios
            .points
            .map(|point| error_terms(ahead.model, point));
        Self {
            ahead,
            scenarios,
            terms,
        }
    }

    /// The points, with their states on the eve of the next return.
    pub fn scenarios(&self) -> &Scenarios {
        &self.scenarios
    }

    /// Gives the distribution of the return `t`, which is the next, and only then takes that return in.
    /// A point whose variance has overflowed or turned negative is left out; `None` if all are.
    pub fn step(&mut self, t: usize) -> Option<Predictive<'a>> {
        let ModelWithData { model, ref sample } = self.ahead;
        let mut components =
            model
                .kernels
                .predict(&model.equations, sample, t, &mut self.scenarios);
        components.retain(
            |&Component {
                 weight,
                 mean,
                 variance,
                 ..
             }| {
                weight > 0.0 && mean.is_finite() && variance.is_normal() && variance > 0.0
            },
        );
        let number = |index: usize, k: usize| {
            let Component {
                scenario,
                weight,
                mean,
                variance,
            } = components[index];
            if k < HEAD {
                [weight, mean, variance][k]
            } else {
                self.terms[scenario][k - HEAD]
            }
        };
        let dimension = HEAD + self.terms[0].len();
        (!components.is_empty())
            .then(|| Predictive::new(model, Packs::from_fn(dimension, components.len(), number)))
    }
}

impl<'a> Predictive<'a> {
    /// That of the `day` which follows the scenarios; `None` if none has a usable variance.
    pub fn after(model: &'a DiscreteModel, scenarios: &Scenarios, day: Day) -> Option<Self> {
        let sample = Sample::of_day(day);
        Predictor::new(ModelWithData { model, sample }, scenarios).step(0)
    }

    fn new(model: &'a DiscreteModel, components: Packs) -> Self {
        let heads =
            || (0..components.len()).map(|index| [0, 1, 2].map(|k| components.get(index, k)));
        let total_weight: f64 = components.column(0).sum();
        let mean = heads().map(|[w, m, _]| w * m).sum::<f64>() / total_weight;
        let variance = heads()
            .map(|[w, m, h]| w * (h + (m - mean).powi(2)))
            .sum::<f64>()
            / total_weight;
        Self {
            model,
            components,
            total_weight,
            mean,
            variance,
        }
    }

    pub fn log_density(&self, y: f64) -> f64 {
        in_lanes!(|simd| {
            let mut logs = self.at::<_, false>(simd, y);
            let highest = logs.iter().copied().fold(f64::MIN, f64::max);
            for pack in logs.as_chunks_mut().0 {
                *pack = (Lanes::load(simd, *pack) - highest)
                    .exp()
                    .positive_part()
                    .pack();
            }
            highest + libm::log(self.weighted_mean(&logs))
        })
    }

    /// The probability integral transform of `y`. Beyond empirical shocks it is half a residual's share from 0 or 1.
    pub fn transform(&self, y: f64) -> f64 {
        let edge = match self.model.shocks() {
            ErrorDistribution::Empirical(residuals) => 0.5 / residuals.up_to(f64::MAX).len() as f64,
            _ => 0.0,
        };
        self.cdf(y).clamp(edge, 1.0 - edge)
    }

    fn cdf(&self, y: f64) -> f64 {
        self.weighted_mean(&in_lanes!(|simd| self.at::<_, true>(simd, y)))
    }

    /// The value at risk and the expected shortfall of a long position, in percent of its price.
    pub fn risk(&self, level: f64) -> [f64; 2] {
        let kind = self.model.context().returns;
        let quantile = self.quantile(1.0 - level);
        let value_at_risk = kind.loss(quantile);
        let is_continuous = !matches!(self.model.shocks(), ErrorDistribution::Empirical(_));
        let may_be_wiped_out = kind == ReturnKind::Simple
            && quantile > -100.0
            && is_continuous
            && self.cdf(-100.0) > 1e-3 * (1.0 - level);
        if !may_be_wiped_out {
            return [value_at_risk, self.mean_below(quantile, |y| kind.loss(y))];
        }
        // The loss has a kink at -100. By parts, the mean excess is the integral of the CDF from there.
        let excess = integrate(-100.0, quantile, |y| self.cdf(y));
        [value_at_risk, value_at_risk + excess / (1.0 - level)]
    }

    /// E[g(y) | y ≤ `limit`], for a limit in the lower half.
    fn mean_below(&self, limit: f64, g: impl Fn(f64) -> f64) -> f64 {
        let mut weighted = Vec::new();
        if let ErrorDistribution::Empirical(residuals) = self.model.shocks() {
            for index in 0..self.components.len() {
                let [mean, variance] = [1, 2].map(|k| self.components.get(index, k));
                let below = residuals.up_to((limit - mean) / variance.sqrt());
                weighted.extend(below.iter().map(|z| (mean + variance.sqrt() * z, 1.0)));
            }
        } else {
            let sd = self.variance.sqrt();
            let at_limit = self.log_density(limit);
            // Every other node is enough for five digits.
            for &(x, weight) in HALF_LINE.iter().step_by(2) {
                let y = limit - sd * x;
                let density = libm::exp(self.log_density(y) - at_limit);
                weighted.push((y, weight * density));
                if density < 1e-12 {
                    break;
                }
            }
        }
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        let mean = weighted
            .iter()
            .map(|&(y, weight)| weight * g(y))
            .sum::<f64>()
            / total;
        if mean.is_finite() { mean } else { g(limit) }
    }

    /// The mean of a value for each component.
    fn weighted_mean(&self, values: &[f64]) -> f64 {
        let weights = self.components.column(0);
        let offsets = weights
            .zip(values)
            .map(|(weight, value)| weight * (value - values[0]));
        values[0] + offsets.sum::<f64>() / self.total_weight
    }

    /// Each lane's distribution function at `y`, or else its log density.
    #[inline(always)]
    fn at<S: Simd, const IS_CDF: bool>(&self, simd: S, y: f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.components.groups().len() * WIDTH);
        for group in self.components.groups() {
            let u = -Lanes::load(simd, group[1]) + y;
            let variance = Lanes::load(simd, group[2]);
            let terms = &group[HEAD..];
            let constant = Lanes::load(simd, terms[0]);
            let errors = if IS_CDF {
                self.model.shocks()
            } else {
                self.model.errors()
            };
            let density = match errors {
                ErrorDistribution::Empirical(residuals) => {
                    values.extend((u / variance.sqrt()).pack().map(|z| (&**residuals).cdf(z)));
                    continue;
                }
                ErrorDistribution::Normal => LogDensity::Normal { constant },
                ErrorDistribution::StudentT { .. } => LogDensity::StudentT(student(simd, terms)),
                ErrorDistribution::SkewT { .. } => {
                    let skew = Skew {
                        lambda: Lanes::load(simd, terms[3]),
                        mean: Lanes::load(simd, terms[4]),
                        sd: Lanes::load(simd, terms[5]),
                    };
                    LogDensity::SkewT(student(simd, terms), skew)
                }
                ErrorDistribution::Ged { .. } => LogDensity::Ged {
                    constant,
                    power: Lanes::load(simd, terms[1]),
                    precision: Lanes::load(simd, terms[2]),
                },
                ErrorDistribution::Own(own) => {
                    let mut z = [u / variance.sqrt()];
                    if IS_CDF {
                        values.extend(
                            own.in_each_lane(terms)
                                .iter()
                                .zip(z[0].pack())
                                .map(|(own, z)| own.cdf(z)),
                        );
                    } else {
                        own.log_densities(&Lanes::load_all(simd, terms), &mut z);
                        values.extend((z[0] - variance.ln() * 0.5).pack());
                    }
                    continue;
                }
            };
            let value = if IS_CDF {
                density.cdf(simd, u / variance.sqrt())
            } else {
                density.of_shock(u, variance)
            };
            values.extend(value.pack());
        }
        values
    }

    /// The quantile at a probability p of at most a half, by Newton's steps on ln F within a bracket.
    pub fn quantile(&self, p: f64) -> f64 {
        const MAX_STEPS: usize = 200;
        const HALVINGS: usize = 24;
        /// The cdf is dear, so the search starts at the quantile of so many components.
        const FEW: usize = 64;
        // After a step from this near, ln F is right to a tenth of its square. A posterior's
        // hundreds of draws have a Monte Carlo error that is a hundred times that.
        let near = if self.components.len() < 256 {
            1e-4
        } else {
            0.02
        };

        let Self { mean, variance, .. } = *self;
        // Cantelli's inequality bounds every quantile.
        let odds = p / (1.0 - p);
        let mut low = mean - (variance / odds).sqrt();
        let mut high = mean + (variance * odds).sqrt();
        // A distribution function with steps has no slope to follow.
        if let ErrorDistribution::Empirical(_) = self.model.shocks() {
            for _ in 0..HALVINGS {
                let y = low.midpoint(high);
                *(if self.cdf(y) > p { &mut high } else { &mut low }) = y;
            }
            return high;
        }
        let mut y = mean;
        if self.components.len() > FEW {
            let few = Self::new(self.model, self.components.spaced(FEW));
            y += (few.quantile(p) - few.mean) * (variance / few.variance).sqrt();
        }
        for _ in 0..MAX_STEPS {
            let log_cdf = libm::log(self.cdf(y));
            let excess = log_cdf - libm::log(p);
            let next = y - excess * libm::exp(log_cdf - self.log_density(y));
            if excess.abs() < near && next.is_finite() {
                return next;
            }
            (low, high) = if excess > 0.0 {
                (low, high.min(y))
            } else {
                (low.max(y), high)
            };
            y = if low < next && next < high {
                next
            } else {
                low.midpoint(high)
            };
        }
        y
    }
}

#[cfg(test)]
mod tests;
