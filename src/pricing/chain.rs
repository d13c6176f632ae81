//! A first-order model as a Markov chain on a few nodes.
//!
//! A function of the state is held at nodes in ln g, and with an AR(1) mean in y / √g too, and is
//! a polynomial in between. One day then takes each node to all the others, with weights of either sign.

use std::sync::LazyLock;

use super::pilot::Pilot;
use crate::model::{Branches, Day, Markov, Measure, Node, Scenarios};
use crate::numerics::{Lagrange, Lanes, Pack, Packed, Real, Simd, WIDTH, in_lanes};

/// The most days that differ in their rate or their span. Each needs a table of its own.
const MAX_KINDS: usize = 64;
/// Rates that differ by less, in percent a day, do so by rounding.
const SAME_RATE: f64 = 1e-9;
/// The highest variance on a grid. At 300% a day, the price is ruined within the week.
const RUINOUS: f64 = 1e5;
/// The most that y / √g counts for. Its effect is nearly quadratic, so the nodes may lie far within.
const MAX_LAG: f64 = 5.0;
/// The nodes in ln g are Gauss's for the weight (1 - x) to this power, and so thin out as the
/// variance's own distribution does. In trials, 14 of them did better than 24 of Chebyshev's.
const THINNING: f64 = 10.0;

/// How fine a grid is.
#[derive(Debug, Clone)]
pub(super) struct Resolution {
    variances: Lagrange,
    lags: Lagrange,
    /// The values of a shock.
    pub order: usize,
    /// The multiple of the pilot's range by which the grid reaches beyond it.
    margin: f64,
}

/// From the coarsest to the finest. Each differs from the last in every respect, so that the gap
/// between their answers shows any kind of error. The first two serve only a lattice.
pub(super) static RESOLUTIONS: LazyLock<[Resolution; 8]> = LazyLock::new(|| {
    let resolution = |variances, lags, lag_sd, order, margin| Resolution {
        variances: Lagrange::jacobi(variances, THINNING),
        lags: Lagrange::hermite(lags, lag_sd),
        order,
        margin,
    };
    [
        resolution(6, 2, 0.8, 16, 1.0),
        resolution(8, 2, 1.0, 16, 1.2),
        resolution(12, 3, 0.85, 16, 1.4),
        resolution(16, 3, 1.0, 24, 1.6),
        resolution(20, 4, 1.0, 32, 1.8),
        resolution(28, 5, 1.0, 48, 2.0),
        resolution(40, 6, 1.0, 96, 2.2),
        resolution(56, 7, 1.0, 192, 2.4),
    ]
});

/// The polynomial that is the same everywhere.
static CONSTANT: LazyLock<Lagrange> = LazyLock::new(|| Lagrange::new(vec![0.0]));

/// The coming days, sorted into kinds that are alike.
#[derive(Debug, Clone)]
pub(super) struct Schedule {
    pub days: Vec<Day>,
    /// The first day of each kind.
    pub kinds: Vec<Day>,
    /// By day, the index of its kind.
    pub kind_of: Vec<usize>,
}

impl Schedule {
    /// `None` if too many of the days differ.
    pub fn new(model: &dyn Markov, days: &[Day]) -> Option<Self> {
        let mut kinds: Vec<Day> = Vec::new();
        let mut kind_of = Vec::with_capacity(days.len());
        for day in days {
            let is_alike = |other: &Day| {
                (other.rate - day.rate).abs() < SAME_RATE
                    && (other.log_span == day.log_span || !model.has_calendar_effect())
            };
            kind_of.push(kinds.iter().position(is_alike).unwrap_or(kinds.len()));
            if kind_of.last() == Some(&kinds.len()) {
                kinds.push(*day);
            }
            if kinds.len() > MAX_KINDS {
                return None;
            }
        }
        Some(Self {
            days: days.to_vec(),
            kinds,
            kind_of,
        })
    }
}

/// One scenario's future, and perhaps that of the same one at a higher volatility.
pub(super) struct Future<'a> {
    pub model: &'a dyn Markov,
    pub schedule: &'a Schedule,
    pub measure: Measure,
    pub pilot: Pilot,
    /// Points, each with the nodes that it starts from. The scenario's own come first.
    starts: Vec<(Vec<f64>, Vec<Node>)>,
}

