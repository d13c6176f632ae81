use super::search::MATCHED;
use super::*;
use crate::data::ReturnKind;
use crate::model::{
    Context, Discretisation, Heston, HestonSpec, IndirectSettings, PriorSpec, Scheme,
};
use crate::numerics::Stream;
use crate::stats;

const TRUTH: Heston = Heston {
    mu: 0.05,
    v0: 0.04,
    kappa: 5.0,
    theta: 0.04,
    sigma: 0.5,
    rho: -0.6,
    lambda: 0.0,
};
const DAY: f64 = 1.0 / 252.0;

fn simulated(truth: Heston, count: usize, seed: u64) -> Vec<f64> {
    let discretisation = Discretisation {
        scheme: Scheme::Qe,
        substeps: 4,
    };
    truth.simulate(
        discretisation,
        count,
        DAY,
        ReturnKind::Log,
        &mut Stream::new(seed).rng(),
    )
}

fn fit(
    returns: &[f64],
    fixed: &[(&str, f64)],
    settings: IndirectSettings,
    seed: u64,
) -> IndirectFit {
    let priors = fixed
        .iter()
        .map(|&(name, x)| (name.into(), PriorSpec::Fixed(x)))
        .collect();
    let spec = &HestonSpec::new(&priors).unwrap();
    let context = Context::new(ReturnKind::Log, 0.0, 252.0);
    let stream = Stream::new(seed).named("indirect");
    let inference = IndirectInference {
        spec,
        settings,
        context,
        stream,
        observer: &(),
    };
    inference.estimate(returns).unwrap().unwrap()
}

/// Each matched parameter's error, in standard errors.
fn z_scores(fit: &IndirectFit) -> Vec<f64> {
    let truths = [TRUTH.mu, TRUTH.kappa, TRUTH.theta, TRUTH.sigma, TRUTH.rho];
    let pairs = fit.estimates.iter().zip(truths);
    pairs
        .map(|(e, truth)| (e.value - truth) / e.standard_error.unwrap_or(f64::NAN))
        .collect()
}

#[test]
fn simulated_parameters_are_recovered_within_their_standard_errors() {
    let settings = IndirectSettings {
        replications: 10,
        length: 1,
        ..Default::default()
    };
    let fit = fit(&simulated(TRUTH, 6000, 1), &[], settings, 1);
    assert!(
        fit.is_matched() && z_scores(&fit).iter().all(|z| z.abs() < 3.0),
        "{fit:?}"
    );
    assert!(fit.estimates[3].standard_error.unwrap() < 0.1, "{fit:?}");
}

#[test]
fn a_wrong_fixed_value_leaves_the_estimates_unmatched() {
    let settings = IndirectSettings {
        length: 2,
        ..Default::default()
    };
    let fit = fit(&simulated(TRUTH, 4000, 2), &[("rho", 0.5)], settings, 1);
    assert!(!fit.is_matched() && fit.point.rho == 0.5, "{fit:?}");
}

#[test]
#[ignore = "takes a minute"]
fn the_standard_errors_have_their_coverage() {
    let one = |seed| {
        fit(
            &simulated(TRUTH, 5000, seed),
            &[],
            IndirectSettings::default(),
            seed,
        )
    };
    let fits: Vec<IndirectFit> = (0..40).map(one).collect();
    assert!(fits.iter().all(IndirectFit::is_matched));
    let spreads = [0, 1, 2, 3, 4].map(|index| {
        let scores: Vec<f64> = fits.iter().map(|fit| z_scores(fit)[index]).collect();
        let mean = stats::mean(&scores);
        let sd = stats::variance(&scores).sqrt();
        println!(
            "{}: z has mean {mean:.2} and sd {sd:.2}",
            MATCHED[index].name()
        );
        mean.hypot(sd)
    });
    assert!(spreads.iter().all(|spread| (0.7..1.4).contains(spread)));
}
