use jiff::ToSpan;
use jiff::civil::date;

use super::*;
use crate::stats::{mean, variance};
use crate::testing::assert_near;

fn daily(rates: Vec<f64>, [p, d, q]: [usize; 3], critical_value: Option<f64>) -> ShortRateModel {
    let dates = date(2000, 1, 1).series(1.day()).take(rates.len()).collect();
    ShortRateModel {
        dates,
        rates,
        order: Order { p, d, q },
        critical_value,
    }
}

/// Around 3%, x = `ar` x(-1) + a + `ma` a(-1), for a of sd 1e-4 plus any `pulse`.
fn arma(length: usize, (ar, ma): (f64, f64), pulse: (usize, f64), seed: u64) -> Vec<f64> {
    let mut rng = Stream::new(seed).rng();
    let mut x = 0.0;
    let mut last = 0.0;
    let step = |t| {
        let z = variates::normal(&mut rng);
        let a = 1e-4 * z + if t == pulse.0 { pulse.1 } else { 0.0 };
        x = ar * x + a + ma * last;
        last = a;
        0.03 + x
    };
    (0..length).map(step).collect()
}

#[test]
fn planted_outliers_are_found_with_their_days_kinds_and_sizes() {
    for (order, truth) in [
        ([1, 0, 0], (0.5, 0.0)),
        ([0, 1, 1], (1.0, -0.6)),
        ([1, 0, 1], (0.6, -0.3)),
    ] {
        let mut exact = 0;
        for seed in 0..20 {
            let mut rates = arma(500, truth, (120, -12e-4), seed);
            rates[300..].iter_mut().for_each(|rate| *rate += 10e-4);
            let fit = daily(rates, order, Some(4.0)).fit().arima;
            let skipped = fit.model.order.conditioning();
            for (kind, day, size) in [
                (OutlierKind::Innovational, 120, -12e-4),
                (OutlierKind::LevelShift, 300, 10e-4),
            ] {
                let found = fit
                    .model
                    .sizes(kind)
                    .find(|&(index, _)| index + skipped == day);
                let (_, found) =
                    found.unwrap_or_else(|| panic!("{order:?} {seed}: {:?}", fit.model));
                assert_near(found, size, 3.5e-4);
            }
            assert_near(fit.sd, 1e-4, 1.2e-5);
            exact += usize::from(fit.model.interventions.len() == 2);
        }
        assert!(exact >= 17, "{order:?}: {exact}");
    }
}

#[test]
fn a_constant_rate_is_the_mean_of_every_path() {
    for order in [[0, 1, 0], [0, 1, 1], [1, 0, 0], [0, 0, 0], [2, 1, 2]] {
        let fit = daily(vec![-0.004; 60], order, Some(4.0)).fit();
        assert!(fit.arima.model.interventions.is_empty());
        for rate in fit.mean_rates(&[0.001, 0.25], Stream::new(1)).concat() {
            assert_near(rate, -0.004, 1e-8);
        }
    }
}

#[test]
fn the_mean_of_a_random_walk_has_its_textbook_variance() {
    let rates = arma(2000, (1.0, 0.0), (0, 0.0), 1);
    let fit = daily(rates, [0, 1, 0], None).fit();
    let means = &fit.mean_rates(&[100.0 / 365.0], Stream::new(1))[0];
    assert_eq!(means.len(), 4096);
    assert_near(mean(means), fit.last_rate, 1e-14);
    // The first rate is known, and the k-th shock from the end enters k of the hundred.
    let squares: f64 = (1..100).map(|k| (f64::from(k) / 100.0).powi(2)).sum();
    assert_near(variance(means) / (squares * fit.arima.sd.powi(2)), 1.0, 0.1);
}

#[test]
fn an_autoregression_reverts_to_its_shifted_level() {
    let mut rates = arma(2000, (0.8, 0.0), (1999, 20e-4), 1);
    rates[1000..].iter_mut().for_each(|rate| *rate += 0.01);
    let last = rates[1998] - 0.04;
    rates.extend([0.04 + 0.64 * last + 16e-4, 0.04 + 0.512 * last + 12.8e-4]);
    let fit = daily(rates, [1, 0, 0], Some(4.0)).fit();
    let means = fit.mean_rates(&[10.0 / 365.0, 2.0], Stream::new(1));
    let weight = (1.0 - 0.8_f64.powi(10)) / (10.0 * 0.2);
    assert_near(
        mean(&means[0]),
        0.04 + weight * (fit.last_rate - 0.04),
        5e-5,
    );
    assert_near(mean(&means[1]), 0.04, 5e-5);
    // The shocks alone would give a variance of (sd / 0.2)² / 730. The level's error adds 73% to it.
    assert_near(variance(&means[1]) / (5e-4_f64.powi(2) / 730.0), 1.73, 0.45);
}

#[test]
fn quoted_rates_become_continuous_ones() {
    let growth = |quote: Compounding, years: f64| (quote.to_continuous(0.04) * years).exp();
    assert_near(growth(Compounding::Annual, 1.0), 1.04, 1e-15);
    assert_near(growth(Compounding::Semiannual, 1.0), 1.0404, 1e-15);
    assert_near(
        100.0 / growth(Compounding::BillDiscount, 91.0 / 365.0),
        98.988_889,
        1e-6,
    );
}
