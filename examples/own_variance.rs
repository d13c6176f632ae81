//! A variance of your own, here one that the crate also has: `cargo run --release --example own_variance`.

use volbayes::{Data, Estimator, Method, Model, OptionType, Pricing, ReturnKind, Sampler};
use volbayes::{Parameter, Prior, Real, Variance};

/// Engle and Lee's component GARCH, whose variance h reverts to a slow trend q:
/// q' = omega + trend q + phi (u² - h), and h' = q' + alpha (u² - q) + beta (h - q).
struct Component;

impl Variance for Component {
    type Coefficients<R: Real> = [R; 5];
    /// h and q.
    type State<R: Real> = [R; 2];

    fn parameters(&self, sd: f64) -> Vec<Parameter> {
        let omega = 0.01 * sd * sd;
        vec![
            Parameter::new("omega", Prior::log_normal(omega.ln(), 1.0), omega),
            Parameter::new("trend", Prior::beta(50.0, 1.0), 0.99),
            Parameter::new("phi", Prior::beta(2.0, 40.0), 0.03),
            Parameter::new("alpha", Prior::beta(2.0, 20.0), 0.08),
            Parameter::new("beta", Prior::beta(8.0, 2.0), 0.8),
        ]
    }

    /// The trend is the slower part, and h stays positive.
    fn allows(&self, values: &[f64]) -> bool {
        let [_, trend, phi, alpha, beta] = self.prepare(values);
        alpha + beta < trend && phi < beta
    }

    #[inline(always)]
    fn prepare<R: Real>(&self, values: &[R]) -> [R; 5] {
        [values[0], values[1], values[2], values[3], values[4]]
    }

    #[inline(always)]
    fn start<R: Real>(&self, _: &[R; 5], h: R) -> [R; 2] {
        [h, h]
    }

    #[inline(always)]
    fn update<R: Real>(&self, coefficients: &[R; 5], state: &mut [R; 2], u: R, _: &[R]) {
        let [omega, trend, phi, alpha, beta] = *coefficients;
        let [h, q] = *state;
        let next_q = omega + trend * q + phi * (u.square() - h);
        *state = [next_q + alpha * (u.square() - q) + beta * (h - q), next_q];
    }
}

fn main() -> volbayes::Result<()> {
    let lines = include_str!("../data/sp500.csv").lines();
    let fields = lines.filter_map(|line| line.rsplit(',').next());
    let closes: Vec<f64> = fields.filter_map(|close| close.parse().ok()).collect();
    let data = Data::from_prices(&closes[closes.len() - 2501..], ReturnKind::Simple)?;
    let pricing = Pricing::new(closes[closes.len() - 1], 0.03);

    let model = Model::own_variance(Component);
    let mut models = vec![("Mle".to_owned(), model.clone().estimator(Estimator::Mle))];
    for method in [
        Method::Independence,
        Method::Metropolis,
        Method::GriddyGibbs,
    ] {
        let sampler = Sampler::new(method).draws(4000);
        models.push((format!("{method:?}"), model.clone().sampler(sampler)));
    }
    for (name, model) in models {
        let fit = model.fit(&data)?;
        print!("{name:13}");
        for (name, parameter) in fit.estimates().iter().skip(2) {
            print!("{name} {:.3}  ", parameter.estimate);
        }
        let put = &fit.price(OptionType::Put, &[2500.0], &[30], &pricing)?[0];
        println!("30-day put {:.2} ± {:.2}", put.price, put.mc_se);
        for warning in fit.warnings() {
            println!("  warning: {warning}");
        }
    }
    Ok(())
}
