//! Exact derivatives of the log-likelihood, with one direction, or one pair, to a lane.

use super::likelihood::{log_densities, log_densities_from};
use crate::model::dynamics::{Dynamics, Forms, Kernel};
use crate::model::recursion::first_state;
use crate::model::{Equations, Sample, Slot};
use crate::numerics::{Dual, Lanes, Pack, Simd};

/// 1 in the lanes whose direction is the slot at `index`.
fn seed(directions: &[Slot], index: usize) -> Pack {
    std::array::from_fn(|lane| {
        f64::from(
            directions
                .get(lane)
                .is_some_and(|slot| slot.index() == index),
        )
    })
}

/// Each modelled return's score, in the slot of each lane.
pub(super) struct Scores<'a, G> {
    pub equations: &'a Equations,
    /// The variance in its general form, which works out the first state.
    pub general: &'a G,
    pub sample: &'a Sample<'a>,
    pub point: &'a [f64],
    pub slots: &'a [Slot],
}

impl<G: Dynamics> Kernel for Scores<'_, G> {
    type Output = Vec<Pack>;

    const FORMS: Forms = Forms::Plain;

    #[inline(always)]
    fn run<S: Simd, D: Dynamics>(self, simd: S, dynamics: &D) -> Vec<Pack> {
        let Self {
            equations,
            general,
            sample,
            point,
            slots,
        } = self;
        let mut duals = Vec::with_capacity(point.len());
        for (index, &x) in point.iter().enumerate() {
            duals.push(Dual {
                value: Lanes::splat(simd, x),
                slope: Lanes::load(simd, seed(slots, index)),
            });
        }
        equations.parameters.complete(&mut duals);
        let state = first_state(equations, general, sample, &duals);
        let mut scores = vec![Pack::default(); sample.returns.len()];
        log_densities_from(
            equations,
            dynamics,
            sample,
            &duals,
            &state,
            #[inline(always)]
            |t, log| scores[t] = log.slope.pack(),
        );
        scores
    }
}

#[inline(always)]
pub(super) fn second_derivatives<S: Simd, D: Dynamics>(
    simd: S,
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    point: &[f64],
    [rows, columns]: [&[Slot]; 2],
) -> Pack {
    let zero = Lanes::splat(simd, 0.0);
    let mut duals = Vec::with_capacity(point.len());
    for (index, &x) in point.iter().enumerate() {
        let value = Dual {
            value: Lanes::splat(simd, x),
            slope: Lanes::load(simd, seed(rows, index)),
        };
        let slope = Dual {
            value: Lanes::load(simd, seed(columns, index)),
            slope: zero,
        };
        duals.push(Dual { value, slope });
    }
    equations.parameters.complete(&mut duals);
    let mut sum = zero;
    log_densities(
        equations,
        dynamics,
        sample,
        &duals,
        #[inline(always)]
        |_, log| sum = sum + log.slope.slope,
    );
    sum.pack()
}
