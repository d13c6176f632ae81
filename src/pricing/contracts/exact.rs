//! Contracts without simulation: digitals from the European option's figures, and early exercise on
//! a lattice.

use super::lattice::{Fineness, Lattice};
use super::rights::Rights;
use super::{ContractMethod, ContractPricer, ContractValue, Exercise, PayoffKind, Terms};
use crate::error::Result;
use crate::model::Markov;
use crate::pricing::chain::Future;
use crate::pricing::figures::{Figures, GREEKS, TIME_VALUE};
use crate::pricing::refinement::{Approximate, Goal, refine};
use crate::pricing::surrogate::{Coverage, Surrogate};
use crate::pricing::transform::{GOALS, MAX_RELATIVE_ERROR};
use crate::pricing::{Grid, Transform, warnings};
use crate::stats;

/// Without a lattice, and with one.
const COVERAGES: [Coverage; 2] = [
    Coverage::fixed(256, 16_384).growing(2),
    Coverage::fixed(64, 16_384).growing(2),
];
/// A price below this share of the forward gets no more exact draws than one of that size.
const SMALL_PRICE: f64 = 0.005;
/// A digital is the slope of a call between strikes that differ from its own by this share.
const STRIKE_STEP: f64 = 1e-5;
/// A lattice's tolerance as a share of the spot, and its budget: at a point, and at each draw.
const LATTICE_GOALS: [Goal; 2] = [Goal::new(1e-6, 2e9), Goal::new(2e-5, 5e7)];
/// A lattice's error falls about as the square of its step, and so at best by this factor a level.
const LATTICE_MEMORY: f64 = 0.15;
/// The shares of a tolerance that go to the European option and to the premium, where there are
/// both. Their squares sum to under 1.
const EUROPEAN_SHARE: f64 = 0.5;
const PREMIUM_SHARE: f64 = 0.85;
/// The error of a premium, as a share of the value at the money, beyond which paths do better.
const MAX_PREMIUM_ERROR: f64 = 0.01;

/// One draw's figures, in today's money.
struct Row {
    figures: Figures<Approximate>,
    premium: Approximate,
    /// The sum of the European option's error and the premium's, each over the most that is allowed.
    error_ratio: f64,
}

/// One contract under a first-order model.
struct Exact<'a> {
    pricer: &'a ContractPricer<'a>,
    terms: &'a Terms,
    /// Its strike, and for a digital one on either side.
    grid: &'a Grid,
    transform: Transform<'a>,
    rights: Rights,
}

impl ContractPricer<'_> {
    /// `None` if the contract depends on the path, or if the grids fall short.
    pub(super) fn exactly(
        &self,
        model: &dyn Markov,
        terms: &Terms,
    ) -> Result<Option<ContractValue>> {
        let shifts: &[f64] = match terms.payoff {
            PayoffKind::Vanilla => &[0.0],
            PayoffKind::Digital | PayoffKind::AssetDigital => &[0.0, -STRIKE_STEP, STRIKE_STEP],
            _ => return Ok(None),
        };
        let strike = terms.strike.expect("only a lookback has none");
        let strikes = Vec::from_iter(shifts.iter().map(|shift| strike * (1.0 + shift)));
        let grid = &self.closes.european(&strikes);
        let Ok(transform) = Transform::new(model, grid, self.monte_carlo.volatility_unit) else {
            return Ok(None);
        };
        let exact = Exact {
            pricer: self,
            terms,
            grid,
            transform,
            rights: Rights::new(terms, strike, self.closes),
        };
        exact.over_draws()
    }
}

