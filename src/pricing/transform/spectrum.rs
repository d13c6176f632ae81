//! The characteristic function of the log price at each maturity, from a few frequencies.
//!
//! Fat tails need frequencies that lie close together near 0, and short maturities need high ones.
//! So they are spaced as sinh(s), and an integral takes its own nodes from a polynomial in s.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::moments::Days;
use crate::model::Measure;
use crate::numerics::complex::C64;
use crate::numerics::{Lagrange, Lanes, Pack, Real, WIDTH, in_lanes};
use crate::pricing::chain::{Future, RESOLUTIONS, Resolution};

/// Frequencies are evenly spaced up to this, over the last maturity's standard deviation. Of those
/// tried, it gave the least error for 16 frequencies.
const KNEE: f64 = 0.35;
/// The frequencies that each polynomial goes through.
const STENCIL: usize = 12;
static LOCAL: LazyLock<Lagrange> = LazyLock::new(|| Lagrange::centred(STENCIL));

/// How finely a characteristic function is found.
#[derive(Debug, Clone, Copy)]
pub(super) struct Level {
    /// Its place among the [`RESOLUTIONS`].
    resolution: usize,
    /// The step in s.
    step: f64,
    /// Frequencies are added until the moment is below this, or they pass the `reach`.
    negligible: f64,
    /// In reciprocals of the standard deviation.
    reach: f64,
    /// The period of the inverse transform in the log price, in standard deviations.
    period: f64,
}

/// From the coarsest to the finest. Each has about a fifth of the last one's error.
pub(super) const LEVELS: [Level; 6] = [
    Level::new(2, 0.27, 3e-3, 8.0, 48.0),
    Level::new(3, 0.25, 2e-3, 8.0, 64.0),
    Level::new(4, 0.18, 3e-4, 11.0, 96.0),
    Level::new(5, 0.135, 3e-5, 20.0, 128.0),
    Level::new(6, 0.1, 3e-6, 40.0, 192.0),
    Level::new(7, 0.075, 3e-7, 80.0, 256.0),
];

impl Level {
    const fn new(resolution: usize, step: f64, negligible: f64, reach: f64, period: f64) -> Self {
        Self {
            resolution,
            step,
            negligible,
            reach,
            period,
        }
    }

    pub fn resolution(&self) -> &'static Resolution {
        &RESOLUTIONS[self.resolution]
    }
}

/// One maturity's moments: at p = 1/2 + i v under Q, and at p = i v under P.
#[derive(Debug, Clone)]
pub(super) struct Spectrum {
    level: Level,
    /// The frequency k is `unit` sinh((k + 1/2) step).
    unit: f64,
    /// The pilot's standard deviation of the log price.
    pub sd: f64,
    /// By frequency, for each of the future's starts. Beyond the last they are 0.
    moments: Vec<Vec<C64>>,
}

impl Spectrum {
    /// One for each of the `stops`, which are numbers of days and do not decrease.
    pub fn at_stops(future: &Future, stops: &[usize], level: Level) -> Vec<Self> {
        let resolution = level.resolution();
        let chains = future.chains(resolution);
        let days = Vec::from_iter(chains.map(|chain| Days::new(&chain, resolution.order)));
        let power = if future.measure == Measure::Q {
            0.5
        } else {
            0.0
        };
        let unit = KNEE / future.pilot.sd(stops[stops.len() - 1]);
        let empty = |&stop: &usize| Self {
            level,
            unit,
            sd: future.pilot.sd(stop),
            moments: Vec::new(),
        };
        let mut spectra = Vec::from_iter(stops.iter().map(empty));
        let mut done = 0;
        // A longer maturity ends at a lower frequency, so ever fewer days are run.
        while let Some(last) = spectra.iter().rposition(|spectrum| !spectrum.is_whole()) {
            let frequencies: Pack = std::array::from_fn(|lane| spectra[0].frequency(done + lane));
            let starts = days
                .iter()
                .flat_map(|days| days.moments(power, frequencies, &stops[..=last]));
            for (start, by_stop) in starts.enumerate() {
                for (spectrum, moments) in spectra.iter_mut().zip(by_stop) {
                    if done == 0 {
                        spectrum.moments.push(Vec::new());
                    }
                    spectrum.moments[start].extend(moments);
                }
            }
            done += WIDTH;
        }
        spectra
    }

