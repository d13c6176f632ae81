//! Paths under either measure, in antithetic pairs. Only their ends are kept.

use crate::data::ReturnKind;
use crate::model::dynamics::{Dynamics, Kernel};
use crate::model::errors::ShockSource;
use crate::model::measure::Drift;
use crate::model::recursion::{Memory, Recursion};
use crate::model::{Day, End, Ends, Equations, Measure, STOPPING_VARIANCE, Simulator, Stop};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Simd};

/// The most that one day counts for in a mean variance. Beyond it, at a daily standard deviation
/// of over 300%, the price is ruined and the variance may overflow.
const RUINOUS_VARIANCE: f64 = 1e5;

pub(super) struct Paths<'a> {
    pub equations: &'a Equations,
    pub simulator: &'a Simulator<'a>,
    pub group: usize,
    pub pairs: usize,
    pub seed: LaneSeed,
}

/// One path in each lane.
pub(super) struct Path<'a, S: Simd, D: Dynamics> {
    pub recursion: Recursion<'a, Lanes<S>, D>,
    is_log: bool,
    /// The price over the spot, or 100 times its logarithm.
    pub price: Lanes<S>,
    /// The [stopped](STOPPING_VARIANCE) price, in the same form.
    stopped: Lanes<S>,
    variance_sum: Lanes<S>,
    held_steps: Lanes<S>,
}

impl<'a, S: Simd, D: Dynamics> Path<'a, S, D> {
    #[inline(always)]
    pub fn new(recursion: Recursion<'a, Lanes<S>, D>, zero: Lanes<S>, kind: ReturnKind) -> Self {
        let is_log = kind == ReturnKind::Log;
        let price = if is_log { zero } else { zero + 1.0 };
        Self {
            recursion,
            is_log,
            price,
            stopped: price,
            variance_sum: zero,
            held_steps: zero,
        }
    }

    /// With a `drift` the return has a risk-free mean, and the recursion still takes its shock from
    /// the physical one. Gives the day's standard deviation, or 0 once the path is stopped.
    #[inline(always)]
    pub fn advance(&mut self, z: Lanes<S>, day: Day, drift: Option<&Drift<S>>) -> Lanes<S> {
        let forecast = self.recursion.forecast(day);
        let h = forecast.variance;
        let ruinous = z.constant(RUINOUS_VARIANCE);
        let mean = match drift {
            Some(drift) => drift.at(day.rate, h, D::IS_GENERAL),
            None => forecast.mean,
        };
        let y = h.sqrt().mul_add(z, mean);
        if let Some(held) = self.recursion.simulate(forecast, y) {
            self.held_steps = self.held_steps + held;
        }
        self.variance_sum = self.variance_sum + h.if_below(ruinous, h, ruinous);
        let sum = self.variance_sum;
        let limit = z.constant(STOPPING_VARIANCE);
        if self.is_log {
            self.price = self.price + y;
            self.stopped = self.stopped + sum.if_below(limit, y, z.constant(day.rate));
        } else {
            // A return below -100% absorbs the price at zero. Under Q its mirror image is cut off
            // as far above the rate, so that under symmetric errors the mean stays the rate.
            let riskless = 1.0 + day.rate / 100.0;
            let ceiling = z.constant(if drift.is_some() {
                2.0 * riskless
            } else {
                f64::MAX
            });
            let growth = y.mul_add(z.constant(0.01), z.constant(1.0)).positive_part();
            let mut growth = growth.if_below(ceiling, growth, ceiling);
            if D::IS_GENERAL
                && let Some(drift) = drift
            {
                growth = drift.keep_mean(growth, h, riskless);
            }
            self.price = self.price * growth;
            self.stopped = self.stopped * sum.if_below(limit, growth, z.constant(riskless));
        }
        sum.if_below(limit, h.sqrt(), z.constant(0.0))
    }

