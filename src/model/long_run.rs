//! The marginal variance E[h], by simulation.

use rayon::prelude::*;

use super::expectation::ShockLaw;
use super::{Accuracy, Day, Lags, Measure, Model, News, Recursion, ShockSource};
use crate::numerics::{LaneSeed, Lanes, Pack, Packs, Real, Simd, Stream, WIDTH, in_lanes};

/// Days simulated at a time: whole weeks.
const BLOCK: usize = 100;
const BURN_IN_BLOCKS: usize = 5;
const KEPT_BLOCKS: usize = 60;

/// Means along one long path for each lane.
#[derive(Clone, Copy)]
struct Averages {
    /// Of g, the variance of one calendar day.
    g: Pack,
    /// Of g z².
    squared_shock: Pack,
    /// Of the news of each day's shock and of its mirror image.
    news: Pack,
}

impl Model {
    /// E[h] at each point, from one long path for each, or `None` where the path shows no limit.
    ///
    /// A persistent h has such heavy tails that its plain mean settles slowly. The ratio of the news
    /// to g z² does not share them, and stands in for the slope of the formula.
    pub fn simulate_marginal_variances(
        &self,
        points: &Packs,
        measure: Measure,
        stream: Stream,
    ) -> Vec<Option<f64>> {
        let group = |index: usize| {
            let lane_points: [_; WIDTH] = std::array::from_fn(|k| points.point(index * WIDTH + k));
            let start = lane_points.each_ref().map(|point| self.typical_variance(point));
            let seed = LaneSeed::independent(&mut stream.numbered(index).rng());
            let averages =
                in_lanes!(|simd| self.long_path(simd, points.group(index), start, measure, seed));
            (0..WIDTH).map(move |lane| self.limit(&lane_points[lane], measure, averages, lane))
        };
        let groups = (0..points.groups().len()).into_par_iter();
        let mut variances: Vec<_> = groups.flat_map_iter(group).collect();
        variances.truncate(points.len());
        variances
    }

    /// A variance from which a long path soon forgets its start.
    pub fn typical_variance(&self, point: &[f64]) -> f64 {
        if let Some((_, sd)) = self.context.sample {
            return sd * sd;
        }
        let formula = || self.marginal_variance(point, Measure::P);
        let rest = point[self.variance.omega] / (1.0 - self.beta_sum(point));
        let at_rest = self.any_news().variance_of(rest);
        let usable = |h: &f64| h.is_finite() && *h > 0.0;
        let formula = self.is_stationary(point, Measure::P).then(formula).flatten();
        formula.filter(usable).or(Some(at_rest).filter(usable)).unwrap_or(1.0)
    }

    /// E[h] from the means along one lane's path.
    fn limit(&self, point: &[f64], measure: Measure, means: Averages, lane: usize) -> Option<f64> {
        let news = self.expected_news(point, &ShockLaw::new(self, point, measure));
        let g = if self.variance.is_logarithmic() || news.accuracy == Accuracy::Simulated {
            means.g[lane]
        } else {
            let slope = (means.news[lane] - news.constant) / means.squared_shock[lane];
            (point[self.variance.omega] + news.constant) / (1.0 - self.beta_sum(point) - slope)
        };
        Some(g * self.weekly_factor(point)).filter(|h| h.is_finite() && *h > 0.0)
    }

    #[inline(always)]
    fn long_path<S: Simd>(
        &self,
        simd: S,
        group: &[Pack],
        start: Pack,
        measure: Measure,
        seed: LaneSeed,
    ) -> Averages {
        let zero = Lanes::splat(simd, 0.0);
        let point = Lanes::load_all(simd, group);
        let (news, mut lags) = (self.any_news(), Lags::new(self, zero));
        let mut recursion = Recursion::new(self, news, &point, &mut lags);
        recursion.start(Lanes::load(simd, start), &[]);
        let mut source = ShockSource::new(simd, self.law, &point, seed);
        let (mut shocks, convexity) = ([zero; BLOCK], self.mean.convexity());
        let (mut sum_of_g, mut sum_of_squares, mut sum_of_news) = (zero, zero, zero);
        let week = [libm::log(3.0), 0.0, 0.0, 0.0, 0.0];
        for block in 0..BURN_IN_BLOCKS + KEPT_BLOCKS {
            if block == BURN_IN_BLOCKS {
                (sum_of_g, sum_of_squares, sum_of_news) = (zero, zero, zero);
            }
            source.fill(&mut shocks);
            for (&z, &log_span) in shocks.iter().zip(week.iter().cycle()) {
                let forecast = recursion.forecast(Day { rate: self.rate(), log_span });
                let centre = match measure {
                    Measure::P => forecast.mean,
                    Measure::Q => forecast.variance * -convexity + self.rate(),
                };
                let (g, v) = (news.variance_of(recursion.level()), forecast.variance.sqrt() * z);
                sum_of_g = sum_of_g + g;
                sum_of_squares = g.mul_add(z.square(), sum_of_squares);
                for y in [centre + v, centre - v] {
                    sum_of_news = sum_of_news + recursion.total_impact(forecast, y) * 0.5;
                }
                recursion.simulate(forecast, centre + v);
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
