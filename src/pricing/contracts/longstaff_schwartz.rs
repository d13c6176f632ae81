//! Early exercise by regression (Longstaff and Schwartz, 2001).
//!
//! Going back through some paths, what waiting went on to give is regressed on the price and the
//! variance. The rule that follows is one for all the draws. It is valued on other paths, and so
//! gives a lower bound.

use rayon::prelude::*;

use super::ContractPricer;
use super::boundary::Boundary;
use super::closes::Closes;
use super::rights::{Line, Rights};
use super::tracks::{Claim, Track, Tracks};
use crate::error::Result;
use crate::model::{Measure, Simulator};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, WIDTH, in_lanes};
use crate::pricing::OptionType;
use crate::pricing::pilot::Pilot;
use crate::progress::tick;
use crate::stats;

const TERMS: usize = 9;
/// The rule is fitted on about this many steps, and on a number of groups of paths within these ends.
const TRAINING_STEPS: usize = 4_000_000;
const GROUPS: std::ops::RangeInclusive<usize> = 32..=512;
const PAIRS: usize = 8;
/// A day on which fewer paths could gain by exercise gets no rule.
const MIN_PATHS: usize = 10 * TERMS;

/// When to exercise.
pub(super) struct Rule<'a> {
    rights: &'a Rights,
    pilot: Pilot,
    /// Whether the coming day's variance is known at a close. If not, the last day's stands for it.
    knows_variance: bool,
    /// By day from today.
    days: Vec<Option<DayRule>>,
}

#[derive(Debug, Clone, Copy)]
struct DayRule {
    right: Line,
    /// How far X is in the money, in standard deviations of what is left of its path.
    depth: Line,
    typical_sd: f64,
    /// Of the value of waiting, over the least that it can be.
    intercept: f64,
    slopes: [f64; TERMS],
}

impl DayRule {
    /// All but the first are bounded, so that a crashed or an exploded path does not tilt the fit.
    #[inline(always)]
    fn terms<R: Real>(&self, x: R, variance: R) -> [R; TERMS] {
        let depth = self.depth.at(x).abs();
        let near = (depth + 1.0).recip();
        let sd = variance.positive_part().sqrt();
        let wild = sd / (sd + self.typical_sd);
        let square = near.square();
        let far = depth * (depth * 0.02 + 1.0).recip();
        [
            far,
            near,
            square,
            square * near,
            wild,
            wild * near,
            wild * square,
            wild.square(),
            wild.square() * near,
        ]
    }

    /// The gain of exercise over waiting, which is worth at least its payoff at this X.
    #[inline(always)]
    fn gain<R: Real>(&self, sale: Line, x: R, variance: R) -> R {
        let mut excess = x.constant(self.intercept);
        for (term, slope) in self.terms(x, variance).into_iter().zip(self.slopes) {
            excess = term.mul_add(x.constant(slope), excess);
        }
        self.right.at(x) - sale.at(x).positive_part() - excess.positive_part()
    }
}

/// One path of those that the rule is fitted on, in each lane.
struct Sample<'a> {
    prices: &'a [Pack],
    variances: &'a [Pack],
    /// What it pays from the day at hand, and its X when it does.
    amount: Pack,
    paid_at: Pack,
}

impl<'a> Rule<'a> {
    pub fn fit(pricer: &ContractPricer, rights: &'a Rights) -> Result<Self> {
        let maturity = pricer.closes.maturity();
        let groups =
            (TRAINING_STEPS / (2 * PAIRS * WIDTH * maturity)).clamp(*GROUPS.start(), *GROUPS.end());
        let timeline = &pricer.closes.timeline(&Vec::from_iter(1..=maturity));
        let simulator = Simulator {
            model: pricer.model,
            scenarios: &pricer.scenarios.spread_over(groups * WIDTH),
            timeline,
            measure: Measure::Q,
        };
        pricer
            .observer
            .begin("exercise rule", (groups + maturity - 1) as u64);
        let run = |group: usize| {
            tick(pricer.observer, 1)?;
            let seed =
                LaneSeed::independent(&mut pricer.stream.named("rule").numbered(group).rng());
            let ends = simulator.simulate(group, PAIRS, seed);
            Ok([
                Track::of(&ends, |end| end.prices),
                Track::of(&ends, |end| end.variances),
            ])
        };
        let tracks: Vec<_> = (0..groups)
            .into_par_iter()
            .map(run)
            .collect::<Result<_>>()?;
        let paths = tracks
            .iter()
            .flat_map(|[prices, variances]| prices.paths().zip(variances.paths()));
        let mut samples = Vec::from_iter(paths.map(|(prices, variances)| Sample {
            prices,
            variances,
            amount: prices[maturity - 1].map(|x| rights.sale.at(x).max(0.0)),
            paid_at: prices[maturity - 1],
        }));

        let middle = pricer.scenarios.select(&[pricer.scenarios.len() / 2]);
        let mut rule = Self {
            rights,
            pilot: Pilot::new(pricer.model, &middle, &timeline.days, Measure::Q),
            knows_variance: pricer.knows_variance,
            days: vec![None; maturity],
        };
        for day in (1..maturity).rev() {
            tick(pricer.observer, 1)?;
            rule.days[day] =
                rights.by_day[day].and_then(|right| rule.fit_day(day, right, &mut samples));
        }
        Ok(rule)
    }

