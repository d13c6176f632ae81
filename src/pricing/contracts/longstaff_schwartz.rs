//! Early exercise by regression (Longstaff and Schwartz, 2001).
//!
//! Going back through some paths, what waiting went on to give is regressed on the price and the
//! variance. The rule that follows is one for all the draws. It is valued on other paths, and so
//! gives a lower bound.

use rayon::prelude::*;

use super::ContractPricer;
use super::boundary::Boundary;
use super::closes::Closes;
use super::pair::{Claim, Pair};
use super::rights::{Line, Rights};
use crate::error::Result;
use crate::model::{Measure, Simulator, Timeline};
use crate::numerics::{LaneSeed, Lanes, Pack, Packed, Real, WIDTH, in_lanes};
use crate::pricing::OptionType;
use crate::pricing::pilot::Pilot;
use crate::progress::tick;
use crate::stats;

const TERMS: usize = 10;
/// The rule is fitted on about this many steps, and on a number of groups of paths within these ends.
const TRAINING_STEPS: usize = 4_000_000;
const GROUPS: [usize; 2] = [32, 512];
const PAIRS: usize = 8;
/// Those paths start at prices up to this many standard deviations at expiry from the spot, so that
/// the first days' rules hold at other prices too (Rasmussen, 2005).
const DISPERSION: f64 = 0.75;
/// A day on which fewer paths could gain by exercise gets no rule.
const MIN_PATHS: usize = 10 * TERMS;
/// An option that is deeper in the money, in standard deviations, is taken to be this deep.
const MAX_DEPTH: f64 = 20.0;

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
    /// How far the close is in the money, in standard deviations of what is left of its path.
    depth: Line,
    typical_variance: f64,
    /// The least and the greatest depth and variance that it was fitted on. No polynomial holds beyond them.
    ranges: [[f64; 2]; 2],
    /// Of the value of waiting, over that of [`Rights::exercised_at_expiry`].
    intercept: f64,
    slopes: [f64; TERMS],
}

impl DayRule {
    /// Each is bounded, so that a crashed or an exploded path does not tilt the fit.
    #[inline(always)]
    fn terms<R: Packed>(&self, x: R, variance: R) -> [R; TERMS] {
        let [[shallowest, deepest], [least, most]] = self.ranges;
        let depth = x
            .constant(deepest)
            .smaller(self.depth.at(x))
            .larger(x.constant(shallowest));
        let variance = x.constant(most).smaller(variance).larger(x.constant(least));
        let near = (depth + 1.0).recip();
        let wild = variance / (variance + self.typical_variance);
        let [square, mixed] = [near * near, near * wild];
        [
            depth,
            near,
            square,
            square * near,
            square * square,
            wild,
            mixed,
            mixed * near,
            wild * wild,
            mixed * wild,
        ]
    }

    /// The gain of exercise over waiting, which is worth at least the payoff at this X.
    #[inline(always)]
    fn gain<R: Packed>(&self, rights: &Rights, x: R, variance: R) -> R {
        let terms = self.terms(x, variance);
        let mut waiting = rights.exercised_at_expiry().at(x) + self.intercept;
        for (&term, &slope) in terms.iter().zip(&self.slopes) {
            waiting = term.mul_add(x.constant(slope), waiting);
        }
        self.right.at(x) - rights.sale.at(x).positive_part().larger(waiting)
    }
}

/// One of the paths that the rule is fitted on, in each lane.
struct Sample {
    /// By day from the first: X, and the variance that is known at its close.
    states: Vec<[Pack; 2]>,
    /// What it pays from the day at hand, and its X when it does.
    amount: Pack,
    paid_at: Pack,
}

impl<'a> Rule<'a> {
    pub fn fit(pricer: &ContractPricer, rights: &'a Rights) -> Result<Self> {
        let maturity = pricer.closes.maturity();
        let timeline = &pricer.closes.timeline(&Vec::from_iter(1..=maturity));
        let middle = pricer.scenarios.select(&[pricer.scenarios.len() / 2]);
        let mut rule = Self {
            rights,
            pilot: Pilot::new(pricer.model, &middle, &timeline.days, Measure::Q),
            knows_variance: pricer.knows_variance,
            days: vec![None; maturity],
        };
        let mut samples = rule.samples(pricer, timeline)?;
        pricer.observer.begin("exercise rule", maturity as u64 - 1);
        for day in (1..maturity).rev() {
            tick(pricer.observer, 1)?;
            rule.days[day] =
                rights.by_day[day].and_then(|right| rule.fit_day(day, right, &mut samples));
        }
        Ok(rule)
    }

    fn samples(&self, pricer: &ContractPricer, timeline: &Timeline) -> Result<Vec<Sample>> {
        let maturity = self.days.len();
        let groups = (TRAINING_STEPS / (2 * PAIRS * WIDTH * maturity)).clamp(GROUPS[0], GROUPS[1]);
        let simulator = Simulator {
            model: pricer.model,
            scenarios: &pricer.scenarios.spread_over(groups * WIDTH),
            timeline,
            measure: Measure::Q,
        };
        let reach = DISPERSION * self.pilot.sd(maturity).min(1.0);
        let of_group = |group: usize| {
            tick(pricer.observer, 0)?;
            let seed =
                LaneSeed::independent(&mut pricer.stream.named("rule").numbered(group).rng());
            let ends = simulator.simulate(group, PAIRS, seed);
            let mut pair = Pair::default();
            let mut samples = Vec::new();
            for index in 0..PAIRS {
                let place = (index * groups + group) as f64 / (PAIRS * groups) as f64;
                let start = libm::exp(reach * (2.0 * place - 1.0));
                for path in &pair.read(&ends, index).paths {
                    let price = |day: usize| path.prices[day - 1].map(|x| start * x);
                    let state = |day: usize| [price(day), self.variance(&path.variances, day)];
                    samples.push(Sample {
                        states: (1..maturity).map(state).collect(),
                        amount: price(maturity).map(|x| self.rights.sale.at(x).max(0.0)),
                        paid_at: price(maturity),
                    });
                }
            }
            Ok(samples)
        };
        let by_group: Vec<_> = (0..groups)
            .into_par_iter()
            .map(of_group)
            .collect::<Result<_>>()?;
        Ok(by_group.into_iter().flatten().collect())
    }

