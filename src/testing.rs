//! Assertions and settings that unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// Property tests try the same `cases` on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub(crate) fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected} ± {tolerance}");
}

/// The Kolmogorov-Smirnov test at the 0.1% level.
#[track_caller]
pub(crate) fn assert_follows(mut sample: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    sample.sort_by(f64::total_cmp);
    let n = sample.len() as f64;
    let gap = |(i, &x): (usize, &f64)| (cdf(x) - (i as f64 + 0.5) / n).abs();
    let statistic = sample.iter().enumerate().map(gap).fold(0.0, f64::max) * n.sqrt();
    assert!(statistic < 1.95, "the Kolmogorov-Smirnov statistic is {statistic}");
}
