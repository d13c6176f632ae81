//! The paths as they are, before any control variate.

use super::*;
use crate::data::ReturnKind;
use crate::model::{
    DiscreteModel, End, Ends, ErrorSpec, Errors, History, MARTINGALES, MeanSpec, Measure,
    ModelSpec, ModelWithData, Scenarios, ShockSource, Simulator, VarianceKind,
};
use crate::numerics::{LaneSeed, Lanes, Packs, Stream};
use crate::stats;
use crate::testing::{assert_near, every_spec, model, point_near_guess, sp500};

/// A rate high enough for a wrong drift to show.
const MARKET: Market = Market {
    spot: 1.0,
    rate: 0.3,
    dividend_yield: 0.05,
    days_per_year: 252.0,
};

fn grid(kind: ReturnKind) -> Grid {
    Grid::new(
        &MARKET,
        kind,
        &[1, 7, 30],
        &[0.95, 1.03, 1.12],
        [3, 1, 1, 1, 1].into_iter().cycle(),
    )
}

fn ends(model: &DiscreteModel, point: &[f64], grid: &Grid, pairs: usize) -> Ends {
    let (returns, days) = sp500(50);
    let sample = ModelWithData::conditioned(
        model,
        History::new(&returns, Some(&days)),
        model.conditioning(),
    );
    let scenarios = &sample.filter(Packs::repeat(point, 8), &()).unwrap();
    Simulator {
        model,
        scenarios,
        timeline: &grid.timeline(),
        measure: Measure::Q,
    }
    .simulate(0, pairs, LaneSeed::independent(&mut Stream::new(1).rng()))
}

/// The mean of a function of the price over the forward, and its standard error.
fn mean_of(ends: &[End], f: impl Fn(f64) -> f64) -> (f64, f64) {
    let pairs = ends
        .iter()
        .flat_map(|end| end.prices[0].into_iter().zip(end.prices[1]));
    let values: Vec<f64> = pairs
        .map(|(up, down)| f64::midpoint(f(up), f(down)))
        .collect();
    (
        stats::mean(&values),
        (stats::variance(&values) / values.len() as f64).sqrt(),
    )
}

#[test]
fn the_discounted_price_is_a_martingale_under_every_model() {
    for spec in every_spec() {
        let is_excess = matches!(
            spec.mean,
            MeanSpec::Duan { .. } | MeanSpec::HestonNandi { .. }
        );
        let kinds = [
            (!is_excess, ReturnKind::Simple),
            (
                !matches!(spec.named_errors(), Some(Errors::StudentT | Errors::SkewT)),
                ReturnKind::Log,
            ),
        ];
        for (_, kind) in kinds.into_iter().filter(|&(applies, _)| applies) {
            let model = model(&spec, kind);
            let ends = ends(
                &model,
                &point_near_guess(&model, &mut Stream::new(2).rng()),
                &grid(kind),
                1500,
            );
            for expiry in 0..3 {
                let (mean, se) = mean_of(ends.at(expiry), |x| x);
                assert!(
                    (mean - 1.0).abs() < 4.0 * se + 1e-12,
                    "{spec}, {kind:?}: {mean} ± {se}"
                );
            }
        }
    }
}

#[test]
fn the_martingales_have_a_mean_of_zero_under_every_model() {
    let grid = grid(ReturnKind::Simple);
    let is_simple = |spec: &ModelSpec| !spec.mean.holds_rate();
    for spec in every_spec().into_iter().filter(is_simple) {
        let model = model(&spec, ReturnKind::Simple);
        let ends = ends(&model, &model.parameters().guess(), &grid, 500);
        for k in 0..MARTINGALES {
            let sums = Vec::from_iter(ends.at(2).iter().flat_map(|end| end.martingales[k]));
            let (mean, sd) = stats::mean_and_sd(&sums);
            let error = sd / (sums.len() as f64).sqrt();
            assert!(mean.abs() < 4.5 * error, "{spec}, {k}: {mean} ± {error}");
        }
    }
}

#[test]
fn a_constant_variance_on_log_returns_gives_black_scholes() {
    let model = model(&ModelSpec::new(VarianceKind::Constant), ReturnKind::Log);
    let grid = grid(ReturnKind::Log);
    let ends = ends(&model, &model.parameters().guess(), &grid, 20_000);
    for contract in grid
        .contracts
        .iter()
        .filter(|contract| contract.expiry.steps == 30)
    {
        let sign = contract.out_of_the_money_side().sign();
        let k = contract.relative_strike();
        let (mean, se) = mean_of(ends.at(contract.expiry_index), |x| {
            (sign * (x - k)).max(0.0)
        });
        assert_near(mean, contract.black(0.01 * 30_f64.sqrt()), 4.0 * se);
    }
}

