//! Filtered historical simulation, against the residuals themselves.

use volbayes::ndarray::Array1;
use volbayes::{Data, Fit, Measure, OptionType, Pricing, ReturnKind};

use crate::support::{SP500_550, assert_near, model, next_variance, recent_data, run};

const GJR: &str = "variance = 'gjr', mean = 'zero', shocks = 'empirical', \
    priors = { omega = 0.03, alpha_pos = 0.01, alpha_neg = 0.2, beta = 0.85 }";

/// Centred, scaled and in order.
fn residuals(fit: &Fit) -> Array1<f64> {
    let raw = fit.standardized_residuals().unwrap();
    let mut sorted = ((&raw - raw.mean().unwrap()) / raw.std(0.0)).to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.into()
}

#[test]
fn a_days_risk_and_the_next_variance_are_those_of_the_residuals() {
    let fit = model(GJR).fit(&recent_data(1010)).unwrap();
    let (z, h) = (residuals(&fit), next_variance(&fit));
    let forecasts = fit.forecast(&[1, 2], &[0.95]).unwrap();
    assert_near(
        "the loss",
        forecasts[0].risks[0].value_at_risk.value,
        -h.sqrt() * z[50],
        0.02,
    );

    let news = z
        .mapv(|z| if z < 0.0 { 0.2 } else { 0.01 } * z * z)
        .mean()
        .unwrap();
    let second = forecasts[1].variance.unwrap().q50;
    assert_near(
        "the second day's variance",
        second,
        0.03 + (news + 0.85) * h,
        1e-3,
    );
}

#[test]
fn log_returns_keep_the_forward_and_have_prices_whatever_their_errors() {
    let returns = recent_data(1000).returns().mapv(|y| 8.0 * y);
    let data = Data::from_returns(&returns, ReturnKind::Log).unwrap();
    let fit =
        model("variance = 'constant', mean = 'zero', errors = 'student-t', shocks = 'empirical'");
    let fit = fit.fix("omega", 50.0).fix("nu", 4.0).fit(&data).unwrap();
    let growths = residuals(&fit).mapv(|z| (50_f64.sqrt() * z / 100.0).exp());
    let growths = &growths / growths.mean().unwrap();
    let pricing = Pricing::new(1.0, 0.0);
    let put = &fit.price(OptionType::Put, &[0.9], &[1], &pricing).unwrap()[0];
    let exact = growths
        .mapv(|growth| (0.9 - growth).max(0.0))
        .mean()
        .unwrap();
    assert_near("the put", put.price, exact, 4.0 * put.mc_se);

    let prices = fit.simulate(Measure::Q, 5, 400_000, &pricing).unwrap();
    assert_near("the forward", prices.column(4).mean().unwrap(), 1.0, 5e-4);
}

#[test]
fn a_rolling_value_at_risk_takes_each_windows_residuals() {
    let toml = format!(
        "model = [{{ {GJR} }}]\n{SP500_550}[rolling]\nwindow = 250\nstep = 50\nlevels = [0.99]"
    );
    let [empirical, normal] = ["empirical", "model"].map(|shocks| {
        let results = run(&toml, &[&format!("model.1.shocks={shocks}")]);
        results.rolling.unwrap().scores.remove(0)
    });
    assert_eq!(empirical.log_score, normal.log_score);
    assert!(empirical.coverage[0].exceedances < normal.coverage[0].exceedances);
}
