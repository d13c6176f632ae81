//! From a slice of prices to a posterior to an option's price: `cargo run --release --example fit`.

use volbayes::{Data, Errors, Model, OptionType, Pricing, Prior, ReturnKind, VarianceKind};

const SP500: &str = include_str!("../data/sp500.csv");

fn main() -> volbayes::Result<()> {
    let fields = SP500.lines().filter_map(|line| line.rsplit(',').next());
    let closes: Vec<f64> = fields.filter_map(|close| close.parse().ok()).collect();
    let closes = &closes[closes.len() - 1001..];

    let data = Data::from_prices(closes, ReturnKind::Simple)?;
    let model = Model::new(VarianceKind::Gjr)
        .errors(Errors::StudentT)
        .prior("beta", Prior::beta(8.0, 2.0));
    let fit = model.fit(&data)?;
    for warning in fit.warnings() {
        println!("warning: {warning}");
    }
    for (name, parameter) in fit.estimates() {
        let sd = parameter.se.unwrap_or(0.0);
        println!("{name:10} {:8.4} ± {sd:.4}", parameter.estimate);
    }

    let volatility = fit.volatility()?;
    println!(
        "\nlast day's volatility {:.2}%",
        volatility[volatility.len() - 1]
    );
    let tomorrow = &fit.forecast(&[1], &[0.99])?[0];
    println!(
        "tomorrow's 99% value at risk {:.2}%",
        tomorrow.risks[0].value_at_risk.value
    );

    let pricing = Pricing::new(closes[closes.len() - 1], 0.03);
    let puts = fit.price(OptionType::Put, &[2400.0, 2500.0], &[30], &pricing)?;
    for warning in puts.warnings() {
        println!("warning: {warning}");
    }
    for put in puts.iter() {
        print!("30-day put at {}: {:.2}", put.strike, put.price);
        match put.q05.zip(put.q95) {
            Some((low, high)) => println!(", 90% credible {low:.2} to {high:.2}"),
            None => println!(),
        }
    }
    Ok(())
}
