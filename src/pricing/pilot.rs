//! A few paths from one scenario, which show where its variance and its price go.

use crate::model::{Day, Measure, Process, Scenarios, Simulator, Timeline};
use crate::numerics::{LaneSeed, Lanes, Packed, Real, Stream, WIDTH, in_lanes};

/// Pairs in each lane. They only place a grid, whose error is then estimated like any other.
const PAIRS: usize = 4;
const PATHS: f64 = (2 * PAIRS * WIDTH) as f64;
/// The least variance that has a place on a grid.
const LEAST: f64 = 1e-100;

/// The paths are the same whenever they are run, so these figures move smoothly with the scenario.
#[derive(Debug, Clone)]
pub(super) struct Pilot {
    /// The least, the typical and the greatest daily variance.
    pub variances: [f64; 3],
    /// The standard deviation of its logarithm.
    pub log_sd: f64,
    /// By day from the first, a typical standard deviation of the log price up to its close.
    pub sds: Vec<f64>,
    /// The mean change in the log price over a day.
    pub drift: f64,
}

impl Pilot {
    /// `scenario` is a single one.
    pub fn new(model: &dyn Process, scenario: &Scenarios, days: &[Day], measure: Measure) -> Self {
        let simulator = Simulator {
            model,
            scenarios: scenario,
            timeline: &Timeline::new(days, &Vec::from_iter(1..=days.len())),
            measure,
        };
        let seed = LaneSeed::independent(&mut Stream::new(0).named("pilot").rng());
        let ends = simulator.simulate(0, PAIRS, seed);
        in_lanes!(|simd| {
            let zero = Lanes::splat(simd, 0.0);
            let mut lowest = zero + f64::MAX;
            let mut highest = zero - f64::MAX;
            let mut sum = zero;
            let mut squares = zero;
            let mut totals = [zero; 2 * PAIRS];
            let mut sds = Vec::with_capacity(days.len());
            for stop in 0..days.len() {
                let mut roots = zero;
                for (path, total) in totals.iter_mut().enumerate() {
                    let next = Lanes::load(simd, ends.at(stop)[path / 2].variances[path % 2]);
                    let log = (zero + LEAST).larger(next - *total).ln();
                    *total = next;
                    lowest = lowest.smaller(log);
                    highest = highest.larger(log);
                    sum = sum + log;
                    squares = log.mul_add(log, squares);
                    // The fourth root keeps an explosive path from deciding the mean.
                    roots = roots + next.sqrt().sqrt();
                }
                sds.push((roots.sum() / PATHS).powi(2).max(LEAST) / 100.0);
            }
            let mut log_prices = zero;
            for end in ends.at(days.len() - 1) {
                for prices in end.prices {
                    log_prices = log_prices + (zero + 0.01).larger(Lanes::load(simd, prices)).ln();
                }
            }
            let count = PATHS * days.len() as f64;
            let mean = sum.sum() / count;
            Self {
                variances: [-(-lowest).highest(), mean, highest.highest()].map(libm::exp),
                log_sd: (squares.sum() / count - mean * mean).max(0.0).sqrt(),
                sds,
                drift: log_prices.sum() / count,
            }
        })
    }

    /// The typical standard deviation of the log price after so many days.
    pub fn sd(&self, days: usize) -> f64 {
        self.sds[days - 1]
    }

    /// About the time value at the money after so many days, in forwards: sd / √(2π).
    pub fn at_the_money(&self, days: usize) -> f64 {
        0.4 * self.sd(days).min(1.0)
    }
}
