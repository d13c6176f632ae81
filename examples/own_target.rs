//! The samplers on a posterior that is no GARCH: `cargo run --release --example own_target`.

use volbayes::ndarray::{Array1, ArrayView2, Axis};
use volbayes::{Method, Parameter, Prior, Sampler, Target};

/// Daily losses beyond this many percent are the tail.
const THRESHOLD: f64 = 2.0;

/// Peaks over a threshold: the excess losses follow a generalised Pareto distribution.
struct Tail {
    excesses: Vec<f64>,
}

impl Tail {
    /// NaN where a negative shape puts the largest loss out of reach, which counts as impossible.
    fn at(&self, scale: f64, shape: f64) -> f64 {
        let term = |x: &f64| -scale.ln() - (1.0 + 1.0 / shape) * (shape * x / scale).ln_1p();
        self.excesses.iter().map(term).sum()
    }
}

impl Target for Tail {
    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::new("scale", Prior::log_normal(0.0, 1.0), 1.0),
            Parameter::new("shape", Prior::normal(0.0, 0.5), 0.1),
        ]
    }

    fn log_likelihood(&self, points: ArrayView2<f64>) -> Array1<f64> {
        points.map_axis(Axis(1), |point| self.at(point[0], point[1]))
    }
}

fn main() -> volbayes::Result<()> {
    let lines = include_str!("../data/sp500.csv").lines();
    let fields = lines.filter_map(|line| line.rsplit(',').next());
    let closes: Vec<f64> = fields.filter_map(|close| close.parse().ok()).collect();
    let losses = closes.windows(2).map(|day| 100.0 * (1.0 - day[1] / day[0]));
    let excesses = losses.map(|loss| loss - THRESHOLD).filter(|&x| x > 0.0);
    let tail = Tail {
        excesses: excesses.collect(),
    };
    println!("{} losses beyond {THRESHOLD}%", tail.excesses.len());

    for method in [
        Method::Independence,
        Method::Metropolis,
        Method::GriddyGibbs,
    ] {
        let draws = Sampler::new(method).draws(2000).sample(&tail, 1)?;
        println!("{method:?}");
        for (name, summary) in draws.summary() {
            print!("  {name}  {:.3} ± {:.3}", summary.mean, summary.sd);
            match summary.ess.zip(summary.rhat) {
                Some((ess, rhat)) => println!("  ESS {ess:.0}  R-hat {rhat:.3}"),
                None => println!(),
            }
        }
        for warning in draws.warnings() {
            println!("  warning: {warning}");
        }
    }
    Ok(())
}