impl<'a> Future<'a> {
    /// That of the scenario with this `index`. A `step` adds a second start, whose first day has a
    /// standard deviation higher by so many percent.
    pub fn new(
        model: &'a dyn Markov,
        (scenarios, index): (&Scenarios, usize),
        schedule: &'a Schedule,
        measure: Measure,
        step: Option<f64>,
    ) -> Self {
        let own = scenarios.select(&[index]);
        let raised = step.map(|step| model.raised(&own, schedule.days[0], step));
        let mut starts: Vec<(Vec<f64>, Vec<Node>)> = Vec::new();
        for scenario in [&own].into_iter().chain(&raised) {
            let point = scenario.points.point(0);
            let node = model.node(&point, &scenario.states.point(0));
            match starts.last_mut() {
                Some((last, nodes)) if *last == point => nodes.push(node),
                _ => starts.push((point, vec![node])),
            }
        }
        Self {
            model,
            schedule,
            measure,
            pilot: Pilot::new(model, &own, &schedule.days, measure),
            starts,
        }
    }

    /// The number of nodes at a resolution.
    pub fn size(&self, resolution: &Resolution) -> usize {
        let [variances, lags] = self.axes(resolution);
        variances.len() * lags.len()
    }

    /// The chain of each point.
    pub fn chains<'b>(&'b self, resolution: &'b Resolution) -> impl Iterator<Item = Chain<'b>> {
        let axes = self.axes(resolution);
        (self.starts.iter()).map(move |(point, origins)| Chain {
            future: self,
            point,
            origins,
            axes,
            scale: VarianceScale::new(&self.pilot, resolution.margin),
        })
    }

    fn axes<'b>(&self, resolution: &'b Resolution) -> [&'b Lagrange; 2] {
        let is_constant = self.model.has_constant_variance();
        // Under Q the mean acts only through the variance.
        let has_lag = self.model.has_lagged_mean(&self.starts[0].0)
            && !(is_constant && self.measure == Measure::Q);
        [
            (!is_constant, &resolution.variances),
            (has_lag, &resolution.lags),
        ]
        .map(|(varies, nodes)| if varies { nodes } else { &*CONSTANT })
    }
}

/// ln(g + `shift`), from `low` to `high`, as a number from -1 to 1.
#[derive(Debug, Clone, Copy)]
struct VarianceScale {
    /// A variance far below every maturity's mean counts for so little that it needs no nodes.
    shift: f64,
    low: f64,
    high: f64,
}

impl VarianceScale {
    fn new(pilot: &Pilot, margin: f64) -> Self {
        let means = (1..)
            .zip(&pilot.sds)
            .map(|(days, sd)| 1e4 * sd * sd / f64::from(days));
        let shift = 0.05 * means.fold(pilot.variances[1], f64::min);
        let [least, typical, most] = pilot.variances.map(|g| libm::log(g + shift));
        // The fixed margins are for a pilot of a day or two, which has seen hardly any variances.
        let low = (least - margin * (0.12 * (typical - least) + 0.05)).max(libm::log(shift));
        let high = most + margin * (most - typical + 0.6);
        Self {
            shift,
            low,
            high: high.min(libm::log(RUINOUS).max(typical) + margin),
        }
    }

    fn variance(&self, place: f64) -> f64 {
        libm::exp(self.low + (self.high - self.low) * (place + 1.0) / 2.0) - self.shift
    }

    /// A variance beyond the `last` node, or one that has overflowed, counts as that node's.
    #[inline(always)]
    fn place<R: Packed>(&self, variance: R, last: f64) -> R {
        let place = ((variance + self.shift).ln() - self.low) * (2.0 / (self.high - self.low));
        let place = variance.constant(last).smaller(place - 1.0);
        place.larger(variance.constant(-1.0))
    }
}

/// One point's chain at one resolution. Its nodes go by lag, and then by variance.
pub(super) struct Chain<'a> {
    pub future: &'a Future<'a>,
    point: &'a [f64],
    /// The states that it starts from, which need not be nodes.
    origins: &'a [Node],
    axes: [&'a Lagrange; 2],
    scale: VarianceScale,
}

/// A day's branches from some states, each shared out among the nodes.
pub(super) struct Transition {
    /// By state, its variance.
    pub variances: Vec<f64>,
    /// By state, equally many for each.
    branches: Vec<Branches>,
    /// For each of the branches, the weight of each variance's node and then of each lag's.
    weights: Vec<Pack>,
    pub shape: [usize; 2],
}

/// Eight branches of a [`Transition`].
pub(super) struct Fan<'a> {
    pub probability: Pack,
    pub log_growth: Pack,
    /// A node's share of a branch is the product of its two weights.
    pub by_variance: &'a [Pack],
    pub by_lag: &'a [Pack],
}

impl Transition {
    /// The branches from one state.
    #[inline(always)]
    pub fn fans(&self, state: usize) -> impl Iterator<Item = Fan<'_>> {
        let count = self.branches.len() / self.variances.len();
        let [variances, lags] = self.shape;
        (state * count..(state + 1) * count).map(move |index| {
            let weights = &self.weights[index * (variances + lags)..][..variances + lags];
            Fan {
                probability: self.branches[index].probability,
                log_growth: self.branches[index].log_growth,
                by_variance: &weights[..variances],
                by_lag: &weights[variances..],
            }
        })
    }
}

