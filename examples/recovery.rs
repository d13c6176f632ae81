//! Prices held in memory, simulated and then estimated: `cargo run --release --example recovery`.

use volbayes::{Config, Simulation, Study};

const MODEL: &str = "[[model]]\nvariance = 'ngarch'\nmean = 'zero'\n";
const TRUTH: &str = "priors = { omega = 0.04, alpha = 0.08, gamma = -0.8, beta = 0.82 }";

fn main() -> volbayes::Result<()> {
    let simulation = Simulation::new(
        &Config::from_toml(&[MODEL, TRUTH].concat(), "")?,
        None,
        2500,
    )?;

    let mut config = Config::from_toml(MODEL, "")?;
    config.set("model.estimators", "['bayes', 'mle']")?;
    let run = Study::with_data(config, simulation.prices(), None)?.run()?;
    println!("The truth: {TRUTH}\n\n{}", run.results());
    Ok(())
}
