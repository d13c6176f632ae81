//! Single contracts: early exercise, and payoffs that depend on the path.
//!
//! `exact` serves a first-order model, with a `lattice` for early exercise. `simulation` serves any
//! model and any payoff, with `longstaff_schwartz` for early exercise.
//!
//! Figures here are in today's money, and their slopes are in X: see `closes`.

mod boundary;
mod closes;
mod exact;
mod hedges;
mod lattice;
mod longstaff_schwartz;
mod pair;
mod payoff;
mod rights;
mod simulation;
mod stencil;
mod terms;

use serde::Serialize;

pub(crate) use self::boundary::Boundary;
pub(crate) use self::closes::Closes;
use self::longstaff_schwartz::Rule;
pub use self::payoff::Payoff;
use self::payoff::{AtExpiry, Discounted};
use self::rights::{Line, Rights};
use self::simulation::Simulation;
pub use self::terms::{Knock, PayoffKind, Terms};
use super::{Contract, Exercise, Figures, Measured, MonteCarlo, OptionType};
use crate::error::Result;
use crate::model::{Markov, Process, Scenarios};
use crate::numerics::{Real, Stream};
use crate::progress::Observer;
use crate::warning::Warning;

/// How a contract was valued.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ContractMethod {
    /// From the model's formula for a European option.
    ClosedForm,
    /// From the characteristic function.
    Transform,
    /// By backward induction on a grid in the price and the variance.
    Lattice,
    /// By paths, with control variates.
    Paths,
    /// By paths that follow a fitted rule for exercise, which gives a lower bound.
    LongstaffSchwartz,
}

#[derive(Debug, Clone)]
pub(crate) struct ContractValue {
    pub method: ContractMethod,
    pub price: Measured,
    /// Delta, gamma and vega.
    pub greeks: Option<[Measured; 3]>,
    /// The price less that of the European option, if it may be exercised early.
    pub premium: Option<Measured>,
    pub boundaries: Vec<Boundary>,
    pub warnings: Vec<Warning>,
}

/// A model's own formula for the figures of European options, at its only scenario.
pub(crate) type Formula<'a> = &'a (dyn Fn(&[Contract]) -> Vec<Figures<f64>> + Sync);

/// Values contracts that share an expiry.
#[derive(Clone, Copy)]
pub(crate) struct ContractPricer<'a> {
    pub model: &'a dyn Process,
    /// The same model, unless only paths are to be used.
    pub markov: Option<&'a dyn Markov>,
    pub formula: Option<Formula<'a>>,
    /// Whether a day's variance is known on its eve.
    pub knows_variance: bool,
    pub with_boundaries: bool,
    pub scenarios: &'a Scenarios,
    pub closes: &'a Closes,
    pub monte_carlo: MonteCarlo,
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

