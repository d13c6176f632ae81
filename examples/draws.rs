//! A question of your own, answered from the draws: `cargo run --release --example draws`.

use volbayes::{Config, Study};

const STUDY: &str = r#"
[data]
file = "data/sp500.csv"
from = 2014-01-01

[[model]]
variance = "garch"
errors = "student-t"
stationary = true
"#;

fn main() -> volbayes::Result<()> {
    let run = Study::new(Config::from_toml(STUDY, env!("CARGO_MANIFEST_DIR"))?)?.run()?;
    let draws = run.draws("garch").expect("the model was sampled");
    let [alpha, beta] = ["alpha", "beta"].map(|name| draws.values(name).expect("a parameter"));

    let half_life = |(alpha, beta): (&f64, &f64)| 0.5_f64.ln() / (alpha + beta).ln();
    let slow = alpha
        .iter()
        .zip(beta)
        .map(half_life)
        .filter(|&days| days > 21.0)
        .count();
    let probability = slow as f64 / alpha.len() as f64;
    println!("P(a shock to the variance takes over a month to halve) = {probability:.2}");
    Ok(())
}
