//! Early exercise by backward induction, on a grid in ln X and the nodes of a chain.
//!
//! The European option is carried back on the same grid. Most of the grid's error is common to the
//! two, and so leaves the premium, which is their difference.

use super::boundary::Boundary;
use super::closes::Closes;
use super::rights::{Line, Rights};
use super::stencil::{BLOCK, Sheet, Stencil};
use super::{Bumped, slopes};
use crate::pricing::chain::{Chain, Future, RESOLUTIONS, Resolution};
use crate::pricing::figures::{Figures, VOLATILITY_STEP};
use crate::pricing::refinement::affordable;

/// The widest step in ln X. Beyond it, no polynomial through a few points follows e^x.
const MAX_STEP: f64 = 0.25;

/// How fine a lattice is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fineness {
    /// Its place among the [`RESOLUTIONS`].
    resolution: usize,
    /// Its points, in blocks.
    blocks: usize,
    /// How far it reaches on either side, in standard deviations of the log price at expiry.
    reach: f64,
}

const LADDER: [Fineness; 9] = [
    Fineness::new(0, 1, 3.5),
    Fineness::new(1, 2, 4.0),
    Fineness::new(2, 3, 4.25),
    Fineness::new(3, 5, 4.5),
    Fineness::new(4, 8, 5.0),
    Fineness::new(5, 13, 5.5),
    Fineness::new(5, 21, 6.0),
    Fineness::new(6, 34, 6.5),
    Fineness::new(6, 55, 7.0),
];

impl Fineness {
    /// That of the lattice whose boundary is plotted.
    const OF_A_PLOT: Self = Self::new(2, 10, 5.0);

    const fn new(resolution: usize, blocks: usize, reach: f64) -> Self {
        Self {
            resolution,
            blocks,
            reach,
        }
    }

    fn resolution(&self) -> &'static Resolution {
        &RESOLUTIONS[self.resolution]
    }

    /// Those that a future can afford, from the coarsest. The `budget` is in multiplications.
    pub fn affordable<'a>(future: &'a Future, budget: f64) -> impl Iterator<Item = Self> + 'a {
        let days = future.schedule.days.len() as f64;
        let work = move |fineness: &Self| {
            let points = (fineness.blocks * BLOCK) as f64;
            let taps = 6.0 + 2.0 * points / days.sqrt();
            future.size(fineness.resolution()).pow(2) as f64 * points * taps * days
        };
        affordable(LADDER, work, budget)
    }
}

pub(super) struct Lattice<'a> {
    future: &'a Future<'a>,
    rights: &'a Rights,
    resolution: &'static Resolution,
    /// In ln X.
    step: f64,
    /// X at each point of a sheet's row.
    xs: Vec<f64>,
    /// The place in a row at which X is 1.
    origin: usize,
}

impl<'a> Lattice<'a> {
    pub fn new(future: &'a Future<'a>, rights: &'a Rights, fineness: Fineness) -> Self {
        let points = fineness.blocks * BLOCK;
        let reach = fineness.reach * future.pilot.sd(rights.by_day.len());
        let step = (2.0 * reach / points as f64).clamp(1e-12, MAX_STEP);
        // The middle lies on the way from the spot to the strike.
        let most = points as f64 / 5.0;
        let shift = (libm::log(rights.strike()) / (2.0 * step)).clamp(-most, most);
        let origin = (1.5 * points as f64 - shift) as usize;
        let x = |place: usize| libm::exp(((place as f64 - origin as f64) * step).min(100.0));
        Self {
            future,
            rights,
            resolution: fineness.resolution(),
            step,
            xs: (0..3 * points).map(x).collect(),
            origin,
        }
    }

    /// The worth of the rights after today's, and its slopes.
    pub fn premium(&self) -> Figures<f64> {
        let chains = self.future.chains(self.resolution);
        let starts =
            Vec::from_iter(chains.flat_map(|chain| self.roll_back(&chain, &mut |_, _| ())));
        let [value, slope, bend] = slopes(starts[0], self.step);
        let vega = starts
            .get(1)
            .map_or(0.0, |raised| (raised[2] - value) / VOLATILITY_STEP);
        [value, slope, bend - slope, vega]
    }