    /// The price or the stopped price, over `growth`. One that has overflowed was ruined on the way.
    #[inline(always)]
    fn relative(&self, price: Lanes<S>, growth: f64) -> Pack {
        let price = if self.is_log {
            (price * 0.01).exp()
        } else {
            price
        };
        price
            .if_below(
                price.constant(1e100),
                price * growth.recip(),
                price.constant(0.0),
            )
            .pack()
    }
}

impl Kernel for Paths<'_> {
    type Output = Ends;

    const TAKES_PREMIUM: bool = true;

    #[inline(always)]
    fn run<S: Simd, D: Dynamics>(self, simd: S, dynamics: &D) -> Ends {
        let Self {
            equations,
            simulator,
            group,
            pairs,
            seed,
        } = self;
        let Simulator {
            scenarios,
            timeline,
            measure,
            ..
        } = *simulator;
        let errors = &equations.shocks;
        let kind = equations.context.returns;
        let zero = Lanes::splat(simd, 0.0);
        let point = Lanes::load_all(simd, scenarios.points.group(group));
        let state = Lanes::load_all(simd, scenarios.states.group(group));
        let mut source = ShockSource::new(simd, errors, &point, seed);
        let drift = if measure == Measure::Q {
            Some(Drift::new(kind, errors, &point))
        } else {
            None
        };
        let known_size = errors.mean_size(&point);
        let mean_size = known_size.unwrap_or(zero);
        let is_mirrored = !D::IS_GENERAL || errors.is_symmetric();
        let mut up_memory = Memory::new(equations, dynamics, &point);
        let mut down_memory = Memory::new(equations, dynamics, &point);
        let mut shocks = vec![zero; timeline.days.len()];
        let mut mirrors = if is_mirrored {
            Vec::new()
        } else {
            shocks.clone()
        };
        let mut held_steps = zero;
        let mut ends = vec![End::default(); timeline.stops.len() * pairs];
        for pair in 0..pairs {
            let mut up = Path::new(
                up_memory.resume(equations, dynamics, &point, &state),
                zero,
                kind,
            );
            let mut down = Path::new(
                down_memory.resume(equations, dynamics, &point, &state),
                zero,
                kind,
            );
            let mut brownian = zero;
            let mut roughness = zero;
            let mut done = 0;
            for (index, &Stop { steps, growth }) in timeline.stops.iter().enumerate() {
                let shocks = &mut shocks[done..steps];
                let companions = if is_mirrored {
                    source.fill(shocks)
                } else {
                    source.fill_pairs(shocks, &mut mirrors)
                };
                brownian = brownian + companions;
                for (t, (&z, &day)) in shocks.iter().zip(&timeline.days[done..steps]).enumerate() {
                    if up.recursion.takes_luck() {
                        let luck = source.luck(D::IS_MIXTURE, dynamics.has_noise());
                        up.recursion.draw(luck);
                        down.recursion.draw(luck.mirrored());
                    }
                    let mirror = if is_mirrored { -z } else { mirrors[t] };
                    let sds = up.advance(z, day, drift.as_ref())
                        + down.advance(mirror, day, drift.as_ref());
                    roughness = sds.mul_add(z.abs() - mean_size, roughness);
                }
                ends[index * pairs + pair] = End {
                    prices: [
                        up.relative(up.price, growth),
                        down.relative(down.price, growth),
                    ],
                    stopped: [
                        up.relative(up.stopped, growth),
                        down.relative(down.stopped, growth),
                    ],
                    variances: [up.variance_sum.pack(), down.variance_sum.pack()],
                    brownian: brownian.pack(),
                    // Without E|z| the roughness has no known mean, and is no control variate.
                    roughness: if known_size.is_some() {
                        roughness
                    } else {
                        zero
                    }
                    .pack(),
                };
                done = steps;
            }
            held_steps = held_steps + up.held_steps + down.held_steps;
        }
        let mut ends = Ends::new(pairs, ends);
        ends.held_steps = held_steps.pack();
        ends
    }
}
