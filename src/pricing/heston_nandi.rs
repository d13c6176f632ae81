//! Heston and Nandi's (2000) closed form, from today's variance.
//!
//! The moments M(p) = E (S/F)^p are exp(A + B h), by a recursion over the days to go, and Lewis's
//! integral turns them into prices.

use std::f64::consts::TAU;

use super::lewis::{self, NEGLIGIBLE, integrands};
use super::{Contract, Figures};
use crate::model::{DiscreteModel, Measure, Role};
use crate::numerics::complex::{self, C64};
use crate::numerics::{Lanes, Pack, Real, Simd, in_lanes};

/// The nodes' period in the log strike, in standard deviations. Farther strikes have no time value.
const PERIOD: f64 = 48.0;
const MAX_NODES: usize = 4096;
/// The most variance of the control's log price. An explosive model may expect an infinite one.
const MAX_VARIANCE: f64 = 1e3;

/// The variance's equation under Q, where `gamma` has taken in the premium lambda.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HestonNandi {
    omega: f64,
    alpha: f64,
    beta: f64,
    gamma: f64,
    first_variance: f64,
}

impl HestonNandi {
    /// `model` has Heston and Nandi's variance and mean.
    pub fn new(model: &DiscreteModel, point: &[f64], first_variance: f64) -> Self {
        let value = |role| {
            point[model
                .parameters()
                .first(role)
                .expect("this variance has it")]
        };
        Self {
            omega: value(Role::Intercept),
            alpha: value(Role::ShockWeight),
            beta: value(Role::VarianceWeight),
            gamma: value(Role::Asymmetry) + model.shock_terms(point, Measure::Q).variance_premium,
            first_variance,
        }
    }

    /// Each contract's figures. `variance_slope` is that of the first variance in today's annual volatility.
    pub fn figures(&self, contracts: &[Contract], variance_slope: f64) -> Vec<Figures<f64>> {
        let of_expiry = |contracts: &[Contract]| self.at_expiry(contracts, variance_slope);
        contracts
            .chunk_by(Contract::shares_expiry)
            .flat_map(of_expiry)
            .collect()
    }

    fn at_expiry(&self, contracts: &[Contract], variance_slope: f64) -> Vec<Figures<f64>> {
        let days = contracts[0].expiry.steps;
        let variance = self.expected_variance(days).min(MAX_VARIANCE);
        let spacing = TAU / (PERIOD * variance.sqrt());
        let strikes: Vec<f64> = contracts.iter().map(Contract::relative_strike).collect();
        let nodes = self.nodes(days, variance, spacing);
        let values = lewis::within_a_period(nodes, spacing, variance, &strikes);
        Vec::from_iter(values.iter().map(|value| value.figures(variance_slope)))
    }

    fn persistence(&self) -> f64 {
        self.beta + self.alpha * self.gamma.powi(2)
    }

    /// The expected variance summed over the days, in decimals.
    fn expected_variance(&self, days: usize) -> f64 {
        let next = |h: &f64| Some(self.omega + self.alpha + self.persistence() * h);
        std::iter::successors(Some(self.first_variance), next)
            .take(days)
            .sum::<f64>()
            / 1e4
    }

    /// The integrands at each node, until they are negligible.
    fn nodes(&self, days: usize, control_variance: f64, spacing: f64) -> Vec<[C64; 4]> {
        let matters = |&[gap, _, moment, _]: &[C64; 4]| {
            complex::modulus(gap) + complex::modulus(moment) > NEGLIGIBLE
        };
        let mut nodes = Vec::new();
        while nodes.len() < MAX_NODES && nodes.last().is_none_or(matters) {
            let us: Pack = std::array::from_fn(|lane| (nodes.len() + lane) as f64 * spacing);
            let packs = in_lanes!(|simd| self.recursion(simd, us, days));
            for (lane, u) in us.into_iter().enumerate() {
                let [exponent, factor, loading] =
                    packs.map(|[re, im]| C64::new(re[lane], im[lane]));
                let moment = complex::exp(exponent + loading * self.first_variance) * factor;
                let control = libm::exp(-control_variance * (u * u + 0.25) / 2.0);
                // B overflows only where the variance explodes, which leaves no moment.
                let is_lost = !(moment.is_finite() && loading.is_finite());
                let (moment, loading) = if is_lost {
                    (C64::ZERO, C64::ZERO)
                } else {
                    (moment, loading)
                };
                nodes.push(integrands(u, moment, loading, control));
            }
        }
        nodes
    }

    /// Σ omega B, Π (1 - 2 alpha B)^(-1/2) and the last B, as real and imaginary parts. With
    /// s = p / 100, each day makes B into
    /// -s / 200 + (beta + alpha gamma²) B + (s - 2 alpha gamma B)² / (2 (1 - 2 alpha B)).
    #[inline(always)]
    fn recursion<S: Simd>(&self, simd: S, us: Pack, days: usize) -> [[Pack; 2]; 3] {
        let zero = Lanes::splat(simd, 0.0);
        let s = [zero + 0.005, Lanes::load(simd, us) * 0.01];
        let mut exponent = [zero; 2];
        let mut factor = [zero + 1.0, zero];
        let mut b = [zero; 2];
        let persistence = self.persistence();
        let tilt = 2.0 * self.alpha * self.gamma;
        for _ in 0..days {
            // The real part is at least 1, so the principal root is the continuous one.
            let [re, im] = [b[0] * (-2.0 * self.alpha) + 1.0, b[1] * (-2.0 * self.alpha)];
            let size = (re.square() + im.square()).sqrt();
            let root = ((size + re) * 0.5).sqrt();
            let inverse_root = [root / size, -im / (root * size * 2.0)];
            let ratio = times([s[0] - b[0] * tilt, s[1] - b[1] * tilt], inverse_root);
            let square = times(ratio, ratio);
            factor = times(factor, inverse_root);
            for part in 0..2 {
                exponent[part] = exponent[part] + b[part] * self.omega;
                b[part] = b[part] * persistence - s[part] * 0.005 + square[part] * 0.5;
            }
        }
        let mut packs = [[Pack::default(); 2]; 3];
        for (packs, parts) in packs.iter_mut().zip([exponent, factor, b]) {
            Lanes::store_all(&parts, packs);
        }
        packs
    }
}

#[inline(always)]
fn times<R: Real>([a, b]: [R; 2], [c, d]: [R; 2]) -> [R; 2] {
    [a * c - b * d, a * d + b * c]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::ReturnKind;
    use crate::pricing::{Grid, Market, OptionType};
    use crate::testing::assert_near;

    #[test]
    fn under_an_exploding_variance_a_call_is_worth_the_spot() {
        let market = Market {
            spot: 100.0,
            rate: 0.0,
            dividend_yield: 0.0,
            days_per_year: 252.0,
        };
        let grid = Grid::new(
            &market,
            ReturnKind::Log,
            &[60, 2000],
            &[90.0, 110.0],
            std::iter::empty(),
        );
        let model = HestonNandi {
            omega: 0.0,
            alpha: 0.04,
            beta: 1.5,
            gamma: 1.5,
            first_variance: 1.0,
        };
        for (contract, figures) in grid
            .contracts
            .iter()
            .zip(model.figures(&grid.contracts, 1.0))
        {
            let [time_value, _, gamma, vega] = figures;
            assert_near(contract.price(OptionType::Call, time_value), 100.0, 1e-9);
            assert_near(gamma.hypot(vega), 0.0, 1e-9);
        }
    }
}
