use super::*;
use crate::data::ReturnKind;
use crate::inference::likelihood::log_likelihood;
use crate::numerics::Stream;
use crate::testing::{every_spec, model, point_near_guess, sp500};

#[test]
fn the_derivatives_of_every_model_are_the_limits_of_its_differences() {
    const STEP: f64 = 1e-6;
    let ((y, days), mut rng) = (sp500(80), Stream::new(2).rng());
    for spec in every_spec() {
        let model = model(&spec, ReturnKind::Log);
        let sample = Sample::new(&model, &y, Some(&days), model.conditioning());
        let point = point_near_guess(&model, &mut rng);
        let free: Vec<Slot> =
            model.free_parameters().map(|(parameter, _)| parameter.slot).collect();
        let moved = |slot: Slot, by: f64| {
            let mut moved = point.clone();
            moved[slot.index()] += by;
            model.complete(&mut moved);
            moved
        };
        let terms = |point: &[f64]| {
            let density = model.law().log_density(point);
            let terms = sample.residuals(point).into_iter().map(|(u, h)| density.of_shock(u, h));
            DVector::from_vec(terms.collect())
        };
        let (exact, information) =
            (scores(&sample, &point, &free), information(&sample, &point, &free));
        let mut each_score = Vec::new();
        for (i, &slot) in free.iter().enumerate() {
            let (up, down) = (moved(slot, STEP), moved(slot, -STEP));
            let slope =
                (log_likelihood(&sample, &up) - log_likelihood(&sample, &down)) / (2.0 * STEP);
            assert!(
                (exact.gradient[i] - slope).abs() < 1e-5 * (1.0 + slope.abs()),
                "{spec}: gradient {i}"
            );
            let bend = (scores(&sample, &down, &free).gradient
                - scores(&sample, &up, &free).gradient)
                / (2.0 * STEP);
            assert!(
                (information.column(i) - &bend).norm() < 1e-5 * (1.0 + bend.norm()),
                "{spec}: Hessian {i}"
            );
            each_score.push((terms(&up) - terms(&down)) / (2.0 * STEP));
        }
        let each_score = DMatrix::from_columns(&each_score);
        let outer = each_score.transpose() * each_score;
        assert!((exact.curvature - &outer).norm() < 1e-6 * outer.norm(), "{spec}: outer product");
    }
}