impl Exact<'_> {
    fn over_draws(&self) -> Result<Option<ContractValue>> {
        let ContractPricer {
            scenarios,
            monte_carlo,
            closes,
            observer,
            ..
        } = *self.pricer;
        let has_lattice = self.rights.has_later_rights();
        let converged = |rows: &[Row]| {
            let ratios = Vec::from_iter(rows.iter().map(|row| row.error_ratio));
            (0.0..1.0).contains(&stats::mean(&ratios))
        };
        let is_enough = |surrogate: &Surrogate, rows: &[Row]| {
            let prices = surrogate.column(rows.iter().map(|row| row.figures[TIME_VALUE]));
            let size = stats::mean(&prices.values).max(SMALL_PRICE * self.unit());
            !converged(rows) || prices.is_settled(size, monte_carlo.tolerance)
        };
        let (surrogate, rows) = Surrogate::work_out(
            (self.transform.model, scenarios),
            COVERAGES[usize::from(has_lattice)],
            (observer, "contract"),
            |index| self.at_draw(index),
            is_enough,
        )?;
        if !converged(&rows) {
            return Ok(None);
        }
        let over_draws =
            |figure: &dyn Fn(&Row) -> Approximate| surrogate.column(rows.iter().map(figure));
        let figure = |figure: usize| over_draws(&|row| row.figures[figure]);
        let values = figure(TIME_VALUE);
        let price = values.measured();
        let missed = monte_carlo
            .tolerance
            .filter(|&tolerance| price.error > tolerance);
        let warning = |tolerance| warnings::limited(price.error, values.chain_error(), tolerance);
        let boundaries = match has_lattice && self.pricer.with_boundaries {
            true => Lattice::boundaries(
                &self.transform.future(scenarios, surrogate.central()),
                &self.rights,
                closes,
            ),
            false => Vec::new(),
        };
        Ok(Some(ContractValue {
            method: match self.pricer.formula {
                _ if has_lattice => ContractMethod::Lattice,
                Some(_) => ContractMethod::ClosedForm,
                None => ContractMethod::Transform,
            },
            price,
            greeks: monte_carlo
                .volatility_unit
                .map(|_| GREEKS.map(|greek| figure(greek).measured())),
            premium: (self.terms.exercise != Exercise::European)
                .then(|| over_draws(&|row| row.premium).measured()),
            boundaries,
            warnings: missed.map(warning).into_iter().collect(),
        }))
    }

    fn at_draw(&self, index: usize) -> Row {
        let future = self.transform.future(self.pricer.scenarios, index);
        let mut row = self.european(&future);
        let european = row.figures[TIME_VALUE];
        if self.rights.has_later_rights() {
            let premium = self.premium(&future);
            let at_the_money =
                future.pilot.at_the_money(self.terms.maturity) * self.grid.contracts[0].unit();
            row.premium = premium[TIME_VALUE];
            row.premium.value = row.premium.value.max(0.0);
            row.error_ratio +=
                row.premium.error / (MAX_PREMIUM_ERROR * at_the_money.max(european.value));
            for (figure, premium) in row.figures.iter_mut().zip(premium) {
                figure.value += premium.value;
                figure.error = libm::hypot(figure.error, premium.error);
            }
            row.figures[TIME_VALUE].value = european.value + row.premium.value;
        }
        let waiting = row.figures[TIME_VALUE];
        if let Some(today) = self
            .rights
            .today()
            .filter(|today| today.at(1.0) > waiting.value)
        {
            row.figures = [today.at(1.0), today.slope, 0.0, 0.0].map(Approximate::exact);
            row.figures[TIME_VALUE].error =
                (waiting.value + waiting.error - today.at(1.0)).max(0.0);
            row.premium = Approximate {
                value: today.at(1.0) - european.value,
                error: european.error + row.figures[TIME_VALUE].error,
            };
        }
        row
    }

    /// The tolerance that is asked for, as a share of some amount of money.
    fn tolerance(&self, unit: f64) -> Option<f64> {
        Some(self.pricer.monte_carlo.tolerance? / unit)
    }

    fn is_posterior(&self) -> bool {
        self.pricer.scenarios.len() > 1
    }

    /// The money that a price is a share of.
    fn unit(&self) -> f64 {
        let contract = &self.grid.contracts[0];
        match self.terms.payoff {
            PayoffKind::Digital => contract.expiry.discount,
            _ => contract.unit(),
        }
    }

    fn european(&self, future: &Future) -> Row {
        let contracts = &self.grid.contracts;
        let unit = self.unit();
        let in_units =
            |figures: Vec<Figures<f64>>| vec![self.combined(&figures).map(|figure| figure / unit)];
        let (figures, error_ratio) = match self.pricer.formula {
            Some(formula) => (in_units(formula(contracts))[0].map(Approximate::exact), 0.0),
            None => {
                let share = if self.rights.has_later_rights() {
                    EUROPEAN_SHARE
                } else {
                    1.0
                };
                let goal = Goal::among(GOALS, self.tolerance(unit / share), self.is_posterior());
                let refined = self.transform.refined(future, goal, &in_units);
                (
                    refined.figures[0],
                    refined.relative_error / MAX_RELATIVE_ERROR,
                )
            }
        };
        Row {
            figures: figures.map(|Approximate { value, error }| Approximate {
                value: value * unit,
                error: error * unit,
            }),
            premium: Approximate::default(),
            error_ratio,
        }
    }

    /// The European contract's figures in money, from those of the time values at the grid's strikes.
    fn combined(&self, figures: &[Figures<f64>]) -> Figures<f64> {
        let sign = self.terms.option_type.sign();
        let contracts = &self.grid.contracts;
        let plain = |index: usize| contracts[index].in_money(sign, figures[index]);
        let strike = contracts[0].strike;
        let cash = |figure: usize| {
            sign * (plain(1)[figure] - plain(2)[figure]) / (2.0 * STRIKE_STEP * strike)
        };
        std::array::from_fn(|figure| match self.terms.payoff {
            PayoffKind::Digital => cash(figure),
            PayoffKind::AssetDigital => sign * plain(0)[figure] + strike * cash(figure),
            _ => plain(0)[figure],
        })
    }

    /// The worth of the rights after today's.
    fn premium(&self, future: &Future) -> Figures<Approximate> {
        let spot = self.pricer.closes.spot;
        let goal = Goal::among(
            LATTICE_GOALS,
            self.tolerance(spot / PREMIUM_SHARE),
            self.is_posterior(),
        );
        let sd = future.pilot.sd(self.terms.maturity);
        // A calm series has so small a premium that the tolerance alone would ask nothing.
        let tolerance = spot * goal.tolerance.min(0.1 * MAX_PREMIUM_ERROR * sd);
        let (_, figures) = refine(
            Fineness::affordable(future, goal.budget),
            LATTICE_MEMORY,
            |&fineness| {
                vec![
                    Lattice::new(future, &self.rights, fineness)
                        .premium()
                        .to_vec(),
                ]
            },
            |figures| figures[TIME_VALUE].error < tolerance,
        );
        std::array::from_fn(|figure| figures[figure])
    }
}
