//! The distribution of the next return: a mixture over a fit's points, by formula.

use super::{Day, Lags, Law, LogDensity, Model, Recursion, Scenarios};
use crate::numerics::{Lanes, Packs, Real, Simd, WIDTH, in_lanes};
use crate::stats;

/// A fit that follows the returns after its sample, with its points held as they are.
pub(crate) struct Predictor<'a> {
    model: &'a Model,
    scenarios: Scenarios,
    /// Of each point's error distribution.
    terms: Vec<[f64; 3]>,
}

/// An equal mixture of at least one distribution.
pub(crate) struct ReturnLaw {
    law: Law,
    /// Each is a [`Component`].
    components: Packs,
    pub mean: f64,
    /// E h + Var m.
    pub variance: f64,
}

/// A mean, a variance, and the [terms](LogDensity::terms) of an error distribution.
type Component<R = f64> = [R; 5];

impl<'a> Predictor<'a> {
    pub fn new(model: &'a Model, scenarios: Scenarios) -> Self {
        let terms = scenarios.points.map(|point| model.law().log_density(point).terms());
        Self { model, scenarios, terms }
    }

    /// Gives the distribution of the `day`'s return, and only then takes in that it was `y`.
    /// A point whose variance has overflowed or turned negative is left out; `None` if all are.
    pub fn step(&mut self, day: Day, y: f64) -> Option<ReturnLaw> {
        let forecasts = in_lanes!(|simd| self.advance(simd, day, y));
        let component =
            |((mean, variance), &[constant, power, precision]): ((f64, f64), &[f64; 3])| {
                let is_sound = mean.is_finite() && variance.is_normal() && variance > 0.0;
                is_sound.then_some([mean, variance, constant, power, precision])
            };
        let components: Vec<_> =
            forecasts.into_iter().zip(&self.terms).filter_map(component).collect();
        (!components.is_empty()).then(|| ReturnLaw::new(self.model.law(), &components))
    }

    /// Each lane's mean and variance for the day.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, day: Day, y: f64) -> Vec<(f64, f64)> {
        let (model, Scenarios { points, states }) = (self.model, &mut self.scenarios);
        let (mut lags, mut forecasts) = (Lags::new(model, Lanes::splat(simd, 0.0)), Vec::new());
        for (point, state) in points.groups().zip(states.groups_mut()) {
            let point = Lanes::load_all(simd, point);
            let mut recursion = Recursion::new(model, model.any_news(), &point, &mut lags);
            recursion.resume(&Lanes::load_all(simd, state));
            let forecast = recursion.forecast(day);
            recursion.observe(forecast, Lanes::splat(simd, y));
            Lanes::store_all(&recursion.save(), state);
            forecasts.extend(forecast.mean.pack().into_iter().zip(forecast.variance.pack()));
        }
        forecasts
    }
}

impl ReturnLaw {
    fn new(law: Law, components: &[Component]) -> Self {
        let count = components.len() as f64;
        let mean = components.iter().map(|[m, ..]| m).sum::<f64>() / count;
        let variance =
            components.iter().map(|[m, h, ..]| h + (m - mean).powi(2)).sum::<f64>() / count;
        let components = Packs::from_fn(5, components.len(), |index, k| components[index][k]);
        Self { law, components, mean, variance }
    }

    pub fn log_density(&self, y: f64) -> f64 {
        in_lanes!(|simd| {
            let mut logs = self.at::<_, false>(simd, y);
            let highest = logs.iter().copied().fold(f64::MIN, f64::max);
            for pack in logs.as_chunks_mut().0 {
                *pack = (Lanes::load(simd, *pack) - highest).exp().positive_part().pack();
            }
            highest + libm::log(stats::mean(&logs[..self.components.len()]))
        })
    }

    fn cdf(&self, y: f64) -> f64 {
        stats::mean(&in_lanes!(|simd| self.at::<_, true>(simd, y))[..self.components.len()])
    }

    /// Each lane's distribution function at `y`, or else its log density.
    #[inline(always)]
    fn at<S: Simd, const IS_CDF: bool>(&self, simd: S, y: f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.components.groups().len() * WIDTH);
        for group in self.components.groups() {
            let mut component: Component<_> = [Lanes::splat(simd, 0.0); 5];
            for (lanes, &pack) in component.iter_mut().zip(group) {
                *lanes = Lanes::load(simd, pack);
            }
            let [mean, variance, terms @ ..] = component;
            let (law, u) = (LogDensity::of_terms(self.law, terms), -mean + y);
            let value =
                if IS_CDF { law.cdf(simd, u / variance.sqrt()) } else { law.of_shock(u, variance) };
            values.extend(value.pack());
        }
        values
    }

    /// At a probability p of at most a half, by Newton's steps on ln F within a bracket.
    pub fn quantile(&self, p: f64) -> f64 {
        const MAX_STEPS: usize = 200;
        /// The cdf is dear, so the search starts at the quantile of so many components.
        const FEW: usize = 64;
        // After a step from this near, ln F is right to a tenth of its square. A posterior's
        // hundreds of draws have a Monte Carlo error that is a hundred times that.
        let near = if self.components.len() < 256 { 1e-4 } else { 0.02 };

        let Self { mean, variance, .. } = *self;
        // Cantelli's inequality bounds every quantile.
        let odds = p / (1.0 - p);
        let (mut low, mut high) =
            (mean - (variance / odds).sqrt(), mean + (variance * odds).sqrt());
        let mut y = mean;
        if self.components.len() > FEW {
            let spaced = self.components.spaced(FEW);
            let few =
                Vec::from_iter((0..FEW).map(|index| std::array::from_fn(|k| spaced.get(index, k))));
            let few = Self::new(self.law, &few);
            y += (few.quantile(p) - few.mean) * (variance / few.variance).sqrt();
        }
        for _ in 0..MAX_STEPS {
            let log_cdf = libm::log(self.cdf(y));
            let excess = log_cdf - libm::log(p);
            let next = y - excess * libm::exp(log_cdf - self.log_density(y));
            if excess.abs() < near && next.is_finite() {
                return next;
            }
            (low, high) = if excess > 0.0 { (low, high.min(y)) } else { (low.max(y), high) };
            y = if low < next && next < high { next } else { low.midpoint(high) };
        }
        y
    }
}

#[cfg(test)]
mod tests;
