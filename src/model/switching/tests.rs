//! The smoother against a sum over every path of regimes, and the filter against MSGARCH.

use crate::data::ReturnKind;
use crate::model::{
    DiscreteModel, ErrorSpec, Errors, History, MeanSpec, ModelSpec, ModelWithData, PriorSpec,
    Scenarios, VarianceKind,
};
use crate::testing::{assert_near, model};

/// A model without a mean, and its point, with these values in the order of its parameters.
fn fixed(
    kind: VarianceKind,
    regimes: usize,
    errors: Errors,
    values: &[f64],
) -> (DiscreteModel, Vec<f64>) {
    let mut spec = ModelSpec {
        mean: MeanSpec::Zero,
        regimes: Some(regimes),
        errors: ErrorSpec::Named(errors),
        ..ModelSpec::new(kind)
    };
    let names = Vec::from_iter(
        model(&spec, ReturnKind::Log)
            .parameters()
            .iter()
            .map(|each| each.name.clone()),
    );
    spec.priors = names
        .into_iter()
        .zip(values.iter().map(|&x| PriorSpec::Fixed(x)))
        .collect();
    let model = model(&spec, ReturnKind::Log);
    let point = model.parameters().guess();
    (model, point)
}

#[test]
fn the_likelihood_and_the_smoothed_regimes_are_sums_over_every_path() {
    const RETURNS: [f64; 6] = [0.1, -2.0, 4.0, 0.3, -0.2, 1.1];
    let variances = [0.3, 1.0, 5.0];
    let moves = [[0.8, 0.15, 0.05], [0.06, 0.7, 0.24], [0.2, 0.2, 0.6]];
    let values = [0.3, 1.0, 5.0, 0.8, 0.7, 0.6, 0.75, 0.2, 0.5];
    let (model, point) = fixed(VarianceKind::Constant, 3, Errors::Normal, &values);
    let step =
        |p: [f64; 3], _| [0, 1, 2].map(|to| (0..3).map(|from| p[from] * moves[from][to]).sum());
    let stationary = (0..200).fold([1.0, 0.0, 0.0], step);

    let mut sums = [[0.0; 3]; 6];
    for code in 0..3_usize.pow(6) {
        let path = [0, 1, 2, 3, 4, 5].map(|t| code / 3_usize.pow(t) % 3);
        let chance: f64 = path
            .windows(2)
            .map(|pair| moves[pair[0]][pair[1]])
            .product();
        let density = |(y, k): (f64, usize)| {
            libm::exp(-0.5 * y * y / variances[k]) / (std::f64::consts::TAU * variances[k]).sqrt()
        };
        let joint = stationary[path[0]]
            * chance
            * RETURNS.into_iter().zip(path).map(density).product::<f64>();
        sums.iter_mut()
            .zip(path)
            .for_each(|(sums, k)| sums[k] += joint);
    }
    let total: f64 = sums[0].iter().sum();
    let data = ModelWithData::new(&model, History::new(&RETURNS, None));
    assert_near(data.log_likelihood(&point), libm::log(total), 1e-12);
    for (found, sum) in data
        .smoothed_regimes(&point)
        .unwrap()
        .concat()
        .into_iter()
        .zip(sums.concat())
    {
        assert_near(found, sum / total, 1e-12);
    }

    let reversed = [5.0, 1.0, 0.3, 0.6, 0.7, 0.8, 0.5, 0.8, 0.25];
    let reversed = [&[0.0], &reversed[..]].concat();
    let relabelled = model
        .formulas
        .as_ref()
        .unwrap()
        .relabelled(&reversed)
        .unwrap();
    relabelled
        .iter()
        .zip(&point)
        .for_each(|(&found, &due)| assert_near(found, due, 1e-12));
}

/// MSGARCH starts each regime at its own marginal variance, and does not score the first return.
#[test]
#[ignore = "reads outside data"]
fn from_its_start_the_smi_has_the_likelihoods_that_msgarch_publishes() {
    let folder = std::env::var("VOLBAYES_REFERENCE_DATA").unwrap();
    let text = std::fs::read_to_string(format!("{folder}/benchmarks/smi_msgarch.csv")).unwrap();
    let returns = Vec::from_iter(
        text.lines()
            .skip(1)
            .map(|row| row[11..].parse::<f64>().unwrap()),
    );
    let gjr = [
        0.2071, 0.0005, 0.2142, 0.5264, 0.0922, 0.0052, 0.1568, 0.8716, 0.9977, 0.9973, 9.2469,
    ];
    let garch = [
        0.021_631_876_185,
        0.087_024_443_479,
        0.087_024_443_479,
        0.881_493_722_371,
        0.020_659_831_566,
        0.005_396_009_353,
        0.005_396_009_353,
        0.994_040_728_662,
        0.978_348_086_74,
        0.001_296_698_106,
    ];
    for (errors, values, known) in [
        (Errors::StudentT, &gjr[..], -3_350.847_004_29),
        (Errors::Normal, &garch, -3_389.296_243_09),
    ] {
        let (model, point) = fixed(VarianceKind::Gjr, 2, errors, values);
        // The first return is a rise.
        let second = [&values[..4], &values[4..8]].map(|regime| {
            let marginal = regime[0] / (1.0 - f64::midpoint(regime[1], regime[2]) - regime[3]);
            regime[0] + regime[1] * returns[0].powi(2) + regime[3] * marginal
        });
        let calm = (1.0 - values[9]) / (2.0 - values[8] - values[9]);
        let state = [1.0, returns[0], second[0], second[1], calm, 1.0 - calm];
        let data = ModelWithData::new(&model, History::new(&returns[1..], None));
        assert_near(
            data.advance(&Scenarios::one(&point, &state), &())
                .unwrap()
                .1[0],
            known,
            1e-6,
        );
    }
}
