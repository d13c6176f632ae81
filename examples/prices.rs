//! From a config to predictive prices: `cargo run --release --example prices`.

use volbayes::{Config, Study};

fn main() -> volbayes::Result<()> {
    let mut config = Config::from_path(concat!(env!("CARGO_MANIFEST_DIR"), "/configs/sp500.toml"))?;
    config
        .set("pricing.types", "put")?
        .set("pricing.moneyness", "[1.0]")?;
    let run = Study::new(config)?.run()?;

    for model in &run.results().models {
        for put in &model.prices {
            print!(
                "{:6} {:3} days  {:7.2} ± {:.2}",
                model.name, put.maturity, put.price, put.mc_se
            );
            match put.q05.zip(put.q95) {
                Some((low, high)) => println!("  90% credible: {low:.2} to {high:.2}"),
                None => println!(),
            }
        }
    }
    Ok(())
}
