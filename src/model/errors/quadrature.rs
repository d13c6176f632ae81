//! The errors as a few values with weights, for expectations that have a kink.
//!
//! With z = scale sinh(s), Gauss and Legendre's rule is taken in s on panels that meet at the kink.
//! The hyperbolic sine reaches the far tail of a Student t in few steps.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::ErrorDistribution;
use super::distribution::skewed_student;
use crate::numerics::{Lanes, Pack, Packed, Real, WIDTH, in_lanes, legendre_rule};

/// A kink further out than this has too little weight to matter.
const FARTHEST_KINK: f64 = 3.0;

/// One value of z in each lane, and its probability.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rule {
    pub z: Pack,
    pub weight: Pack,
}

impl ErrorDistribution {
    /// A rule for each of the `kinks` in turn, all of one length, and each with weights that sum to 1.
    /// Normal errors get `order` values, which is a multiple of eight, and others a few more.
    pub fn quadrature(&self, point: &[f64], kinks: &[f64], order: usize) -> Vec<Rule> {
        if let Self::Empirical(residuals) = self {
            let bins = residuals.bins();
            let rule = |bins: &[(f64, f64)]| {
                let bin = |lane: usize| bins.get(lane).copied().unwrap_or_default();
                Rule {
                    z: std::array::from_fn(|lane| bin(lane).0),
                    weight: std::array::from_fn(|lane| bin(lane).1),
                }
            };
            return Vec::from_iter(bins.chunks(WIDTH).map(rule)).repeat(kinks.len());
        }
        let is_normal = matches!(self, Self::Normal);
        let (scale, reach) = self.extent(point, order);
        let end = libm::asinh(reach / scale);
        let cusp = self.cusp(point).map(|z| libm::asinh(z / scale));
        let outer = cached_rule((order + if is_normal { 0 } else { WIDTH }) / 2);
        let inner = cached_rule(WIDTH);

        let mut places = Vec::new();
        let mut widths = Vec::new();
        let mut add_panel = |rule: &[(f64, f64)], from: f64, to: f64| {
            let half = (to - from) / 2.0;
            places.extend(rule.iter().map(|(x, _)| from + half * (1.0 + x)));
            widths.extend(rule.iter().map(|(_, weight)| half * weight));
        };
        for &kink in kinks {
            let kink = if kink.abs() < FARTHEST_KINK.min(reach) {
                libm::asinh(kink / scale)
            } else {
                0.0
            };
            let other = cusp.unwrap_or(kink);
            add_panel(&outer, -end, kink.min(other));
            if cusp.is_some() {
                add_panel(&inner, kink.min(other), kink.max(other));
            }
            add_panel(&outer, kink.max(other), end);
        }

        let (places, widths) = (places.as_chunks().0, widths.as_chunks().0);
        let mut rules = Vec::with_capacity(places.len());
        in_lanes!(|simd| for (&place, &width) in places.iter().zip(widths) {
            let growth = Lanes::load(simd, place).exp();
            let decay = growth.recip();
            rules.push(Rule {
                z: ((growth - decay) * (scale / 2.0)).pack(),
                weight: ((growth + decay) * Lanes::load(simd, width)).pack(),
            });
        });
        let zs = Vec::from_iter(rules.iter().map(|rule| rule.z));
        for (rule, density) in rules.iter_mut().zip(self.densities(point, &zs)) {
            rule.weight = std::array::from_fn(|lane| rule.weight[lane] * density[lane]);
        }
        let length = rules.len() / kinks.len();
        for own in rules.chunks_mut(length) {
            let share = own.iter().flat_map(|rule| rule.weight).sum::<f64>().recip();
            own.iter_mut()
                .for_each(|rule| rule.weight = rule.weight.map(|weight| weight * share));
        }
        rules
    }

    /// The density at each z.
    fn densities(&self, point: &[f64], zs: &[Pack]) -> Vec<Pack> {
        let mut densities = Vec::with_capacity(zs.len());
        in_lanes!(|simd| {
            let point = Lanes::load_all(simd, &f64::write_all(point));
            let mut logs = Lanes::load_all(simd, zs);
            self.log_densities(&point, self.log_density(&point), &mut logs);
            for log in logs {
                densities.push(log.exp().positive_part().pack());
            }
        });
        densities
    }

    /// Where the density itself may not be smooth.
    fn cusp(&self, point: &[f64]) -> Option<f64> {
        match *self {
            Self::Normal | Self::StudentT { .. } | Self::Empirical(_) => None,
            Self::SkewT { nu, skew } => Some(skewed_student(point[nu], point[skew]).1.skewed(0.0)),
            Self::Ged { .. } | Self::Own(_) => Some(0.0),
        }
    }

    /// The scale of the substitution, and the size of z beyond which too little weight lies for a
    /// rule of this order. Both move smoothly with the parameters, and so the prices do.
    fn extent(&self, point: &[f64], order: usize) -> (f64, f64) {
        const FIRST: f64 = 1.5;
        const RATIO: f64 = 1.4;
        const SIZES: usize = 3 * WIDTH;
        let negligible = 1e-7 * (16.0 / order as f64).powi(3);
        // A power of constants would be rounded one way by the compiler, and another at run time.
        let mut sizes = [FIRST; SIZES];
        for k in 1..SIZES {
            sizes[k] = sizes[k - 1] * RATIO;
        }
        let zs = [&sizes[..], &sizes.map(|size| -size), &[0.0; WIDTH]].concat();
        let densities = self.densities(point, zs.as_chunks().0).concat();
        // z f(z) is about the weight beyond z. This is its logarithm over the negligible one.
        let excess = |k: usize| {
            let weight = sizes[k] * densities[k].max(densities[SIZES + k]);
            libm::log(weight.max(1e-6 * negligible) / negligible)
        };
        let last = (0..SIZES - 1).rfind(|&k| excess(k) > 0.0).unwrap_or(0);
        let share = (excess(last) / (excess(last) - excess(last + 1))).clamp(0.0, 1.0);
        let reach = sizes[last] * (1.0 + (RATIO - 1.0) * if share > 0.0 { share } else { 1.0 });
        // These scales gave the least error in trials on the normal, and on t's of 4 and 7 degrees.
        let scale = match self {
            Self::Normal => 4.0,
            _ => (0.8 / densities[2 * SIZES]).clamp(0.1, 4.0),
        };
        (scale, reach)
    }
}

type LegendreRule = Arc<[(f64, f64)]>;

/// A rule takes longer to find than a whole day's branches do.
fn cached_rule(points: usize) -> LegendreRule {
    static RULES: Mutex<BTreeMap<usize, LegendreRule>> = Mutex::new(BTreeMap::new());
    let mut rules = RULES.lock().unwrap_or_else(PoisonError::into_inner);
    let find = || legendre_rule(points as u32).into();
    Arc::clone(rules.entry(points).or_insert_with(find))
}