impl Chain<'_> {
    pub fn size(&self) -> usize {
        self.axes[0].len() * self.axes[1].len()
    }

    /// The first day, from each origin.
    pub fn first_day(&self, order: usize) -> Transition {
        self.transition(self.origins, self.future.schedule.days[0], order)
    }

    /// A day of each kind, from each node.
    pub fn later_days(&self, order: usize) -> Vec<Transition> {
        let Schedule { kinds, days, .. } = self.future.schedule;
        let nodes = self.nodes();
        let kinds = kinds.iter().filter(|_| days.len() > 1);
        Vec::from_iter(kinds.map(|&day| self.transition(&nodes, day, order)))
    }

    /// Each node's weight in a function's value at this variance, after a return of the usual size.
    pub fn weights_at(&self, variance: f64) -> Vec<f64> {
        let [variances, lags] = self.axes;
        let mut by_variance = vec![0.0; variances.len()];
        let mut by_lag = vec![0.0; lags.len()];
        let last = variances.nodes[variances.len() - 1];
        variances.weights(self.scale.place(variance, last), &mut by_variance);
        lags.weights(0.0, &mut by_lag);
        let products = |lag: f64| by_variance.iter().map(move |weight| lag * weight);
        by_lag.into_iter().flat_map(products).collect()
    }

    /// The return that the lags are measured from.
    fn usual_return(&self) -> f64 {
        100.0 * self.future.pilot.drift
    }

    fn nodes(&self) -> Vec<Node> {
        let Future {
            model,
            schedule,
            measure,
            ..
        } = *self.future;
        let [variances, lags] = self.axes;
        let variances = if model.has_constant_variance() {
            let origin = &self.origins[..1];
            vec![
                model.branches(self.point, origin, schedule.days[0], measure, WIDTH)[0].variance[0],
            ]
        } else {
            Vec::from_iter(variances.nodes.iter().map(|&x| self.scale.variance(x)))
        };
        let at_lag = |lag: f64| {
            variances.iter().map(move |&variance| Node {
                variance,
                last_return: self.usual_return() + lag * variance.sqrt(),
            })
        };
        lags.nodes.iter().copied().flat_map(at_lag).collect()
    }

    fn transition(&self, states: &[Node], day: Day, order: usize) -> Transition {
        let Future { model, measure, .. } = *self.future;
        let mut branches = model.branches(self.point, states, day, measure, order);
        let count = branches.len() / states.len();
        let weights = in_lanes!(|simd| {
            for own in branches.chunks_mut(count) {
                self.centre(simd, own);
            }
            self.weights(simd, &branches)
        });
        Transition {
            variances: states.iter().map(|state| state.variance).collect(),
            branches,
            weights,
            shape: self.axes.map(Lagrange::len),
        }
    }

    /// Under Q, makes the price a martingale over one state's branches, which a quadrature rule alone
    /// does not quite do. Under P, takes out the pilot's drift.
    #[inline(always)]
    fn centre<S: Simd>(&self, simd: S, branches: &mut [Branches]) {
        let mut shift = self.future.pilot.drift;
        if self.future.measure == Measure::Q {
            let mut mean = Lanes::splat(simd, 0.0);
            for each in &*branches {
                let growth = Lanes::load(simd, each.log_growth).exp();
                mean = growth.mul_add(Lanes::load(simd, each.probability), mean);
            }
            // At a ruinous variance the mean rests on shocks beyond the rule, and is left as it is.
            shift = Some(libm::log(mean.sum()))
                .filter(|shift| shift.abs() < 0.1)
                .unwrap_or(0.0);
        }
        for each in branches {
            each.log_growth = (Lanes::load(simd, each.log_growth) - shift).pack();
        }
    }

    #[inline(always)]
    fn weights<S: Simd>(&self, simd: S, branches: &[Branches]) -> Vec<Pack> {
        let [variances, lags] = self.axes;
        let last = variances.nodes[variances.len() - 1];
        let zero = Lanes::splat(simd, 0.0);
        let mut own = vec![zero; variances.len() + lags.len()];
        let mut weights = Vec::with_capacity(branches.len() * own.len());
        for each in branches {
            let (by_variance, by_lag) = own.split_at_mut(variances.len());
            let variance = Lanes::load(simd, each.variance);
            variances.weights(self.scale.place(variance, last), by_variance);
            let lag = (Lanes::load(simd, each.last_return) - self.usual_return()) / variance.sqrt();
            lags.weights((zero + MAX_LAG).smaller(lag).larger(zero - MAX_LAG), by_lag);
            for weight in &own {
                weights.push(weight.pack());
            }
        }
        weights
    }
}
