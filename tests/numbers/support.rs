//! Short ways to run a study.

use std::path::PathBuf;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use volbayes::results::{ModelResults, OptionType, Price};
use volbayes::{Config, Data, Error, Fit, Model, Results, ReturnKind, Study};

/// The bundled closes' last 550 returns, as a `[data]` section.
pub const SP500_550: &str = "[data]\nfile = 'data/sp500.csv'\nfrom = 2016-10-21\n";
pub const SP500: &str = "[data]\nfile = 'data/sp500.csv'\n";

/// Paths are relative to the project. Each setting is `key=value`.
pub fn config(toml: &str, settings: &[&str]) -> Config {
    let mut config =
        Config::from_toml(toml, env!("CARGO_MANIFEST_DIR")).unwrap_or_else(|e| panic!("{e}"));
    for (key, value) in settings
        .iter()
        .map(|setting| setting.split_once('=').unwrap())
    {
        config
            .set(key, value)
            .unwrap_or_else(|error| panic!("{error}"));
    }
    config
}

fn finish(study: volbayes::Result<Study>) -> Results {
    study
        .and_then(|study| study.run())
        .unwrap_or_else(|error| panic!("{error}"))
        .results()
        .clone()
}

pub fn run(toml: &str, settings: &[&str]) -> Results {
    finish(Study::new(config(toml, settings)))
}

pub fn run_json(config: &serde_json::Value) -> Results {
    finish(Config::from_json(&config.to_string(), "").and_then(Study::new))
}

/// Runs a study of percent returns held in memory.
pub fn run_on(returns: &[f64], toml: &str, settings: &[&str]) -> Results {
    let config = config(
        toml,
        &[settings, &["data.kind=returns", "data.units=percent"]].concat(),
    );
    finish(Study::with_data(config, returns, None))
}

/// The bundled closes' simple returns, in percent.
pub fn sp500_returns() -> Vec<f64> {
    let rows = include_str!("../../data/sp500.csv").lines().skip(1);
    let closes: Vec<f64> = rows
        .map(|row| row.split_once(',').unwrap().1.parse().unwrap())
        .collect();
    closes
        .windows(2)
        .map(|pair| 100.0 * (pair[1] / pair[0] - 1.0))
        .collect()
}

/// The last so many of them.
pub fn recent_data(length: usize) -> Data {
    let returns = sp500_returns();
    Data::from_returns(&returns[returns.len() - length..], ReturnKind::Simple).unwrap()
}

/// The model that has the keys of this inline table, less its braces.
pub fn model(keys: &str) -> Model {
    Model::from_config(&config(&format!("model = [{{ {keys} }}]"), &[])).unwrap()
}

pub fn fixed(model: Model, values: &[(&str, f64)]) -> Model {
    let fix = |model: Model, &(name, value): &(&str, f64)| model.fix(name, value);
    values.iter().fold(model, fix)
}

/// The variance that a fit expects of the day after its returns.
pub fn next_variance(fit: &Fit) -> f64 {
    fit.forecast(&[1], &[]).unwrap()[0].variance.unwrap().q50
}

/// The cause and the cure of an answer that must be a refusal of the input.
#[track_caller]
pub fn refusal<T>(answer: volbayes::Result<T>) -> String {
    match answer {
        Err(Error::Input(error)) => format!("{}; {}", error.cause, error.cure),
        Err(other) => panic!("{other}"),
        Ok(_) => panic!("it was not refused"),
    }
}

/// Percent returns with a marginal variance of 1, from a GJR with this alpha_pos, alpha_neg and beta.
pub fn gjr_returns([positive, negative, beta]: [f64; 3], length: usize, seed: u64) -> Vec<f64> {
    const BURN_IN: usize = 300;
    let omega = 1.0 - beta - (positive + negative) / 2.0;
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut h = 1.0_f64;
    let step = |_| {
        let u = h.sqrt() * rng.sample::<f64, _>(StandardNormal);
        h = omega + if u < 0.0 { negative } else { positive } * u * u + beta * h;
        0.03 + u
    };
    Vec::from_iter((0..BURN_IN + length).map(step)).split_off(BURN_IN)
}

pub fn outside_file(name: &str) -> PathBuf {
    let folder =
        std::env::var_os("VOLBAYES_REFERENCE_DATA").expect("VOLBAYES_REFERENCE_DATA is set");
    PathBuf::from(folder).join(name)
}

pub fn outside_json(name: &str) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(outside_file(name)).unwrap()).unwrap()
}

/// A column of a file of the outside data, by its place after the dates.
pub fn outside_column(name: &str, place: usize) -> Vec<f64> {
    let text = std::fs::read_to_string(outside_file(name)).unwrap();
    let cell = |row: &str| row.split(',').nth(place).unwrap().parse().unwrap();
    text.lines().skip(1).map(cell).collect()
}

/// A `[data]` section for a file of the outside data, with these further lines.
pub fn outside_data(name: &str, lines: &str) -> String {
    format!(
        "[data]\nfile = '{}'\n{lines}\n",
        outside_file(name).display()
    )
}

pub fn price(
    model: &ModelResults,
    option_type: OptionType,
    maturity: usize,
    strike: f64,
) -> &Price {
    let is_it = |p: &&Price| {
        (p.option_type, p.maturity) == (option_type, maturity)
            && (p.strike / strike - 1.0).abs() < 1e-9
    };
    model
        .prices
        .iter()
        .find(is_it)
        .expect("the option was priced")
}

pub fn codes(results: &Results) -> Vec<&'static str> {
    results
        .warnings
        .iter()
        .map(|warning| warning.code)
        .collect()
}

#[track_caller]
pub fn assert_near(what: &str, value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{what}: {value} is not {expected} ± {tolerance}"
    );
}
