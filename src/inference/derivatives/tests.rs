use super::*;
use crate::data::ReturnKind;
use crate::model::History;
use crate::numerics::Stream;
use crate::testing::{every_spec, model, point_near_guess, sp500};

#[test]
fn the_derivatives_of_every_model_are_the_limits_of_its_differences() {
    const STEP: f64 = 1e-6;
    let (y, days) = sp500(80);
    let mut rng = Stream::new(2).rng();
    for spec in every_spec() {
        let model = model(&spec, ReturnKind::Log);
        let sample =
            ModelWithData::conditioned(&model, History::new(&y, Some(&days)), model.conditioning());
        let point = point_near_guess(&model, &mut rng);
        let free: Vec<Slot> = model
            .parameters()
            .free()
            .map(|(parameter, _)| parameter.slot)
            .collect();
        let moved = |slot: Slot, by: f64| {
            let mut moved = point.clone();
            moved[slot.index()] += by;
            model.parameters().complete(&mut moved);
            moved
        };
        let terms = |point: &[f64]| DVector::from_vec(sample.log_densities(point));
        let exact = scores(&sample, &point, &free);
        let information = information(&sample, &point, &free);
        let mut each_score = Vec::new();
        for (i, &slot) in free.iter().enumerate() {
            let up = moved(slot, STEP);
            let down = moved(slot, -STEP);
            let slope = (sample.log_likelihood(&up) - sample.log_likelihood(&down)) / (2.0 * STEP);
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
        assert!(
            (exact.curvature - &outer).norm() < 1e-6 * outer.norm(),
            "{spec}: outer product"
        );
    }
}