/// Lubrano's Table 3, on the same shocks.
#[test]
fn a_path_is_the_plain_loop_of_the_paper() {
    let model = model(&ModelSpec::new(VarianceKind::Gjr), ReturnKind::Simple);
    let grid = grid(ReturnKind::Simple);
    let point = [0.0, 0.026, 0.25, 0.027, 0.039, 0.13, 0.80];
    let [_, mu, rho, omega, alpha_pos, alpha_neg, beta] = point;
    let scenarios = &Scenarios::one(
        &point,
        &model.stated_state(&point, None, Some(0.37), Some(-1.07), grid.days[0]),
    );
    let seed = LaneSeed::independent(&mut Stream::new(1).rng());
    let ends = Simulator {
        model: &model,
        scenarios,
        timeline: &grid.timeline(),
        measure: Measure::Q,
    }
    .simulate(0, 1, seed);

    let simd = crate::numerics::InstructionSet::baseline();
    let mut source = ShockSource::new(simd, model.errors(), &[], seed);
    let mut shocks = [Lanes::splat(simd, 0.0); 30];
    for segment in [0..1, 1..7, 7..30] {
        source.fill(&mut shocks[segment]);
    }
    let r = 100.0 * (0.25_f64 / 252.0).exp_m1();
    let mut variance_sum = 0.0;
    for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
        let mut h = 0.37_f64;
        let mut last = -1.07;
        let mut price = 1.0;
        for z in shocks {
            let y = r + sign * z.pack()[5] * h.sqrt();
            let u = y - mu - rho * last;
            variance_sum += h;
            h = omega + if u < 0.0 { alpha_neg } else { alpha_pos } * u * u + beta * h;
            last = y;
            price *= 1.0 + y / 100.0;
        }
        assert_near(
            ends.at(2)[0].prices[side][5] * grid.expiries[2].forward,
            price,
            1e-13,
        );
    }
    assert_near(ends.variance_sum(2)[5], variance_sum, 1e-12);
}

#[test]
fn an_exploding_variance_ruins_the_price_and_leaves_no_nan() {
    for kind in [ReturnKind::Simple, ReturnKind::Log] {
        let model = model(&ModelSpec::new(VarianceKind::Garch), kind);
        let grid = Grid::new(&MARKET, kind, &[2000], &[1.0], std::iter::repeat(1));
        let ends = ends(&model, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0], &grid, 20);
        assert_eq!(mean_of(ends.at(0), |x| x), (0.0, 0.0));
        assert!(ends.variance_sum(0).iter().all(|sum| sum.is_finite()));
    }
}

/// Without the stop and the ceiling on a day's rise, these means are 0 or astronomical.
#[test]
fn the_stopped_price_keeps_its_mean_however_the_variance_explodes() {
    let fat_tailed = ModelSpec {
        errors: ErrorSpec::Named(Errors::StudentT),
        ..ModelSpec::new(VarianceKind::Egarch)
    };
    let garch = [0.0, 0.0, 0.0, 1.0, 0.5, 0.7];
    for (spec, kind, point) in [
        (
            ModelSpec::new(VarianceKind::Garch),
            ReturnKind::Simple,
            &garch[..],
        ),
        (ModelSpec::new(VarianceKind::Garch), ReturnKind::Log, &garch),
        (
            fat_tailed,
            ReturnKind::Simple,
            &[0.0, 0.0, 0.0, 0.3, 0.8, -0.1, 0.97, 3.0],
        ),
    ] {
        let grid = Grid::new(&MARKET, kind, &[250], &[1.0], std::iter::repeat(1));
        let mut ends = ends(&model(&spec, kind), point, &grid, 4000).at(0).to_vec();
        assert!(mean_of(&ends, |x| f64::from(x < 0.01)).0 > 0.5, "{spec}");
        ends.iter_mut().for_each(|end| end.prices = end.stopped);
        let (mean, se) = mean_of(&ends, |x| x);
        assert!(
            se < 0.01 && (mean - 1.0).abs() < 4.0 * se,
            "{spec}, {kind:?}: {mean} ± {se}"
        );
    }
}