    /// The variance that is known at the close of a `day`, from a path's running sums.
    #[inline(always)]
    fn variance(&self, sums: &[Pack], day: usize) -> Pack {
        let last = day - usize::from(!self.knows_variance);
        let before = last.checked_sub(1).map_or(Pack::default(), |eve| sums[eve]);
        std::array::from_fn(|lane| sums[last][lane] - before[lane])
    }

    /// Fits one day's rule, and lets the samples follow it.
    fn fit_day(&self, day: usize, right: Line, samples: &mut [Sample]) -> Option<DayRule> {
        let sale = self.rights.sale;
        let sd = self.pilot.sd(self.days.len() - day).min(1.0);
        let mut rule = DayRule {
            right,
            depth: Line::default().plus((sale.level * sd).recip(), sale),
            typical_sd: self.pilot.variances[1].sqrt(),
            intercept: 0.0,
            slopes: [0.0; TERMS],
        };
        // A put's forward sale has a known value, and taking it off takes most of the noise.
        let sold = f64::from(self.rights.option_type == OptionType::Put);
        let mut excesses = Vec::new();
        let mut columns = vec![Vec::new(); TERMS];
        let mut candidates = Vec::new();
        for (index, sample) in samples.iter().enumerate() {
            let variances = self.variance(sample.variances, day);
            for (lane, &x) in sample.prices[day - 1].iter().enumerate() {
                let least = sale.at(x).max(0.0);
                if right.at(x) > least {
                    let hedge = sold * (sale.at(sample.paid_at[lane]) - sale.at(x));
                    excesses.push(sample.amount[lane] - hedge - least);
                    let terms = rule.terms(x, variances[lane]);
                    columns
                        .iter_mut()
                        .zip(terms)
                        .for_each(|(column, term)| column.push(term));
                    candidates.push((index, lane, x, variances[lane]));
                }
            }
        }
        if candidates.len() < MIN_PATHS {
            return None;
        }
        let fit = stats::least_squares(&excesses, columns);
        rule.intercept = fit.intercept;
        rule.slopes.copy_from_slice(&fit.slopes);
        for (index, lane, x, variance) in candidates {
            if rule.gain(sale, x, variance) > 0.0 {
                samples[index].amount[lane] = right.at(x);
                samples[index].paid_at[lane] = x;
            }
        }
        Some(rule)
    }

    pub fn boundaries(&self, closes: &Closes) -> Vec<Boundary> {
        /// The points on either side of the spot, out to three standard deviations at expiry.
        const POINTS: i32 = 150;
        let step = 3.0 * self.pilot.sd(self.days.len()).min(1.0) / f64::from(POINTS);
        let xs = Vec::from_iter((-POINTS..=POINTS).map(|k| libm::exp(f64::from(k) * step)));
        let mut boundaries = Boundary::blanks(&self.pilot, false);
        for (day, rule) in self.days.iter().enumerate() {
            let Some(rule) = rule else { continue };
            for boundary in &mut boundaries {
                let gain = |&x: &f64| (x, rule.gain(self.rights.sale, x, boundary.variance));
                let gains = Vec::from_iter(xs.iter().map(gain));
                boundary.add(day, &gains, self.rights, closes);
            }
        }
        boundaries
    }
}

/// The premium: what exercise gives, less the payoff at expiry that it gives up.
impl Claim for Rule<'_> {
    fn pay(&self, tracks: &Tracks, scale: f64) -> Vec<Pack> {
        let sale = self.rights.sale;
        let last = self.days.len() - 1;
        // A put that is exercised is replaced by a forward sale, which has no cost and cancels most
        // of the payoff's noise.
        let hedge = f64::from(self.rights.option_type == OptionType::Put) * sale.slope * scale;
        let paths = tracks
            .prices
            .paths()
            .zip(tracks.stopped.paths())
            .zip(tracks.variances.paths());
        let mut amounts = Vec::with_capacity(paths.len());
        in_lanes!(|simd| for ((prices, stopped), variances) in paths {
            let given_up = sale
                .at(Lanes::load(simd, prices[last]) * scale)
                .positive_part();
            let at_expiry = Lanes::load(simd, stopped[last]) * hedge - given_up;
            let mut amount = Lanes::splat(simd, 0.0);
            // Going backwards, the first day that gains is the last to be written.
            for (day, rule) in self.days.iter().enumerate().rev() {
                let Some(rule) = rule else { continue };
                let x = Lanes::load(simd, prices[day - 1]) * scale;
                let gain = rule.gain(sale, x, Lanes::load(simd, self.variance(variances, day)));
                let exercised =
                    rule.right.at(x) + at_expiry - Lanes::load(simd, stopped[day - 1]) * hedge;
                amount = gain.if_positive(exercised, amount);
            }
            amounts.push(amount.pack());
        });
        amounts
    }
}
