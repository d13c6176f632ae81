//! The transform against a plain sum over branches, and against paths.

use super::Thoroughness;
use super::moments::Days;
use crate::data::ReturnKind;
use crate::model::{
    DiscreteModel, ErrorSpec, Errors, History, Markov, MeanSpec, Measure, ModelSpec, ModelWithData,
    Node, Scenarios, VarianceKind,
};
use crate::numerics::complex::{self, C64};
use crate::numerics::{Packs, Stream, WIDTH};
use crate::pricing::chain::{Future, RESOLUTIONS, Schedule};
use crate::pricing::{Forecaster, Grid, Market, Measured, MonteCarlo, Pricer};
use crate::testing::{assert_near, every_spec, model, point_near_guess, sp500};

const MARKET: Market = Market {
    spot: 1.0,
    rate: 0.08,
    dividend_yield: 0.03,
    days_per_year: 252.0,
};

fn grid(kind: ReturnKind, maturities: &[usize]) -> Grid {
    let spans = [3, 1, 1, 1, 1].into_iter().cycle();
    Grid::new(&MARKET, kind, maturities, &[0.98, 1.01], spans)
}

fn scenario(model: &DiscreteModel, seed: u64) -> Scenarios {
    let (returns, days) = sp500(50);
    let history = History::new(&returns, Some(&days));
    let point = point_near_guess(model, &mut Stream::new(seed).rng());
    let sample = ModelWithData::conditioned(model, history, model.conditioning());
    sample.filter(Packs::repeat(&point, 1), &()).unwrap()
}

/// Every first-order model, on each kind of return that gives it finite calls.
fn first_order_models() -> impl Iterator<Item = DiscreteModel> {
    let on_returns = |(index, spec): (usize, ModelSpec)| {
        let is_excess = matches!(
            spec.mean,
            MeanSpec::Duan { .. } | MeanSpec::HestonNandi { .. }
        );
        let is_thin = spec.named_errors() == Some(Errors::Normal);
        match is_excess || is_thin && index % 2 == 0 {
            true => is_thin.then(|| model(&spec, ReturnKind::Log)),
            false => Some(model(&spec, ReturnKind::Simple)),
        }
    };
    let models = every_spec().into_iter().enumerate().filter_map(on_returns);
    models.filter(|model| model.markov().is_ok())
}

#[track_caller]
fn assert_agree(what: &str, exact: Measured, simulated: Measured, bias: f64) {
    let tolerance = 4.5 * exact.error.hypot(simulated.error) + bias * exact.value.abs();
    let gap = (exact.value - simulated.value).abs();
    assert!(
        gap <= tolerance + 1e-9,
        "{what}: {exact:?} is not {simulated:?}"
    );
}

#[test]
fn three_days_on_the_grid_are_the_plain_sum_over_every_branch() {
    let spec = ModelSpec {
        errors: ErrorSpec::Named(Errors::Ged),
        ..ModelSpec::new(VarianceKind::Gjr)
    };
    let model = &model(&spec, ReturnKind::Simple);
    let scenario = &scenario(model, 1);
    let point = scenario.points.point(0);
    let days = &grid(ReturnKind::Simple, &[3]).days;
    let frequencies = std::array::from_fn(|lane| 10.0 * lane as f64);

    let first = model.node(&point, &scenario.states.point(0));
    let mut paths = vec![(1.0, 0.0, first)];
    for &day in days {
        let step = |(weight, x, node): (f64, f64, Node)| {
            let fans = model.branches(&point, &[node], day, Measure::Q, 48);
            fans.into_iter().flat_map(move |fan| {
                (0..WIDTH).map(move |lane| {
                    let node = Node {
                        variance: fan.variance[lane],
                        last_return: fan.last_return[lane],
                    };
                    (
                        weight * fan.probability[lane],
                        x + fan.log_growth[lane],
                        node,
                    )
                })
            })
        };
        paths = paths.into_iter().flat_map(step).collect();
    }

    let schedule = Schedule::new(model, days).unwrap();
    let future = Future::new(model, (scenario, 0), &schedule, Measure::Q, None);
    let chain = future.chains(&RESOLUTIONS[7]).next().unwrap();
    let moments = Days::new(&chain, 48).moments(0.5, frequencies, &[3])[0][0];
    for (moment, v) in moments.into_iter().zip(frequencies) {
        let term = |&(weight, x, _): &(f64, f64, Node)| complex::exp(C64::new(0.5, v) * x) * weight;
        let plain: C64 = paths.iter().map(term).sum();
        assert_near((moment - plain).norm(), 0.0, 1e-5);
    }
}

