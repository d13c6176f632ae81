//! The labels of Markov-switching regimes, and their modes.

use volbayes::{Data, Estimator, ReturnKind, Sampler};

use crate::support::{assert_near, fixed, model, outside_column, recent_data};

#[test]
fn every_draw_has_its_regimes_in_order_unless_fixed_values_tell_them_apart() {
    let data = recent_data(500);
    let model = model("variance = 'constant', regimes = 3, mean = 'zero'");
    let fit = model
        .clone()
        .sampler(Sampler::default().chains(1).draws(300).warmup(1000))
        .fit(&data)
        .unwrap();
    let omegas =
        ["omega_1", "omega_2", "omega_3"].map(|name| fit.draws().unwrap().values(name).unwrap());
    assert!((0..300).all(|draw| omegas.map(|omega| omega[draw]).is_sorted()));

    let maximum = model.clone().estimator(Estimator::Mle).fit(&data).unwrap();
    assert!(
        maximum
            .estimates()
            .values()
            .take(3)
            .map(|omega| omega.estimate)
            .is_sorted()
    );
    let reversed = model
        .fix("omega_1", 3.0)
        .estimator(Estimator::Mle)
        .fit(&data)
        .unwrap();
    assert!(reversed.estimates()["omega_2"].estimate < 3.0);
}

#[test]
fn regimes_that_are_alike_are_the_model_without_them() {
    let data = recent_data(300);
    for kind in [
        "gjr",
        "str",
        "egarch",
        "agarch",
        "ngarch",
        "vgarch",
        "pnp",
        "heston-nandi",
        "aparch",
        "tarch",
    ] {
        let keys = format!("variance = '{kind}', errors = 'student-t', estimators = ['mle']");
        let single = model(&keys).fit(&data).unwrap();
        let mut double = fixed(model(&keys).regimes(2), &[("p11", 0.9), ("p22", 0.6)]);
        for (name, found) in single.estimates() {
            double = match name.as_str() {
                "mu" | "rho" | "nu" => double.fix(&name, found.estimate),
                _ => double
                    .fix(&format!("{name}_1"), found.estimate)
                    .fix(&format!("{name}_2"), found.estimate),
            };
        }
        let double = double.fit(&data).unwrap();
        assert_near(
            kind,
            double.log_likelihood().unwrap(),
            single.log_likelihood().unwrap(),
            1e-5,
        );
    }
}

/// Of twelve random starts, six end at this maximum, at which a wild regime comes for single days.
#[test]
#[ignore = "reads outside data"]
fn the_search_finds_the_highest_of_the_smis_three_maxima() {
    let returns = outside_column("benchmarks/smi_msgarch.csv", 1);
    let data = Data::from_returns(&returns, ReturnKind::Log).unwrap();
    let model = model("variance = 'garch', regimes = 2, mean = 'zero', estimators = ['mle']");
    let estimates = model.fit(&data).unwrap().estimates();
    for (name, published, se) in [
        ("omega_1", 0.0216, 0.0072),
        ("alpha_1", 0.087, 0.015),
        ("beta_1", 0.8815, 0.021),
        ("p11", 0.9783, 0.0097),
    ] {
        assert_near(name, estimates[name].estimate, published, se);
    }
}
