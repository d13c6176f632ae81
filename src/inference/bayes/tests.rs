use rand::RngExt;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::*;
use crate::data::ReturnKind;
use crate::model::{
    DiscreteModel, Family, History, Interval, MeanSpec, ModelSpec, ModelWithData, Prior, PriorSpec,
    Start, VarianceKind,
};
use crate::numerics::integrate;
use crate::stats::diagnose;
use crate::testing::{assert_near, model, sp500};

const METHODS: [Method; 3] = [
    Method::Independence,
    Method::Metropolis,
    Method::GriddyGibbs,
];

fn prior(family: Family) -> PriorSpec {
    PriorSpec::Free(Prior {
        family,
        bounds: Interval::ALL,
        subject: None,
    })
}

fn uniform(lower: f64, upper: f64) -> PriorSpec {
    prior(Family::Uniform { lower, upper })
}

fn with_priors(spec: ModelSpec, priors: &[(&str, PriorSpec)]) -> DiscreteModel {
    let priors = priors
        .iter()
        .map(|&(name, prior_spec)| (name.to_owned(), prior_spec))
        .collect();
    model(&ModelSpec { priors, ..spec }, ReturnKind::Simple)
}

/// Talts et al. (2018): if the truth comes from the prior, its rank among the draws is uniform.
#[test]
fn every_sampler_passes_simulation_based_calibration() {
    const REPLICATIONS: usize = 240;
    const RANKS: usize = 8;
    let spec = ModelSpec {
        mean: MeanSpec::constant(),
        start: Some(Start::Given(1.0)),
        stationary: true,
        ..ModelSpec::new(VarianceKind::Garch)
    };
    let model = with_priors(
        spec,
        &[
            ("mu", prior(Family::Normal { mean: 0.1, sd: 0.3 })),
            (
                "omega",
                prior(Family::LogNormal {
                    meanlog: -1.5,
                    sdlog: 0.7,
                }),
            ),
            ("alpha", prior(Family::Exponential { rate: 5.0 })),
            ("beta", prior(Family::Beta { a: 3.0, b: 2.0 })),
        ],
    );
    for method in METHODS {
        let settings = SamplerSettings {
            chains: 1,
            draws: RANKS - 1,
            warmup: 200,
            thin: Some(60),
            grid: 16,
            method,
        };
        let ranks = |replication: usize| {
            let stream = Stream::new(1).named(method.name()).numbered(replication);
            let mut rng = stream.rng();
            let mut truth = model.parameters().guess();
            loop {
                model
                    .parameters()
                    .free()
                    .for_each(|(p, prior)| truth[p.slot.index()] = prior.quantile(rng.random()));
                if model.is_allowed(&truth) {
                    break;
                }
            }
            let returns = model.simulate_returns(&truth, Some(1.0), 0.0, &[1; 100], &mut rng);
            let draws = sample_posterior(
                &ModelWithData::conditioned(&model, History::new(&returns, None), 0),
                &settings,
                stream,
                &(),
            )
            .unwrap()
            .draws;
            let rank = |p: &crate::model::ModelParameter| {
                draws
                    .values(&p.name)
                    .unwrap()
                    .iter()
                    .filter(|&&x| x < truth[p.slot.index()])
                    .count()
            };
            model.parameters().iter().map(rank).collect::<Vec<_>>()
        };
        let ranks: Vec<Vec<usize>> = (0..REPLICATIONS).into_par_iter().map(ranks).collect();
        for (index, name) in ["mu", "omega", "alpha", "beta"].into_iter().enumerate() {
            let counts: Vec<usize> = (0..RANKS)
                .map(|rank| ranks.iter().filter(|r| r[index] == rank).count())
                .collect();
            let expected = (REPLICATIONS / RANKS) as f64;
            let statistic: f64 = counts
                .iter()
                .map(|&n| (n as f64 - expected).powi(2) / expected)
                .sum();
            let p_value = ChiSquared::new((RANKS - 1) as f64).unwrap().sf(statistic);
            assert!(p_value > 0.001, "{method:?}, {name}: {counts:?}");
        }
    }
}

/// The posterior is cut off by the restriction, which a grid must not step over.
#[test]
fn draws_and_the_marginal_likelihood_agree_with_quadrature_under_a_restriction() {
    let spec = ModelSpec {
        mean: MeanSpec::Zero,
        stationary: true,
        ..ModelSpec::new(VarianceKind::Garch)
    };
    let model = with_priors(
        spec,
        &[
            ("omega", PriorSpec::Fixed(0.03)),
            ("alpha", uniform(0.0, 1.0)),
            ("beta", uniform(0.0, 1.0)),
        ],
    );
    let (returns, _) = sp500(60);
    let sample = ModelWithData::conditioned(&model, History::new(&returns, None), 0);
    let panels = |to: f64, f: &dyn Fn(f64) -> f64| {
        (0..4)
            .map(|k| integrate(to * f64::from(k) / 4.0, to * f64::from(k + 1) / 4.0, f))
            .sum::<f64>()
    };
    // The restricted prior is uniform on a triangle, with density 2.
    let density = |alpha, beta| 2.0 * sample.log_likelihood(&[0.0, 0.03, alpha, beta]).exp();
    let moment = |power| {
        panels(1.0, &|alpha| {
            alpha.powi(power) * panels(1.0 - alpha, &|beta| density(alpha, beta))
        })
    };
    let evidence = moment(0);
    let mean_alpha = moment(1) / moment(0);
    for method in METHODS {
        let sampled =
            sample_posterior(&sample, &SamplerSettings::new(method), Stream::new(1), &()).unwrap();
        let alpha = diagnose(sampled.draws.by_chain("alpha").unwrap());
        assert_near(alpha.mean, mean_alpha, 4.0 * alpha.mcse.unwrap());
        let found = sampled
            .log_marginal_likelihoods(&[&sample], Stream::new(2), &())
            .unwrap()[0]
            .unwrap();
        assert!(found.se < 0.02);
        assert_near(found.value, evidence.ln(), 4.0 * found.se);
    }
}

