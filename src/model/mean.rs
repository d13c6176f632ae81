//! The conditional mean: m = mu + AR lags of y + MA lags of u + lambda f(h) [+ r - h/200].

use super::parameter::{Declarations, Definition};
use super::{InMean, MeanSpec, Model, Slot, Subject};
use crate::numerics::Real;

/// The 1/200 of h/200: how far a normal log return's mean lies below its log growth, in percent.
pub(super) const CONVEXITY: f64 = 0.005;

#[derive(Debug, Clone)]
pub(super) struct Mean {
    pub mu: Slot,
    /// The first AR lag, which plain models keep in a register.
    pub rho: Slot,
    /// The further AR lags, with their coefficients.
    pub later_ar: Vec<(usize, Slot)>,
    pub ma: Vec<(usize, Slot)>,
    /// The function of h that lambda multiplies, and lambda.
    pub premium: Option<(InMean, Slot)>,
    /// Whether r - h/200 takes the place of mu.
    pub is_excess_return: bool,
}

impl Mean {
    pub fn declare(spec: &MeanSpec, declarations: &mut Declarations) -> Self {
        let (has_mu, in_mean) = match spec {
            MeanSpec::Zero => (false, None),
            MeanSpec::Arma { in_mean, .. } => (true, *in_mean),
            MeanSpec::Duan { .. } => (false, Some(InMean::Sd)),
            MeanSpec::HestonNandi { .. } => (false, Some(InMean::Variance)),
        };
        let (ar, ma) = spec.lags();
        let (s, coefficient) = (declarations.sd, Definition::autoregressive(1.0));
        let mut intercept = Definition::real(declarations.rms);
        if in_mean == Some(InMean::LogVariance) {
            intercept = intercept.of(Subject::AtVariance(s * s));
        }
        let mu = has_mu.then(|| declarations.declare("mu", intercept));
        let mut ar: Vec<_> = ar
            .iter()
            .map(|&lag| (lag, declarations.declare_lag("rho", lag, coefficient)))
            .collect();
        let rho = ar.extract_if(.., |(lag, _)| *lag == 1).next().map(|(_, slot)| slot);
        let ma = ma.iter().map(|&lag| (lag, declarations.declare_lag("theta", lag, coefficient)));
        let ma = ma.collect();
        let premium = in_mean.map(|term| {
            let unit = match term {
                InMean::Sd => 1.0,
                InMean::Variance => s.recip(),
                InMean::LogVariance => s,
            };
            (term, declarations.declare("lambda", Definition::real(0.5 * unit)))
        });
        Self {
            mu: mu.unwrap_or(Slot::ZERO),
            rho: rho.unwrap_or(Slot::ZERO),
            later_ar: ar,
            ma,
            premium,
            is_excess_return: !has_mu && premium.is_some(),
        }
    }

    /// Whether the mean is no more than mu + rho y.
    pub fn is_plain(&self) -> bool {
        self.later_ar.is_empty() && self.ma.is_empty() && self.premium.is_none()
    }

    /// Every AR lag, with its coefficient.
    pub fn ar_terms(&self) -> impl Iterator<Item = (usize, Slot)> {
        let first = (self.rho != Slot::ZERO).then_some((1, self.rho));
        first.into_iter().chain(self.later_ar.iter().copied())
    }

    pub fn longest_ar_lag(&self) -> usize {
        self.ar_terms().map(|(lag, _)| lag).max().unwrap_or(0)
    }

    pub fn longest_lag(&self) -> usize {
        self.ma.iter().map(|&(lag, _)| lag).fold(self.longest_ar_lag(), usize::max)
    }

    /// Adds to `mean` the terms in the variance and the rate.
    #[inline(always)]
    pub fn add_premium<R: Real>(&self, point: &[R], h: R, rate: f64, mean: R) -> R {
        let Some((term, lambda)) = self.premium else { return mean };
        let term = match term {
            InMean::Sd => h.sqrt(),
            InMean::Variance => h,
            InMean::LogVariance => h.ln(),
        };
        let mean = if self.is_excess_return { mean + rate - h * CONVEXITY } else { mean };
        point[lambda].mul_add(term, mean)
    }

    /// The share of h that the mean takes off: 1/200 or none.
    pub fn convexity(&self) -> f64 {
        if self.is_excess_return { CONVEXITY } else { 0.0 }
    }

    /// The polynomials 1 - Σ rho L^lag and 1 + Σ theta L^lag, lowest power first.
    pub fn polynomials(&self, point: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut ar = vec![0.0; self.longest_lag().max(1) + 1];
        ar[0] = 1.0;
        let mut ma = ar.clone();
        ar[1] = -point[self.rho];
        self.later_ar.iter().for_each(|&(lag, slot)| ar[lag] = -point[slot]);
        self.ma.iter().for_each(|&(lag, slot)| ma[lag] = point[slot]);
        (ar, ma)
    }
}

impl Model {
    /// The AR lags and the MA lags whose coefficients are estimated.
    pub fn estimated_lags(&self) -> (Vec<usize>, Vec<usize>) {
        let is_free = |slot| self.free_parameters().any(|(parameter, _)| parameter.slot == slot);
        let lags = |terms: &[(usize, Slot)]| {
            terms.iter().filter(|&&(_, slot)| is_free(slot)).map(|&(lag, _)| lag).collect()
        };
        let ar: Vec<_> = self.mean.ar_terms().collect();
        (lags(&ar), lags(&self.mean.ma))
    }
}
