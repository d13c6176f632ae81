//! Our side of `compare.py`: `measure JOB THREADS` times one job and prints its figures as JSON.

mod plain;

use std::hint::black_box;
use std::time::Instant;

use serde_json::{Map, Value, json};
use volbayes::benchmarks::{Case, american_put, draw_normals, heston_calls, least_ess};
use volbayes::ndarray::Array1;
use volbayes::{Config, Data, Draws, Mean, Model, ReturnKind, Sampler, Study, VarianceKind};

/// The posterior mean on the last 550 returns.
const GJR: [f64; 6] = [0.0643, -0.0781, 0.0275, 0.0309, 0.3368, 0.7795];
const DRAWS_PER_CHAIN: usize = 25_000;
const PATHS: usize = 4_096_000;

fn main() {
    // `cargo bench` passes `--bench`, and has nothing to measure here.
    let [_, job, threads] = &std::env::args().collect::<Vec<_>>()[..] else {
        return;
    };
    let Ok(threads) = threads.parse() else { return };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .expect("a thread pool");
    let (name, size) = job
        .rsplit_once('-')
        .and_then(|(name, size)| Some((name, size.parse().ok()?)))
        .unwrap_or((job, 550));
    let figures = pool.install(|| match name {
        "posterior" => posterior(&Case::gjr(size)),
        "likelihood" => likelihood(&Case::gjr(size)),
        "griddy" => griddy(&Case::gjr(size)),
        "paths" => paths(&Case::gjr(size), 0),
        // An antithetic pair shares its shocks. Drawing as many again charges each path for its own.
        "plain-paths" => paths(&Case::gjr(size), PATHS * 60 / 2),
        "transform" => transform(&Case::gjr(size)),
        "american" => american(),
        "pricing-posterior" => pricing_posterior(&Case::gjr(size)),
        "mle" => mle(&Case::gjr(5030)),
        "refits" => refits(),
        "heston" => heston(),
        "sv" => stochastic_volatility(size == 1),
        _ => panic!("there is no job {job}"),
    });
    println!("{figures}");
}

/// The median time of `runs` runs after a first, and the last one's result.
fn timed<T>(runs: usize, mut work: impl FnMut() -> T) -> (f64, T) {
    let mut result = work();
    let time = |_| {
        let start = Instant::now();
        result = black_box(work());
        start.elapsed().as_secs_f64()
    };
    let mut seconds: Vec<f64> = (0..runs).map(time).collect();
    seconds.sort_by(f64::total_cmp);
    (seconds[runs / 2], result)
}

fn posterior(case: &Case) -> Value {
    let is_long = case.returns().len() > 1000;
    let per_chain = if is_long { 8000 } else { DRAWS_PER_CHAIN };
    let (seconds, draws) = timed(15, || case.draws(per_chain));
    figures_of(seconds, &draws)
}

/// A whole fit with the default priors, to the log returns of 2005 to 2018 less their mean.
fn stochastic_volatility(has_leverage: bool) -> Value {
    let logs = Array1::from_iter(
        Case::gjr(3522)
            .returns()
            .iter()
            .map(|y| 100.0 * (y / 100.0).ln_1p()),
    );
    let data =
        Data::from_returns(&(&logs - logs.sum() / 3522.0), ReturnKind::Log).expect("returns");
    let model = Model::new(VarianceKind::Sv).mean(Mean::Zero);
    let model = if has_leverage {
        model
    } else {
        model.fix("correlation", 0.0)
    };
    let model = model.sampler(Sampler::default().draws(10_000).warmup(1000));
    let start = Instant::now();
    let fit = model.fit(&data).expect("a fit");
    figures_of(start.elapsed().as_secs_f64(), fit.draws().expect("draws"))
}

fn figures_of(seconds: f64, draws: &Draws) -> Value {
    let mean = |name: &String| {
        let values = draws.values(name).unwrap_or_default();
        (
            name.clone(),
            json!(values.iter().sum::<f64>() / values.len() as f64),
        )
    };
    let means: Map<_, _> = draws.names().iter().map(mean).collect();
    json!({ "seconds": seconds, "least_ess": least_ess(draws), "means": means })
}