    pub fn boundaries(future: &Future, rights: &Rights, closes: &Closes) -> Vec<Boundary> {
        let lattice = Lattice::new(future, rights, Fineness::OF_A_PLOT);
        let chain = future
            .chains(lattice.resolution)
            .next()
            .expect("a future has a start");
        let mut boundaries = Boundary::blanks(&future.pilot);
        let weights = Vec::from_iter(boundaries.iter().map(|own| chain.weights_at(own.variance)));
        lattice.roll_back(&chain, &mut |day, waiting| {
            let right = rights.by_day[day].expect("it is a day for exercise");
            for (boundary, weights) in boundaries.iter_mut().zip(&weights) {
                let gain = |place: usize| {
                    let terms = waiting
                        .rows()
                        .zip(weights)
                        .map(|(row, weight)| row[place] * weight);
                    let x = lattice.xs[place];
                    (
                        x,
                        right.at(x) - terms.sum::<f64>().max(rights.sale.at(x).max(0.0)),
                    )
                };
                let gains = Vec::from_iter((waiting.points..2 * waiting.points).map(gain));
                boundary.add(day, &gains, rights, closes);
            }
        });
        boundaries.iter_mut().for_each(|own| own.points.reverse());
        boundaries
    }

    /// The premium about today's price, for each of the chain's origins. On each day for exercise,
    /// `watch` sees the value of waiting.
    fn roll_back(&self, chain: &Chain, watch: &mut dyn FnMut(usize, &Sheet)) -> Vec<Bumped<f64>> {
        let Rights { sale, by_day, .. } = self.rights;
        let points = self.xs.len() / 3;
        let order = self.resolution.order;
        let transitions = chain.later_days(order);
        let stencils = Vec::from_iter(
            transitions
                .iter()
                .map(|day| Stencil::new(day, self.step, points)),
        );

        // Beyond the grid, an option is worth what it would be with no volatility.
        let mut certain = Vec::from_iter(self.xs.iter().map(|&x| sale.at(x).max(0.0)));
        let mut payoff = vec![0.0; certain.len()];
        self.take_larger(&mut payoff, *sale, true);
        let mut european = [(); 2].map(|()| Sheet::new(&payoff, chain.size()));
        // Up to the last day for exercise, the two options are the same.
        let mut american: Option<[Sheet; 2]> = None;
        for day in (1..by_day.len()).rev() {
            let kind = self.future.schedule.kind_of[day];
            for [values, spare] in std::iter::once(&mut european).chain(&mut american) {
                stencils[kind].expect(values, spare);
                std::mem::swap(values, spare);
            }
            let Some(right) = by_day[day] else { continue };
            let [values, spare] = american.get_or_insert_with(|| european.clone());
            watch(day, values);
            for (value, &x) in certain.iter_mut().zip(&self.xs) {
                *value = value.max(right.at(x));
            }
            let since = by_day[1..day]
                .iter()
                .rev()
                .take_while(|right| right.is_none())
                .count()
                + 1;
            let rows = values.rows_mut().zip(spare.rows_mut());
            for ((row, spare), variance) in rows.zip(&transitions[kind].variances) {
                let is_smoothed = 1e4 * self.step.powi(2) < variance * since as f64;
                self.take_larger(row, right, is_smoothed);
                for margin in [0..points, 2 * points..3 * points] {
                    row[margin.clone()].copy_from_slice(&certain[margin.clone()]);
                    spare[margin.clone()].copy_from_slice(&certain[margin]);
                }
            }
        }

        let [mut premium, _] = american.expect("some day is one for exercise");
        (premium.values.iter_mut().zip(&european[0].values)).for_each(|(own, other)| *own -= other);
        let first = chain.first_day(order);
        let mut today = Sheet::new(&certain, first.variances.len());
        Stencil::new(&first, self.step, points).expect(&premium, &mut today);
        Vec::from_iter(
            today
                .rows()
                .map(|row| std::array::from_fn(|k| row[self.origin + k - 2])),
        )
    }

    /// Raises a row to a line wherever it lies below it.
    ///
    /// A sum over the grid misses the integral across the kink by a term in its place θ within a
    /// step: the change of slope times step² (θ² - θ + 1/6) / 2 (Euler and Maclaurin). That is made
    /// good if the kink `is_smoothed` over more than a step before the next one.
    fn take_larger(&self, row: &mut [f64], line: Line, is_smoothed: bool) {
        let mut mends = Vec::new();
        if is_smoothed {
            let points = row.len() / 3;
            let gain = |place: usize| line.at(self.xs[place]) - row[place];
            for place in points..2 * points - 1 {
                let (low, high) = (gain(place), gain(place + 1));
                if (low > 0.0) != (high > 0.0) {
                    let theta = low / (low - high);
                    let missed = (high - low).abs() * (theta * (theta - 1.0) + 1.0 / 6.0) / 2.0;
                    mends.extend([(place, missed * (1.0 - theta)), (place + 1, missed * theta)]);
                }
            }
        }
        for (value, &x) in row.iter_mut().zip(&self.xs) {
            let gain = line.at(x);
            *value = if gain > *value { gain } else { *value };
        }
        for (place, missed) in mends {
            row[place] += missed;
        }
    }
}
