//! Heston's paths, as one more process for the engine.

use crate::model::{
    Day, Diffusion, Discretisation, End, Ends, Euler, Heston, Measure, Process,
    QuadraticExponential, STOPPING_VARIANCE, Scenarios, Scheme, Simulator, Stop,
};
use crate::numerics::{LaneRng, LaneSeed, Lanes, Packs, Real, Simd, in_lanes};

/// Percent squared in one.
const PERCENT_SQUARED: f64 = 1e4;

pub(crate) struct HestonProcess {
    pub point: Heston,
    pub discretisation: Discretisation,
    /// The years in a trading day.
    pub period: f64,
}

impl HestonProcess {
    /// Its only scenario, whose state is today's variance, in percent squared per period like any other's.
    pub fn scenario(&self) -> Scenarios {
        Scenarios::one(&self.point.point(), &[self.per_period(self.point.v0)])
    }

    /// Whether the expected variance under Q grows beyond any use within so many days.
    pub fn explodes_within(&self, days: usize) -> bool {
        const MAX_LOG_GROWTH: f64 = 10.0;
        -self.point.risk_neutral().kappa * days as f64 * self.period > MAX_LOG_GROWTH
    }

    /// An annual variance in percent squared per period.
    pub fn per_period(&self, variance: f64) -> f64 {
        variance * self.period * PERCENT_SQUARED
    }

    #[inline(always)]
    fn ends<S: Simd>(
        &self,
        simd: S,
        simulator: &Simulator,
        group: usize,
        pairs: usize,
        seed: LaneSeed,
    ) -> Ends {
        let is_physical = simulator.measure == Measure::P;
        let diffusion = self.point.under(simulator.measure);
        let substeps = self.discretisation.substeps_for(&diffusion, self.period);
        let stepper = Stepper::new(
            simd,
            self.discretisation.scheme,
            &diffusion,
            self.period / substeps as f64,
        );
        let loadings = [diffusion.rho, (1.0 - diffusion.rho.powi(2)).sqrt()]
            .map(|x| x / (substeps as f64).sqrt());
        let today = Lanes::load(simd, simulator.scenarios.states.group(group)[0])
            * self.per_period(1.0).recip();
        let zero = Lanes::splat(simd, 0.0);
        let mut rng = LaneRng::new(simd, seed);
        let stops = &simulator.timeline.stops;
        let mut ends = vec![End::default(); stops.len() * pairs];
        for pair in 0..pairs {
            let mut paths = [Path {
                variance: today,
                accrued: zero,
                log_price: zero,
                stopped: zero,
            }; 2];
            let mut brownian = zero;
            let mut done = 0;
            for (index, &Stop { steps, growth }) in stops.iter().enumerate() {
                for _ in done * substeps..steps * substeps {
                    let shocks = rng.normals();
                    stepper.advance(&mut paths, shocks);
                    brownian = brownian + shocks[0] * loadings[0] + shocks[1] * loadings[1];
                }
                // Under Q the price's growth is the stop's own.
                let drift = if is_physical {
                    self.point.mu * self.period * steps as f64 - libm::log(growth)
                } else {
                    0.0
                };
                let end = &mut ends[index * pairs + pair];
                for (side, path) in paths.iter().enumerate() {
                    end.prices[side] = (path.log_price + drift).exp().pack();
                    end.stopped[side] = (path.stopped + drift).exp().pack();
                    end.variances[side] = (path.accrued * PERCENT_SQUARED).pack();
                }
                end.brownian = brownian.pack();
                done = steps;
            }
        }
        Ends::new(pairs, ends)
    }
}

impl Process for HestonProcess {
    fn simulate(&self, simulator: &Simulator, group: usize, pairs: usize, seed: LaneSeed) -> Ends {
        in_lanes!(|simd| self.ends(simd, simulator, group, pairs, seed))
    }

    fn raised(&self, scenarios: &Scenarios, _: Day, step: f64) -> Scenarios {
        let raise = |index, _| (scenarios.states.get(index, 0).sqrt() + step).powi(2);
        Scenarios {
            points: scenarios.points.clone(),
            states: Packs::from_fn(1, scenarios.len(), raise),
        }
    }
}

#[derive(Clone, Copy)]
struct Path<R> {
    variance: R,
    accrued: R,
    /// The log price without its drift.
    log_price: R,
    /// The [stopped](STOPPING_VARIANCE) log price, without its drift.
    stopped: R,
}

enum Stepper<S: Simd> {
    Euler(Euler<Lanes<S>>),
    Andersen(QuadraticExponential),
}

impl<S: Simd> Stepper<S> {
    #[inline(always)]
    fn new(simd: S, scheme: Scheme, diffusion: &Diffusion, years: f64) -> Self {
        match scheme {
            Scheme::Euler => Self::Euler(Euler::new(
                years,
                #[inline(always)]
                |read| Lanes::splat(simd, read(diffusion)),
            )),
            Scheme::Qe => Self::Andersen(QuadraticExponential::new(diffusion, years)),
        }
    }

    /// Steps one path on the shocks, and the other on their mirror image.
    #[inline(always)]
    fn advance(&self, paths: &mut [Path<Lanes<S>>; 2], [shock, own]: [Lanes<S>; 2]) {
        for (path, shocks) in paths.iter_mut().zip([[shock, own], [-shock, -own]]) {
            let step = match self {
                Self::Euler(euler) => euler.step(path.variance, shocks),
                Self::Andersen(andersen) => andersen.step(path.variance, shocks),
            };
            let limit = shock.constant(STOPPING_VARIANCE / PERCENT_SQUARED);
            let log_price = path.log_price + step.change;
            *path = Path {
                variance: step.next_variance,
                accrued: path.accrued + step.accrued,
                log_price,
                stopped: path.accrued.if_below(limit, log_price, path.stopped),
            };
        }
    }
}