    fn frequency(&self, index: usize) -> f64 {
        self.unit * libm::sinh((index as f64 + 0.5) * self.level.step)
    }

    /// Whether higher frequencies would add nothing.
    fn is_whole(&self) -> bool {
        self.moments.first().is_some_and(|moments| {
            let is_large = |moment: &C64| moment.norm_sqr() > self.level.negligible.powi(2);
            !moments[moments.len() - 2..].iter().any(is_large)
                || self.frequency(moments.len() - 1) * self.sd > self.level.reach
        })
    }

    /// Whether its moments have stayed in bounds. No true one has a modulus above 1, but a chain's
    /// weights have either sign, and on too coarse a grid their error can grow from day to day.
    pub fn is_stable(&self) -> bool {
        /// A judgement: far above the error of any grid that is of use.
        const MAX_MODULUS: f64 = 10.0;
        let mut moments = self.moments.iter().flatten();
        moments.all(|moment| moment.norm_sqr() < MAX_MODULUS * MAX_MODULUS)
    }

    pub fn starts(&self) -> usize {
        self.moments.len()
    }

    /// The step between the frequencies of [`resampled`](Self::resampled).
    pub fn spacing(&self) -> f64 {
        TAU / (self.level.period * self.sd)
    }

    /// `f(v, the moment of each start)` at v = 0, one spacing, two and so on. It must be smooth, and
    /// have the conjugate value at -v.
    pub fn resampled(&self, f: impl Fn(f64, &[C64]) -> C64) -> Vec<C64> {
        const HALF: usize = STENCIL / 2;
        let is_felt = |moment: &C64| moment.norm_sqr() > (1e-3 * self.level.negligible).powi(2);
        let known = self.moments[0].len();
        let count = known.min(
            self.moments[0]
                .iter()
                .rposition(is_felt)
                .map_or(0, |last| last + 2),
        );
        let mut moments = vec![C64::ZERO; self.starts()];
        let sample = |index: usize| {
            for (moment, own) in moments.iter_mut().zip(&self.moments) {
                *moment = own.get(index).copied().unwrap_or_default();
            }
            f(self.frequency(index), &moments)
        };
        // The lognormal that `f` takes off is itself negligible only from here on.
        let highest = self.frequency(count.max(1) - 1).max(7.0 / self.sd);
        let highest = highest.min(2.0 * self.level.reach / self.sd);
        let last = (libm::asinh(highest / self.unit) / self.level.step) as usize;
        let positive = Vec::from_iter((0..last + STENCIL).map(sample));
        let negative = positive[..HALF].iter().rev().map(C64::conj);
        let samples = Vec::from_iter(negative.chain(positive.iter().copied()));

        let wanted = (highest / self.spacing()) as usize + 1;
        let mut values = Vec::with_capacity(wanted + WIDTH);
        in_lanes!(|simd| {
            let mut weights = [Lanes::splat(simd, 0.0); STENCIL];
            let mut packs = [Pack::default(); STENCIL];
            while values.len() < wanted {
                let indices: Pack = std::array::from_fn(|k| (values.len() + k).min(wanted) as f64);
                let x = Lanes::load(simd, indices) * (self.spacing() / self.unit);
                // The place among the frequencies, plus 1 so that it is positive.
                let place = (x + (x.square() + 1.0).sqrt()).ln() * self.level.step.recip() + 0.5;
                let cells = place.pack().map(|place| place as usize);
                let within = place - Lanes::load(simd, cells.map(|cell| cell as f64));
                LOCAL.weights(within, &mut weights);
                Lanes::store_all(&weights, &mut packs);
                for (lane, cell) in cells.into_iter().enumerate() {
                    let terms = samples[cell..].iter().zip(&packs);
                    values.push(terms.map(|(sample, weight)| sample * weight[lane]).sum());
                }
            }
        });
        values.truncate(wanted);
        values
    }
}
