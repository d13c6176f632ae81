use nalgebra::{DMatrix, DVector};
use statrs::distribution::{Continuous, ContinuousCDF, Normal, StudentsT};

use super::*;
use crate::inference::sampler::importance::{Batch, Weights};
use crate::numerics::Stream;
use crate::testing::assert_near;

fn component(weight: f64, centre: f64, sd: f64, nu: Option<usize>) -> Component {
    let shape = Ellipsoid::new(
        DVector::from_element(1, centre),
        DMatrix::from_element(1, 1, sd * sd),
    );
    Component {
        weight,
        shape: shape.unwrap(),
        nu,
    }
}

#[test]
fn normal_and_t_components_are_drawn_in_proportion_and_have_their_density() {
    let mixture = Mixture::new(vec![
        component(0.6, 0.0, 1.0, None),
        component(0.01, -6.0, 0.5, Some(8)),
        component(0.39, 3.0, 2.0, None),
    ]);
    let first = Normal::new(0.0, 1.0).unwrap();
    let second = StudentsT::new(-6.0, 0.5, 8.0).unwrap();
    let third = Normal::new(3.0, 2.0).unwrap();
    let mut rng = Stream::new(1).rng();
    // In small batches the light component often has no point, or shares a block with both others.
    let batches = Vec::from_iter((0..4000).map(|_| mixture.sample(2 * BLOCK, &mut rng)));
    let points = Packs::concat(&batches);
    for x in [-7.5, -6.0, -1.0, 0.5, 3.0, 8.0] {
        let density = 0.6 * first.pdf(x) + 0.01 * second.pdf(x) + 0.39 * third.pdf(x);
        let log = mixture.log_densities(&Packs::repeat(&[x], 1))[0];
        assert_near(log, density.ln(), 1e-9);
        let wanted = 0.6 * first.cdf(x) + 0.01 * second.cdf(x) + 0.39 * third.cdf(x);
        let count = points.len() as f64;
        let share = points.column(0).filter(|&point| point < x).count() as f64 / count;
        assert_near(
            share,
            wanted,
            4.0 * (wanted * (1.0 - wanted) / count).sqrt(),
        );
    }
}

#[test]
fn the_control_takes_most_of_the_noise_out_of_a_close_fit() {
    const POINTS: usize = 256;
    let target = Normal::new(0.05, 1.03).unwrap();
    let mixture = Mixture::new(vec![component(1.0, 0.0, 1.0, None)]);
    let misses = |seed| {
        let points = mixture.sample(POINTS, &mut Stream::new(seed).rng());
        let logs = mixture.log_densities(&points);
        let batches = [Batch {
            log_densities: points.column(0).map(|x| target.ln_pdf(x)).collect(),
            log_proposal: logs.iter().map(|log| log + (POINTS as f64).ln()).collect(),
            points,
        }];
        let weights = Weights::of(&batches);
        let steps = [Mixture::em_step, Mixture::controlled_em_step];
        steps.map(|step| {
            let fitted = step(&mixture, &batches, &weights);
            let shape = &fitted.components[0].shape;
            (shape.centre[0] - 0.05).hypot(shape.scale[0].sqrt() - 1.03)
        })
    };
    let (plain, controlled): (Vec<f64>, Vec<f64>) =
        (0..40).map(misses).map(<(f64, f64)>::from).unzip();
    assert!(crate::stats::mean(&controlled) < 0.2 * crate::stats::mean(&plain));
}
