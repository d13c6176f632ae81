//! A step of importance-weighted EM, which moves a mixture towards some weighted points.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::Mixture;
use super::ellipsoid::{Ellipsoid, lower_triangle};
use super::importance::{Batch, Weights};
use super::mixture::{Component, Sums};

impl Mixture {
    pub(super) fn em_step(&self, batches: &[Batch], weights: &Weights) -> Self {
        self.em_step_with(batches, weights, 0.0)
    }

    /// The same with the mixture as a control variate. Its own importance weights are taken off the
    /// points', and its own moments, which are known, are put back. The noise then shrinks with the
    /// misfit, so a close fit needs few points.
    ///
    /// The batches' `log_proposal` is that of the proposal's density times the number of all their points.
    pub(super) fn controlled_em_step(&self, batches: &[Batch], weights: &Weights) -> Self {
        self.em_step_with(batches, weights, weights.values.iter().sum())
    }

    /// `control` is the mean sum of the weights that are taken off.
    fn em_step_with(&self, batches: &[Batch], weights: &Weights, control: f64) -> Self {
        let mut rest = &weights.values[..];
        let tasks = Vec::from_iter(batches.iter().map(|batch| {
            let own = rest.split_off(..batch.points.len());
            (batch, own.expect("each point has a weight"))
        }));
        let log_control = libm::log(control);
        let e_step = |(batch, weights): (&Batch, &[f64])| {
            let log_factors =
                Vec::from_iter(batch.log_proposal.iter().map(|log| log_control - log));
            self.sums(&batch.points, weights, &log_factors)
        };
        let parts: Vec<Sums> = tasks.into_par_iter().map(e_step).collect();
        let sums = parts.into_iter().reduce(Sums::plus);
        sums.and_then(|sums| self.m_step(&sums, control))
            .unwrap_or_else(|| self.clone())
    }

    /// A component that has lost its points is dropped; `None` if all have.
    fn m_step(&self, sums: &Sums, control: f64) -> Option<Self> {
        let blocks = sums.by_component(self.dimension());
        let mut components = Vec::new();
        for (old, block) in self.components().iter().zip(blocks) {
            let known = control * old.weight;
            // The control's noise can leave no valid shape. The old one then stays, with less weight.
            components.push(refit(old, block, known).unwrap_or_else(|| Component {
                weight: known / 2.0,
                ..old.clone()
            }));
        }
        let total: f64 = components.iter().map(|component| component.weight).sum();
        // A judgement: a lighter component costs more time than it repays.
        components.retain(|component| component.weight > 1e-4 * total);
        (!components.is_empty()).then(|| Self::new(components))
    }
}

/// One component from its block of [`Sums`], and from its own moments with the weight `known`. Its scale
/// matrix is shrunk towards the old one, as if that came from a few more points.
fn refit(old: &Component, block: &[f64], known: f64) -> Option<Component> {
    let d = old.shape.dimension();
    let (&[weight, squares, precision], moments) = block.split_first_chunk()?;
    let known_precision = known * old.nu.map_or(1.0, |nu| nu as f64 / (nu + d) as f64);
    let weight = weight + known;
    let precision = precision + known_precision;
    let shift = DVector::from_column_slice(&moments[..d]) / precision;
    let mut scale = DMatrix::zeros(d, d);
    for ((i, j), moment) in lower_triangle(d).zip(&moments[d..]) {
        let moment = moment + known_precision * old.shape.scale[(i, j)];
        scale[(i, j)] = moment / precision - shift[i] * shift[j];
        scale[(j, i)] = scale[(i, j)];
    }
    // The old scale counts as d + 2 points: a judgement, just over the d + 1 that span a scale.
    let trust = weight.powi(2) / (weight.powi(2) + (d + 2) as f64 * squares);
    let scale = scale * trust + &old.shape.scale * (1.0 - trust);
    let shape = Ellipsoid::new(&old.shape.centre + shift, scale)?;
    (weight > 0.0 && precision > 0.0).then_some(Component {
        weight,
        shape,
        nu: old.nu,
    })
}
