//! A payoff that the crate lacks: `cargo run --release --example own_payoff`.

use volbayes::{Data, Model, Payoff, Pricing, Real, ReturnKind, VarianceKind};

/// A cliquet on 100: it pays each of three months' returns, floored at 0 and capped at 5%.
struct Cliquet {
    spot: f64,
}

impl Payoff for Cliquet {
    fn days(&self) -> Vec<usize> {
        vec![21, 42, 63]
    }

    #[inline(always)]
    fn value<R: Real>(&self, closes: &[R]) -> R {
        let mut last = closes[0].constant(self.spot);
        let mut total = closes[0].constant(0.0);
        for &close in closes {
            // After ruin this is 0 / 0, whose positive part is 0.
            let gain = close / last - 1.0;
            total = total + gain.positive_part() - (gain - 0.05).positive_part();
            last = close;
        }
        total * 100.0
    }
}

fn main() -> volbayes::Result<()> {
    let lines = include_str!("../data/sp500.csv").lines();
    let fields = lines.filter_map(|line| line.rsplit(',').next());
    let closes: Vec<f64> = fields.filter_map(|close| close.parse().ok()).collect();
    let spot = closes[closes.len() - 1];

    let data = Data::from_prices(&closes, ReturnKind::Simple)?;
    let fit = Model::new(VarianceKind::Gjr).fit(&data)?;
    let cliquet = fit.price_payoff(&Cliquet { spot }, &Pricing::new(spot, 0.03))?;
    println!("price {:.4} ± {:.4}", cliquet.price, cliquet.mc_se);
    if let (Some(low), Some(high), Some(vega)) = (cliquet.q05, cliquet.q95, cliquet.vega) {
        println!("90% interval {low:.3} to {high:.3}, vega {:.2}", vega.value);
    }
    Ok(())
}