/// Two betas are sampled as a sum and a share, whose Jacobian must leave their own priors intact.
#[test]
fn two_betas_agree_with_quadrature_within_their_own_priors() {
    let spec = ModelSpec {
        mean: MeanSpec::Zero,
        p: Some(2),
        ..ModelSpec::new(VarianceKind::Garch)
    };
    let model = with_priors(
        spec,
        &[
            ("omega", PriorSpec::Fixed(0.1)),
            ("alpha", PriorSpec::Fixed(0.2)),
            ("beta", prior(Family::Beta { a: 2.0, b: 1.0 })),
            ("beta2", uniform(0.0, 0.5)),
        ],
    );
    let (returns, _) = sp500(40);
    let sample = ModelWithData::conditioned(&model, History::new(&returns, None), 0);
    let panels = |to: f64, f: &dyn Fn(f64) -> f64| {
        let panel = |k| integrate(to * f64::from(k) / 8.0, to * f64::from(k + 1) / 8.0, f);
        (0..8).map(panel).sum::<f64>()
    };
    let density =
        |beta, beta2| 4.0 * beta * sample.log_likelihood(&[0.0, 0.1, 0.2, beta, beta2]).exp();
    let moment = |power| {
        panels(0.5, &|beta2| {
            beta2.powi(power) * panels(1.0, &|beta| density(beta, beta2))
        })
    };
    for method in METHODS {
        let sampled =
            sample_posterior(&sample, &SamplerSettings::new(method), Stream::new(1), &()).unwrap();
        let beta2 = diagnose(sampled.draws.by_chain("beta2").unwrap());
        assert_near(beta2.mean, moment(1) / moment(0), 4.0 * beta2.mcse.unwrap());
        let found = sampled.log_marginal_likelihoods(&[&sample], Stream::new(2), &());
        let found = found.unwrap()[0].unwrap();
        assert_near(found.value, moment(0).ln(), 4.0 * found.se);
    }
}

#[test]
fn a_posterior_far_from_the_first_guess_is_found_on_every_kind_of_support() {
    let returns: Vec<f64> = sp500(400).0.iter().map(|y| y + 40.0).collect();
    let mean = crate::stats::mean(&returns);
    let normal = Family::Normal {
        mean: 0.0,
        sd: 1000.0,
    };
    for bounds in [
        Interval::ALL,
        Interval::above(-5.0),
        Interval::new(f64::NEG_INFINITY, 90.0),
        Interval::new(-1e6, 1e6),
    ] {
        let spec = ModelSpec {
            mean: MeanSpec::constant(),
            ..ModelSpec::new(VarianceKind::Constant)
        };
        let model = with_priors(
            spec,
            &[
                (
                    "mu",
                    PriorSpec::Free(Prior {
                        family: normal,
                        bounds,
                        subject: None,
                    }),
                ),
                ("omega", PriorSpec::Fixed(1.0)),
            ],
        );
        for method in METHODS {
            let settings = SamplerSettings {
                draws: 1000,
                ..SamplerSettings::new(method)
            };
            let draws = sample_posterior(
                &ModelWithData::conditioned(&model, History::new(&returns, None), 0),
                &settings,
                Stream::new(3),
                &(),
            )
            .unwrap()
            .draws;
            let mu = diagnose(draws.by_chain("mu").unwrap());
            assert_near(mu.mean, mean, 4.0 * mu.mcse.unwrap());
            assert_near(mu.sd, 1.0 / 20.0, 0.004);
        }
    }
}

/// Such a prior has nearly all its mass at one end, where the likelihood is far lower.
#[test]
fn a_prior_with_a_spike_at_a_bound_does_not_hold_the_chains_there() {
    let (returns, _) = sp500(1000);
    let median = |name: &str, family: Family| {
        let spec = ModelSpec::new(VarianceKind::Garch);
        let model = with_priors(spec, &[(name, prior(family))]);
        let data = ModelWithData::new(&model, History::new(&returns, None));
        let settings = SamplerSettings {
            draws: 500,
            ..SamplerSettings::new(Method::Independence)
        };
        let sampled = sample_posterior(&data, &settings, Stream::new(1), &()).unwrap();
        diagnose(sampled.draws.by_chain(name).unwrap()).q50
    };
    let vague = Family::Gamma {
        shape: 0.001,
        scale: 1000.0,
    };
    // The medians under the default priors, within about a posterior standard deviation.
    assert_near(median("omega", vague), 0.038, 0.01);
    assert_near(median("alpha", vague), 0.19, 0.03);
    assert_near(
        median("alpha", Family::Beta { a: 0.001, b: 1.0 }),
        0.19,
        0.03,
    );
    assert_near(
        median("beta", Family::Beta { a: 1.0, b: 0.001 }),
        0.76,
        0.03,
    );
}