impl ContractPricer<'_> {
    pub fn value(&self, terms: &Terms) -> Result<ContractValue> {
        let exact = self.markov.map(|model| self.exactly(model, terms));
        let mut value = match exact.transpose()?.flatten() {
            Some(value) => value,
            None if terms.payoff == PayoffKind::Vanilla => self.vanilla_by_paths(terms)?,
            None => self.exotic_by_paths(terms)?,
        };
        let intrinsic = terms.strike.filter(|_| terms.allows_exercise(0));
        let least = intrinsic.map_or(0.0, |strike| {
            terms.option_type.sign() * (self.closes.spot - strike)
        });
        let most = match terms.payoff {
            PayoffKind::Digital => self.closes.last().discount,
            _ => f64::MAX,
        };
        value.price = value.price.within(least.max(0.0), most);
        value.premium = value.premium.map(|premium| premium.within(0.0, f64::MAX));
        if let (PayoffKind::Vanilla, Some([delta, gamma, _])) = (terms.payoff, &mut value.greeks) {
            let far = terms.option_type.sign() * f64::MAX;
            *delta = delta.within(far.min(0.0), far.max(0.0));
            *gamma = gamma.within(0.0, f64::MAX);
        }
        Ok(self.per_spot(value))
    }

    /// A user's own payoff, whose last day is that of the closes.
    pub fn value_payoff(&self, payoff: &impl Payoff) -> Result<ContractValue> {
        let days = &payoff.days();
        let value = self.simulate(&Simulation {
            claim: &Discounted::new(payoff, self.closes),
            premium: None,
            days,
            options: None,
            reaction: days[0] as f64,
            is_unbounded: true,
        })?;
        Ok(self.per_spot(value))
    }

    fn exotic_by_paths(&self, terms: &Terms) -> Result<ContractValue> {
        let spot = self.closes.spot;
        let payoff = AtExpiry { terms, spot };
        let sign = terms.option_type.sign();
        let strike = terms.strike.unwrap_or(spot);
        let other = terms
            .barrier
            .map(|barrier| (barrier, (barrier - spot).signum()));
        let maturity = terms.maturity as f64;
        let is_capped = terms.knock == Some(Knock::Out) && terms.barrier > Some(spot);
        self.simulate(&Simulation {
            claim: &Discounted::new(&payoff, self.closes),
            premium: None,
            days: &payoff.days(),
            options: Some([(strike, sign), other.unwrap_or((strike, -sign))]),
            reaction: match terms.payoff {
                PayoffKind::Asian | PayoffKind::GeometricAsian => maturity / 3.0,
                PayoffKind::Barrier | PayoffKind::Lookback => 1.0,
                _ => maturity,
            },
            is_unbounded: terms.strike.is_none()
                || sign > 0.0 && terms.payoff != PayoffKind::Digital && !is_capped,
        })
    }

    /// The put at expiry, any premium, and a call's forward contract.
    fn vanilla_by_paths(&self, terms: &Terms) -> Result<ContractValue> {
        let strike = terms.strike.expect("only a lookback has none");
        let rights = &Rights::new(terms, strike, self.closes);
        let rule = (rights.has_later_rights())
            .then(|| Rule::fit(self, rights))
            .transpose()?;
        let put = AtExpiry {
            terms: &Terms::new(OptionType::Put, strike, terms.maturity),
            spot: self.closes.spot,
        };
        let with_rule = |rule: Option<&Rule>| {
            self.simulate(&Simulation {
                claim: &Discounted::new(&put, self.closes),
                premium: rule.map(|rule| rule as _),
                days: &put.days(),
                options: Some([(strike, -1.0), (strike, 1.0)]),
                reaction: terms.maturity as f64 / if rule.is_some() { 8.0 } else { 1.0 },
                is_unbounded: false,
            })
        };
        let mut value = with_rule(rule.as_ref())?;
        // Where the rule does worse than never exercising, the holder does that.
        if let Some(premium) = value.premium.filter(|premium| premium.value < 0.0) {
            value = with_rule(None)?;
            value.premium = Some(premium.within(0.0, 0.0));
        }
        value.add(rights.forward());
        if terms.exercise != Exercise::European {
            value.premium.get_or_insert(Measured::exact(0.0));
        }
        if let Some(rule) = rule {
            value.method = ContractMethod::LongstaffSchwartz;
            value.boundaries = rule.boundaries(self.closes);
        }
        if let Some(today) = rights.today() {
            value.exercise_if_better(today);
        }
        Ok(value)
    }

    /// Turns slopes in X into those in the spot.
    fn per_spot(&self, value: ContractValue) -> ContractValue {
        let unit = self.closes.by_day[0].risky.recip();
        let scaled = |[delta, gamma, vega]: [Measured; 3]| {
            [
                delta.rescaled(0.0, unit),
                gamma.rescaled(0.0, unit * unit),
                vega,
            ]
        };
        ContractValue {
            greeks: value.greeks.map(scaled),
            ..value
        }
    }
}

impl ContractValue {
    fn add(&mut self, line: Line) {
        self.price = self.price.rescaled(line.at(1.0), 1.0);
        if let Some([delta, ..]) = &mut self.greeks {
            *delta = delta.rescaled(line.slope, 1.0);
        }
    }

    /// Takes what exercise gives `today`, if that is more than waiting is expected to.
    fn exercise_if_better(&mut self, today: Line) {
        let gain = today.at(1.0) - self.price.value;
        if gain > 0.0 {
            let certain = |value: f64| Measured {
                interval: self.price.interval.map(|_| [value; 2]),
                ..Measured::exact(value)
            };
            self.greeks = self.greeks.map(|_| [today.slope, 0.0, 0.0].map(certain));
            self.premium = self.premium.map(|premium| premium.rescaled(gain, 1.0));
            self.price = Measured {
                error: (self.price.error - gain).max(0.0),
                ..certain(today.at(1.0))
            };
        }
    }
}

/// The steps by which X is bumped.
const BUMPS: Bumped<i32> = [-2, -1, 0, 1, 2];
type Bumped<T> = [T; 5];

/// A function and its first two derivatives, from its values a `step` apart.
#[inline(always)]
fn slopes<R: Real>([a, b, middle, c, d]: Bumped<R>, step: f64) -> [R; 3] {
    let slope = ((c - b) * 8.0 - (d - a)) * (12.0 * step).recip();
    let bend = ((c + b) * 16.0 - (d + a) - middle * 30.0) * (12.0 * step * step).recip();
    [middle, slope, bend]
}
