//! Means along one long path, from which a marginal variance without a formula is found.

use super::variance::GarchVariance;
use crate::model::errors::ShockSource;
use crate::model::formulas::WEEK;
use crate::model::measure::long_run_drift;
use crate::model::recursion::{Memory, Recursion};
use crate::model::{Day, Equations, Measure};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Simd};

/// Days simulated at a time: whole weeks.
const BLOCK: usize = 100;
/// Two years forget the start, and 24 are averaged.
const BURN_IN_BLOCKS: usize = 5;
const KEPT_BLOCKS: usize = 60;

/// Means along one long path for each lane.
#[derive(Clone, Copy)]
pub(super) struct Averages {
    /// The mean of g, the variance of one calendar day.
    pub g: Pack,
    /// The mean of g z².
    pub squared_shock: Pack,
    /// The mean news of each day's shock and of its antithetic image.
    pub news: Pack,
}

pub(super) struct LongPath<'a> {
    pub equations: &'a Equations,
    pub variance: &'a GarchVariance,
    pub group: &'a [Pack],
    /// Each lane's first variance.
    pub start: Pack,
    pub measure: Measure,
    pub seed: LaneSeed,
}

impl LongPath<'_> {
    #[inline(always)]
    pub fn averages<S: Simd>(&self, simd: S) -> Averages {
        let Self {
            equations,
            variance,
            group,
            start,
            measure,
            seed,
        } = *self;
        let zero = Lanes::splat(simd, 0.0);
        let point = Lanes::load_all(simd, group);
        let mut memory = Memory::new(equations, variance, &point);
        let mut recursion = Recursion::new(equations, variance, &point, &mut memory);
        recursion.start(Lanes::load(simd, start), &[]);
        let mut source = ShockSource::new(simd, &equations.shocks, &point, seed);
        let [mut shocks, mut mirrors] = [[zero; BLOCK]; 2];
        let [mut sum_of_g, mut sum_of_squares, mut sum_of_news] = [zero; 3];
        let week = WEEK.map(|span| Day::new(equations.context.rate, span));
        for block in 0..BURN_IN_BLOCKS + KEPT_BLOCKS {
            if block == BURN_IN_BLOCKS {
                [sum_of_g, sum_of_squares, sum_of_news] = [zero; 3];
            }
            source.fill_pairs(&mut shocks, &mut mirrors);
            for ((&z, &mirror), &day) in shocks.iter().zip(&mirrors).zip(week.iter().cycle()) {
                let forecast = recursion.forecast(day);
                let centre = match measure {
                    Measure::P => forecast.mean,
                    Measure::Q => long_run_drift(equations, forecast.variance),
                };
                let g = recursion.daily_variance();
                let sd = forecast.variance.sqrt();
                sum_of_g = sum_of_g + g;
                sum_of_squares = g.mul_add(z.square(), sum_of_squares);
                for y in [centre + sd * z, centre + sd * mirror] {
                    let news =
                        variance.total_impact(&point, forecast.daily_shock(y), recursion.level());
                    sum_of_news = sum_of_news + news * 0.5;
                }
                recursion.simulate(forecast, centre + sd * z);
            }
        }
        let days = (BLOCK * KEPT_BLOCKS) as f64;
        Averages {
            g: (sum_of_g / days).pack(),
            squared_shock: (sum_of_squares / days).pack(),
            news: (sum_of_news / days).pack(),
        }
    }
}
