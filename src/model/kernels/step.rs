//! One day of a first-order model, from given states and on given shocks.

use super::ends::Price;
use super::paths::advance;
use crate::data::ReturnKind;
use crate::model::dynamics::Dynamics;
use crate::model::measure::Drift;
use crate::model::recursion::{Memory, Recursion};
use crate::model::{Branches, Day, Equations, Measure};
use crate::numerics::{Lanes, Pack, Packed, Real, Simd};

/// A ruined price counts as this share of the last, so that it has a logarithm.
const RUIN: f64 = 1e-30;

/// A [node](crate::model::Node) and a shock in each lane.
#[derive(Clone, Copy)]
pub(in crate::model) struct StepInput {
    pub variance: Pack,
    pub last_return: Pack,
    pub z: Pack,
}

pub(in crate::model) struct Step {
    /// Where the day leads, without its probability.
    pub branches: Branches,
    /// u / √h, which under Q is not z.
    pub residual: Pack,
}

/// The same step as a path takes, from each start.
#[inline(always)]
pub(super) fn step<S: Simd, D: Dynamics>(
    simd: S,
    equations: &Equations,
    dynamics: &D,
    point: &[f64],
    starts: &[StepInput],
    day: Day,
    measure: Measure,
) -> Vec<Step> {
    let kind = equations.context.returns;
    let zero = Lanes::splat(simd, 0.0);
    let point = Lanes::load_all(simd, &f64::write_all(point));
    let drift = match measure {
        Measure::Q => Some(Drift::new(kind, &equations.shocks, &point)),
        Measure::P => None,
    };
    let riskless = match (measure, kind) {
        (Measure::P, _) => 0.0,
        (Measure::Q, ReturnKind::Log) => day.rate / 100.0,
        (Measure::Q, ReturnKind::Simple) => libm::log1p(day.rate / 100.0),
    };
    let one_day = Day::new(day.rate, 1);
    let mut memory = Memory::new(equations, dynamics, &point);
    let mut steps = Vec::with_capacity(starts.len());
    for start in starts {
        let mut recursion = Recursion::new(equations, dynamics, &point, &mut memory);
        recursion.set_variance(Lanes::load(simd, start.variance), one_day);
        recursion.set_last_return(Lanes::load(simd, start.last_return));
        let forecast = recursion.forecast(day);
        let z = Lanes::load(simd, start.z);
        let moved = advance(&mut recursion, z, day, drift.as_ref(), &mut { zero });
        let mut price = Price::new(zero, kind, drift.is_some());
        price.advance(moved, day.rate, drift.as_ref());
        let y = moved.y;
        let log_growth = match kind {
            ReturnKind::Log => price.level * 0.01,
            ReturnKind::Simple => (price.level + RUIN).ln(),
        };
        steps.push(Step {
            branches: Branches {
                probability: Pack::default(),
                log_growth: (zero + libm::log(RUIN))
                    .larger(log_growth - riskless)
                    .pack(),
                variance: recursion.daily_variance().pack(),
                last_return: y.pack(),
            },
            residual: ((y - forecast.mean) / forecast.variance.sqrt()).pack(),
        });
    }
    steps
}