    /// The variance that is known at the close of a `day`, from a path's running sums.
    #[inline(always)]
    fn variance(&self, sums: &[Pack], day: usize) -> Pack {
        let last = day - usize::from(!self.knows_variance);
        let mut variance = sums[last];
        if last > 0 {
            for (lane, variance) in variance.iter_mut().enumerate() {
                *variance -= sums[last - 1][lane];
            }
        }
        variance
    }

    /// Fits one day's rule, and lets the samples follow it.
    fn fit_day(&self, day: usize, right: Line, samples: &mut [Sample]) -> Option<DayRule> {
        let rights = self.rights;
        let mut candidates = Vec::new();
        for (index, sample) in samples.iter().enumerate() {
            let [xs, variances] = sample.states[day - 1];
            let lanes =
                (0..WIDTH).filter(|&lane| right.at(xs[lane]) > rights.sale.at(xs[lane]).max(0.0));
            candidates.extend(lanes.map(|lane| (index, lane, xs[lane], variances[lane])));
        }
        if candidates.len() < MIN_PATHS {
            return None;
        }
        let unit = rights.sale.level * self.pilot.sd(self.days.len() - day).min(1.0);
        let depth = Line::default().plus(unit.recip(), right.plus(1.0, rights.forward()));
        let range = |values: &mut dyn Iterator<Item = f64>| {
            values.fold([f64::MAX, 0.0], |[least, most], x| {
                [x.min(least), x.max(most)]
            })
        };
        let mut rule = DayRule {
            right,
            depth,
            typical_variance: self.pilot.variances[1],
            ranges: [
                range(
                    &mut candidates
                        .iter()
                        .map(|each| depth.at(each.2).min(MAX_DEPTH)),
                ),
                range(&mut candidates.iter().map(|each| each.3)),
            ],
            intercept: 0.0,
            slopes: [0.0; TERMS],
        };

        let mut excesses = Vec::with_capacity(candidates.len());
        let mut columns =
            Vec::from_iter((0..TERMS + 2).map(|_| Vec::with_capacity(candidates.len())));
        for &(index, lane, x, variance) in &candidates {
            let paid_at = samples[index].paid_at[lane];
            excesses.push(samples[index].amount[lane] - rights.exercised_at_expiry().at(paid_at));
            let terms = rule.terms(x, variance);
            // The gains of a hedge have a mean of 0, and so only take noise out of the fit.
            let gains = [terms[1], terms[2]].map(|position| position * (paid_at - x));
            for (column, &term) in columns.iter_mut().zip(terms.iter().chain(&gains)) {
                column.push(term);
            }
        }
        let fit = stats::least_squares(&excesses, columns);
        rule.intercept = fit.intercept;
        rule.slopes.copy_from_slice(&fit.slopes[..TERMS]);
        for (index, lane, x, variance) in candidates {
            if rule.gain(rights, x, variance) > 0.0 {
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
        let mut boundaries = Boundary::blanks(&self.pilot);
        for (day, rule) in self.days.iter().enumerate() {
            let Some(rule) = rule else { continue };
            for boundary in &mut boundaries {
                let gain = |&x: &f64| (x, rule.gain(self.rights, x, boundary.variance));
                let seen = xs.iter().filter(|&&x| rule.depth.at(x) < rule.ranges[0][1]);
                let gains = Vec::from_iter(seen.map(gain));
                boundary.add(day, &gains, self.rights, closes);
            }
        }
        boundaries
    }
}

impl Rights {
    /// What is paid at expiry on the side where the option is exercised. Waiting is worth this, which
    /// has a known mean, and a little more.
    #[inline(always)]
    fn exercised_at_expiry(&self) -> Line {
        match self.option_type {
            OptionType::Put => self.sale,
            OptionType::Call => Line::default(),
        }
    }
}

/// The premium: what exercise gives, less the payoff at expiry that it gives up. A forward contract
/// from then on costs nothing, and cancels most of that payoff's noise.
impl Claim for Rule<'_> {
    fn pay(&self, pair: &Pair, scale: f64) -> Pack {
        let rights = self.rights;
        let last = self.days.len() - 1;
        let hedge = rights.exercised_at_expiry().slope * scale;
        in_lanes!(|simd| {
            let zero = Lanes::splat(simd, 0.0);
            let mut total = zero;
            for path in &pair.paths {
                let given_up = rights.sale.at(Lanes::load(simd, path.prices[last]) * scale);
                let at_expiry =
                    Lanes::load(simd, path.stopped[last]) * hedge - given_up.positive_part();
                let mut amount = zero;
                // Going backwards, the first day that gains is the last to be written.
                for day in (1..=last).rev() {
                    let Some(rule) = &self.days[day] else {
                        continue;
                    };
                    let x = Lanes::load(simd, path.prices[day - 1]) * scale;
                    let gain = rule.gain(
                        rights,
                        x,
                        Lanes::load(simd, self.variance(&path.variances, day)),
                    );
                    let exercised =
                        rule.right.at(x) - Lanes::load(simd, path.stopped[day - 1]) * hedge;
                    amount = gain.if_positive(exercised + at_expiry, amount);
                }
                total = total + amount;
            }
            (total * 0.5).pack()
        })
    }
}