#[test]
fn prices_and_greeks_agree_with_paths_under_every_first_order_model() {
    let mut count = 0;
    for (seed, model) in (0..).zip(first_order_models()) {
        let scenario = &scenario(&model, seed);
        let grid = &grid(model.context().returns, &[1, 7, 30]);
        let pricer = Pricer {
            model: &model,
            grid,
            monte_carlo: MonteCarlo {
                volatility_unit: Some(MARKET.volatility_unit()),
                ..MonteCarlo::plain(60_000, false)
            },
            stream: Stream::new(seed),
            observer: &(),
        };
        let refined = Pricer {
            monte_carlo: MonteCarlo {
                tolerance: Some(1e-5),
                ..pricer.monte_carlo
            },
            ..pricer
        };
        let exact = refined.by_transform(model.markov(), scenario, Thoroughness::of_quotes(false));
        let what = &model.spec().to_string();
        let exact = exact.unwrap().expect(what).values;
        for (exact, simulated) in exact.iter().zip(pricer.by_paths(scenario).unwrap().values) {
            let [own, other] = [exact, &simulated].map(|value| Measured {
                error: value.error,
                ..Measured::exact(value.time_value)
            });
            assert_agree(what, own, other, 0.0);
            // The paths' kernel blurs a peaked density.
            let greeks = exact
                .greeks
                .unwrap()
                .into_iter()
                .zip(simulated.greeks.unwrap());
            for ((own, other), bias) in greeks.zip([0.01, 0.1, 0.01]) {
                assert_agree(what, own, other, bias);
            }
        }
        count += 1;
    }
    assert!(count > 30, "{count}");
}

#[test]
fn unstable_grids_that_agree_on_a_bound_are_not_taken_for_a_price() {
    let spec = ModelSpec {
        mean: MeanSpec::Zero,
        errors: ErrorSpec::Named(Errors::StudentT),
        ..ModelSpec::new(VarianceKind::Egarch)
    };
    let model = &model(&spec, ReturnKind::Simple);
    let mut point = model.parameters().guess();
    for (name, value) in [
        ("omega", 0.0),
        ("alpha", 0.9),
        ("gamma", -0.3),
        ("beta", 0.99),
        ("nu", 2.5),
    ] {
        point[model.parameters().named(name).unwrap().slot.index()] = value;
    }
    model.parameters().complete(&mut point);
    let market = Market {
        rate: 0.05,
        dividend_yield: 0.0,
        ..MARKET
    };
    // By paths the puts are worth about 0.03 and 0.05. Unstable grids give them 0 and the strike.
    for maturity in [120, 250] {
        let spans = std::iter::repeat(1);
        let grid = &Grid::new(&market, ReturnKind::Simple, &[maturity], &[1.0], spans);
        let state = model.stated_state(&point, None, Some(1.0), None, grid.days[0]);
        let scenario = &Scenarios::one(&point, &state);
        let pricer = Pricer {
            model,
            grid,
            monte_carlo: MonteCarlo::plain(100, false),
            stream: Stream::new(1),
            observer: &(),
        };
        let exact = pricer.by_transform(model.markov(), scenario, Thoroughness::of_quotes(false));
        assert_eq!(
            exact.unwrap().err(),
            Some("its variance ranges too widely for a grid")
        );
    }
}

#[test]
fn risks_agree_with_paths() {
    for (seed, model) in (0..).zip(first_order_models().step_by(7)) {
        let forecaster = Forecaster {
            model: &model,
            scenarios: &scenario(&model, seed),
            days: &grid(model.context().returns, &[10]).days,
            stream: Stream::new(seed),
            observer: &(),
        };
        let (horizons, levels) = (&[1, 10], &[0.95, 0.99]);
        let exact = forecaster
            .risks_by_transform(&model, horizons, levels)
            .unwrap();
        let simulated = forecaster.risks(horizons, levels).unwrap();
        let figures = |risks: Vec<Vec<[Measured; 2]>>| risks.concat().concat();
        for (own, other) in figures(exact.unwrap()).into_iter().zip(figures(simulated)) {
            assert_agree(&model.spec().to_string(), own, other, 0.0);
        }
    }
}
