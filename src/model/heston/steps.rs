//! Steps of the variance and the log price. Under either scheme the price is exactly a martingale.

use rand::Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::diffusion::mean_decay;
use super::{Diffusion, Heston};
use crate::data::ReturnKind;
use crate::numerics::{Real, normal_cdf_and_density, variates};

/// How Heston's variance is stepped through time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Scheme {
    /// Andersen's quadratic-exponential scheme, with the martingale correction.
    #[default]
    Qe,
    /// Euler's, with a negative variance read as zero.
    Euler,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Discretisation {
    pub scheme: Scheme,
    /// In each period; at least 1.
    pub substeps: usize,
}

impl Scheme {
    pub fn default_substeps(self) -> usize {
        match self {
            Self::Qe => 1,
            Self::Euler => 10,
        }
    }
}

impl Discretisation {
    /// The substeps in a period of this length: more than were asked for, if those are too long
    /// for the scheme to be stable.
    pub fn substeps_for(&self, diffusion: &Diffusion, years: f64) -> usize {
        let pace = diffusion.kappa.abs().max(diffusion.sigma);
        self.substeps.max((10.0 * pace * years).ceil() as usize)
    }
}

/// What one step makes of a variance.
#[derive(Clone, Copy)]
pub(crate) struct Step<R> {
    pub next_variance: R,
    /// The integral of the variance over the step.
    pub accrued: R,
    /// The change in the log price, less its drift.
    pub change: R,
}

/// Euler's scheme with full truncation. Each lane may have parameters of its own.
#[derive(Clone, Copy)]
pub(crate) struct Euler<R> {
    years: f64,
    inflow: R,
    kappa: R,
    sigma: R,
    rho: R,
    /// √(1 - rho²).
    rho_complement: R,
}

impl<R: Real> Euler<R> {
    /// `read` gathers a parameter from the diffusions.
    #[inline(always)]
    pub fn new(years: f64, read: impl Fn(fn(&Diffusion) -> f64) -> R) -> Self {
        Self {
            years,
            inflow: read(|diffusion| diffusion.inflow) * years,
            kappa: read(|diffusion| diffusion.kappa),
            sigma: read(|diffusion| diffusion.sigma),
            rho: read(|diffusion| diffusion.rho),
            rho_complement: read(|diffusion| (1.0 - diffusion.rho.powi(2)).sqrt()),
        }
    }

    /// On the variance's normal shock, and the price's own.
    #[inline(always)]
    pub fn step(&self, variance: R, [shock, own]: [R; 2]) -> Step<R> {
        let accrued = variance.positive_part() * self.years;
        let sd = accrued.sqrt();
        let mean = self.kappa.mul_add(-accrued, variance + self.inflow);
        Step {
            next_variance: sd.mul_add(self.sigma * shock, mean),
            accrued,
            change: sd.mul_add(
                self.rho.mul_add(shock, self.rho_complement * own),
                accrued * -0.5,
            ),
        }
    }
}

/// Andersen (2008). The next variance has its true mean m and variance psi m². Up to psi = 1.5 it
/// is (centre + spread z)², and beyond that it is zero or else exponential.
#[derive(Clone, Copy)]
pub(crate) struct QuadraticExponential {
    years: f64,
    /// The mean and the variance of the next variance: each a constant and a slope.
    mean: [f64; 2],
    variance: [f64; 2],
    /// Andersen's A: the weight of the next variance in the log of the expected price.
    leverage: f64,
    /// 1 - rho².
    own_share: f64,
}

impl QuadraticExponential {
    pub fn new(diffusion: &Diffusion, years: f64) -> Self {
        let Diffusion {
            inflow, kappa, rho, ..
        } = *diffusion;
        let sigma = diffusion.sigma.max(1e-12);
        let kept = libm::exp(-kappa * years);
        let span = years * mean_decay(kappa * years);
        Self {
            years,
            // The floor keeps psi a number where nothing flows into a variance of zero.
            mean: [(inflow * span).max(1e-100), kept],
            variance: [inflow * span / 2.0, kept].map(|x| x * sigma * sigma * span),
            leverage: rho / sigma * (1.0 + kappa * years / 2.0) - rho * rho * years / 4.0,
            own_share: 1.0 - rho * rho,
        }
    }

    /// On the variance's normal shock, and the price's own.
    #[inline(always)]
    pub fn step<R: Real>(&self, variance: R, [shock, own]: [R; 2]) -> Step<R> {
        let one = variance.constant(1.0);
        let mean = variance.polynomial(self.mean);
        let psi = variance.polynomial(self.variance) / mean.square();

        // Andersen's A v' - ln E exp(A v'), with the terms in 1 / sigma cancelled by hand.
        let root = (one - psi * 0.5).positive_part().sqrt();
        let centre = (mean * root).sqrt();
        let spread = (mean * psi / (root * 2.0 + 2.0)).sqrt();
        let slope = centre * spread * self.leverage * 2.0;
        let bend = spread.square() * self.leverage;
        let room = one - bend * 2.0;
        let quadratic = spread.mul_add(shock, centre).square();
        let tilt = bend.mul_add(shock, slope) * shock - slope.square() / (room * 2.0);

        let odds = (psi + 1.0) * 0.5;
        let (tail, _) = normal_cdf_and_density(-shock);
        let exponential = mean * odds * (-(tail * odds).ln()).positive_part();
        let moment = mean * self.leverage / (one - mean * odds * self.leverage) + 1.0;

        let regime = psi - 1.5;
        let next_variance = regime.if_negative(quadratic, exponential);
        let correlated = regime.if_negative(tilt, exponential * self.leverage)
            + regime.if_negative(room, moment).ln() * regime.if_negative(one * 0.5, -one);
        let accrued = (variance + next_variance) * (self.years / 2.0);
        let rest = accrued * self.own_share;
        Step {
            next_variance,
            accrued,
            change: rest.sqrt().mul_add(own, correlated - rest * 0.5),
        }
    }
}

impl Heston {
    /// Returns in percent under P, for `count` periods that are each this many years long.
    pub fn simulate(
        &self,
        discretisation: Discretisation,
        count: usize,
        years: f64,
        kind: ReturnKind,
        rng: &mut impl Rng,
    ) -> Vec<f64> {
        let diffusion = self.physical();
        let substeps = discretisation.substeps_for(&diffusion, years);
        let euler = Euler::new(years / substeps as f64, |read| read(&diffusion));
        let andersen = QuadraticExponential::new(&diffusion, years / substeps as f64);
        let mut variance = self.v0;
        let period = |_| {
            let mut change = self.mu * years;
            for _ in 0..substeps {
                let shocks: [f64; 2] = [(); 2].map(|()| variates::normal(rng));
                let step = match discretisation.scheme {
                    Scheme::Euler => euler.step(variance, shocks),
                    Scheme::Qe => andersen.step(variance, shocks),
                };
                variance = step.next_variance;
                change += step.change;
            }
            100.0
                * if kind == ReturnKind::Log {
                    change
                } else {
                    libm::expm1(change)
                }
        };
        (0..count).map(period).collect()
    }
}