fn plain_log_likelihoods(case: &Case, rows: &[Vec<f64>]) -> (f64, Vec<f64>) {
    let first_variance = plain::variance(case.returns());
    timed(3, || {
        rows.iter()
            .map(|row| plain::log_likelihood(case.returns(), first_variance, black_box(row)))
            .collect()
    })
}

fn likelihood(case: &Case) -> Value {
    let rows = plain::rows_near(&GJR, 8_000_000 / case.returns().len());
    let (seconds, ours) = timed(15, || case.log_likelihoods(&rows));
    let (plain_seconds, theirs) = plain_log_likelihoods(case, &rows);
    assert!(
        ours.iter()
            .zip(theirs)
            .all(|(a, b)| (a / b - 1.0).abs() < 1e-11)
    );
    json!({ "seconds": seconds, "plain_seconds": plain_seconds, "evaluations": rows.len() })
}

/// The placing of the grids is timed too, and its points are not counted.
fn griddy(case: &Case) -> Value {
    let (seconds, evaluations) = timed(3, || case.griddy_gibbs(750));
    let (tenth, _) = plain_log_likelihoods(case, &plain::rows_near(&GJR, evaluations / 10));
    json!({ "seconds": seconds, "plain_seconds": 10.0 * tenth, "evaluations": evaluations })
}

fn paths(case: &Case, spare_normals: usize) -> Value {
    let (seconds, (price, mc_se)) = timed(3, || {
        draw_normals(spare_normals);
        case.call(&GJR, PATHS)
    });
    json!({
        "seconds": seconds,
        "steps": PATHS * 60,
        "price": price,
        "mc_se": mc_se,
        "first_variance": case.next_variance(&GJR),
        "last_return": case.returns().last(),
    })
}

/// The time takes in the grid's placing and the estimate of its error.
fn transform(case: &Case) -> Value {
    let (seconds, (price, mc_se)) = timed(201, case.call_by_transform(&GJR, 1e-5));
    json!({
        "seconds": seconds,
        "price": price,
        "mc_se": mc_se,
        "exact": case.call_by_transform(&GJR, 1e-8)().0,
        "first_variance": case.next_variance(&GJR),
        "last_return": case.returns().last(),
    })
}

fn american() -> Value {
    let (seconds, (price, mc_se)) = timed(201, american_put(1e-4 * 50.0));
    json!({ "seconds": seconds, "price": price, "mc_se": mc_se })
}

fn pricing_posterior(case: &Case) -> Value {
    let draws = case.draws(DRAWS_PER_CHAIN);
    json!({ "seconds": timed(3, || case.price_posterior(&draws)).0 })
}

fn mle(case: &Case) -> Value {
    let (seconds, log_likelihood) = timed(51, || case.maximum_log_likelihood());
    json!({ "seconds": seconds, "log_likelihood": log_likelihood })
}

/// A whole study of the last 2,000 returns, with its forecasts, backtests and one fit to them all.
fn refits() -> Value {
    let toml = r#"
        data = { kind = "returns", units = "percent" }
        model = [{ variance = "gjr" }]
        rolling = { window = 1000, ess = 1000 }
    "#;
    let config = Config::from_toml(toml, "").expect("a config");
    let study = Study::with_data(config, Case::gjr(2000).returns(), None).expect("a study");
    let start = Instant::now();
    let run = study.run().expect("a run");
    let seconds = start.elapsed().as_secs_f64();
    let rolling = run.results().rolling.as_ref().expect("refits");
    let score = &rolling.scores[0];
    assert!(score.days == 1000 && score.least_ess >= Some(1000.0));
    json!({ "seconds": seconds, "refits": rolling.refits, "log_score": score.log_score })
}

fn heston() -> Value {
    let strikes: Vec<f64> = (0..100)
        .map(|index| 70.0 + 0.6 * f64::from(index))
        .collect();
    let (seconds, prices) = timed(501, || heston_calls(&[30, 91, 182, 365, 730], &strikes));
    json!({ "seconds": seconds, "prices": prices })
}
