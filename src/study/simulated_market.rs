//! Quotes from a market that prices by a known model, with a spread and some noise.

use std::fmt::Write;

use jiff::ToSpan;
use jiff::civil::{Date, Weekday};
use rand::RngExt;

use crate::market::{Calendar, Carry, Week};
use crate::model::{DiscreteModel, History, ModelWithData};
use crate::numerics::{Packs, Stream};
use crate::pricing::{Market, MonteCarlo, OptionType, Pricer, Valuation};

/// The calendar days from the last day to about each expiry.
const EXPIRIES: [i32; 3] = [14, 42, 98];
/// Strikes either side of the day's spot, about 2% apart.
const STRIKES: i32 = 4;
const PATHS: usize = 400_000;
/// Half the spread: this share of the time value, and a tick.
const HALF_SPREAD: f64 = 0.02;

/// A model whose parameters are all fixed, with the history that it has made.
pub(super) struct SimulatedMarket<'a> {
    pub model: &'a DiscreteModel,
    pub market: &'a Market,
    /// The dates and the prices begin a day before the returns.
    pub dates: &'a [Date],
    pub prices: &'a [f64],
    pub history: History<'a>,
}

impl SimulatedMarket<'_> {
    /// The CSV of the last `days` days. `None` if the model has no prices on them.
    pub fn panel(&self, days: usize, stream: Stream) -> Option<String> {
        let Self {
            model,
            dates,
            prices,
            history,
            ..
        } = *self;
        if !model.has_finite_calls(&model.parameters().guess())
            || model.conditioning() + days >= history.returns.len()
        {
            return None;
        }
        let last = dates[dates.len() - 1];
        let first = dates.len() - days;
        let friday = |days: i32| (last + days.days()).nth_weekday(1, Weekday::Friday);
        let expiries =
            EXPIRIES.map(|days| friday(days).expect("a simulation ends long before 9999"));
        // The strikes' gap is 2% of the spot, to one significant digit.
        let digit = libm::pow(10.0, libm::log10(prices[first] / 50.0).floor());
        let gap = (prices[first] / 50.0 / digit).round() * digit;
        let tick = digit / 1000.0;
        let places = (-libm::log10(tick)).round().max(0.0) as usize;

        let mut csv = String::from("date,expiry,type,strike,bid,ask,source\n");
        for (day, date) in dates.iter().enumerate().skip(first) {
            let stream = stream.numbered(day);
            let Valuation {
                contracts, values, ..
            } = self.value(day, &expiries, gap, stream)?;
            let mut rng = stream.named("noise").rng();
            for (contract, value) in contracts.iter().zip(values) {
                let half = HALF_SPREAD * value.time_value * contract.unit() + tick;
                let expiry = expiries[contract.expiry_index];
                let strike = contract.strike;
                for (name, side) in [("call", OptionType::Call), ("put", OptionType::Put)] {
                    let mid =
                        contract.price(side, value.time_value) + half * rng.random_range(-0.5..0.5);
                    let bid = (mid - half).max(0.0);
                    let ask = mid + half;
                    let row = format!("{strike:.places$},{bid:.places$},{ask:.places$}");
                    writeln!(csv, "{date},{expiry},{name},{row},simulated")
                        .expect("a string takes any text");
                }
            }
        }
        Some(csv)
    }

    /// The options of the day with this index, at strikes that are multiples of `gap`.
    fn value(
        &self,
        day: usize,
        expiries: &[Date; 3],
        gap: f64,
        stream: Stream,
    ) -> Option<Valuation> {
        let model = self.model;
        let spot = self.prices[day];
        let week = Week::new(self.market.days_per_year, None);
        let calendar = Calendar::new(Some(self.dates[day]), &[], week);
        let steps = expiries.map(|expiry| calendar.steps_to(calendar.days_to(expiry).unwrap_or(0)));
        let strikes = (-STRIKES..=STRIKES).map(|k| ((spot / gap).round() + f64::from(k)) * gap);
        let strikes: Vec<f64> = strikes.filter(|&strike| strike > 0.0).collect();
        let carry = Carry {
            calendar,
            ..Carry::default()
        };
        let market = Market {
            spot,
            ..self.market.clone()
        };
        let grid = &carry.grid(
            &market,
            model.context().returns,
            (&steps, Some(expiries)),
            &strikes,
        );
        let sample = ModelWithData::new(model, self.history.part(0..day));
        let scenarios = sample
            .filter(Packs::repeat(&model.parameters().guess(), 1), &())
            .ok()?;
        let monte_carlo = MonteCarlo::plain(PATHS, false);
        Pricer {
            model,
            grid,
            monte_carlo,
            stream,
            observer: &(),
        }
        .by_paths(&scenarios)
        .ok()
    }
}
