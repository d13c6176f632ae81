//! Heston's model fitted to one day's quotes (Fiorentini, León and Rubio, section 5).

use nalgebra::DVector;
use rayon::prelude::*;

use super::least_squares::{Axis, LeastSquares, Trial, region_of};
use super::{Calibrated, Chain, QuoteErrors};
use crate::error::Result;
use crate::model::{Heston, HestonSpec, Symbol};
use crate::pricing::{HestonProcess, TIME_VALUE};
use crate::progress::Observer;

const MAX_STEPS: usize = 100;

/// Where a parameter is searched. The bounds are a judgement: wide, but short of where the formula slows.
pub(crate) fn heston_axis(symbol: Symbol) -> Axis {
    match symbol {
        Symbol::V0 | Symbol::Theta => Axis {
            lower: 1e-5,
            upper: 9.0,
            spread: 0.03,
        },
        Symbol::Kappa => Axis {
            lower: 0.01,
            upper: 100.0,
            spread: 3.0,
        },
        Symbol::Sigma => Axis {
            lower: 0.01,
            upper: 10.0,
            spread: 0.5,
        },
        Symbol::Rho => Axis {
            lower: -0.995,
            upper: 0.995,
            spread: 0.3,
        },
        Symbol::Lambda => Axis {
            lower: -200.0,
            upper: 200.0,
            spread: 3.0,
        },
        Symbol::Mu => unreachable!("no price depends on the drift"),
    }
}

pub(crate) struct HestonCalibration<'a> {
    /// Gives the length of a day, and the values of the parameters that are not searched.
    pub process: &'a HestonProcess,
    pub spec: &'a HestonSpec,
    pub chain: &'a Chain,
    pub errors: QuoteErrors,
    pub observer: &'a dyn Observer,
}

impl HestonCalibration<'_> {
    /// Fits those of v0, kappa, theta, sigma and rho that are not fixed. Quotes tell only kappa + lambda,
    /// so `lambda` keeps its given value, or 0.
    pub fn dynamics(&self) -> Result<Option<(Heston, Calibrated)>> {
        let v0 = self.variance();
        let start = |(kappa, sigma, rho)| {
            let guess = Heston {
                v0,
                kappa,
                theta: 1.2 * v0,
                sigma,
                rho,
                lambda: 0.0,
                ..self.process.point
            };
            self.spec.imposed_on(guess)
        };
        self.fit(
            &Symbol::DYNAMICS,
            &[(2.0, 0.5, -0.6), (8.0, 1.0, -0.3)].map(start),
        )
    }

    /// Fits the day's variance and risk premium, with the rest as they are. Their valley is flat, so
    /// there are several starts.
    pub fn variance_and_premium(&self) -> Result<Option<(Heston, Calibrated)>> {
        let point = self.process.point;
        let start = |lambda| {
            self.spec.imposed_on(Heston {
                v0: self.variance(),
                lambda,
                ..point
            })
        };
        self.fit(
            &[Symbol::V0, Symbol::Lambda],
            &[0.0, -point.kappa.min(20.0), 10.0].map(start),
        )
    }

    fn variance(&self) -> f64 {
        self.chain.at_the_money_volatility().powi(2)
    }

    fn fit(&self, unknowns: &[Symbol], starts: &[Heston]) -> Result<Option<(Heston, Calibrated)>> {
        let free = Vec::from_iter(
            unknowns
                .iter()
                .copied()
                .filter(|&symbol| self.spec.get(symbol).is_none()),
        );
        if !(1..=self.chain.quotes.len()).contains(&free.len()) {
            return Ok(None);
        }
        let region = region_of(
            &free
                .iter()
                .map(|&symbol| heston_axis(symbol))
                .collect::<Vec<_>>(),
        );
        let position = |point: &Heston| {
            DVector::from_iterator(free.len(), free.iter().map(|&symbol| point[symbol]))
        };
        let point = |position: &DVector<f64>| {
            let mut point = starts[0];
            free.iter()
                .zip(position)
                .for_each(|(&symbol, &x)| point[symbol] = x);
            point
        };
        let pricing =
            |all: &[DVector<f64>]| all.par_iter().map(|at| self.trial(point(at))).collect();
        let problem = LeastSquares::new(&self.chain.quotes, self.errors, self.observer);
        let positions: Vec<_> = starts.iter().map(position).collect();
        let optimum = problem.search(&pricing, &region, &positions, MAX_STEPS)?;
        let names = free.iter().map(|symbol| symbol.name().to_owned()).collect();
        Ok(optimum.and_then(|optimum| {
            Some((
                point(&optimum.position),
                problem.describe(&pricing, &region, names, &optimum)?,
            ))
        }))
    }

    fn trial(&self, point: Heston) -> Option<Trial> {
        let process = HestonProcess {
            point,
            ..*self.process
        };
        (!process.explodes_within(self.chain.grid.days.len())).then(|| {
            let figures = process.figures(&self.chain.grid.contracts);
            Trial {
                time_values: vec![figures.iter().map(|all| all[TIME_VALUE]).collect()],
                excess: 0.0,
            }
        })
    }
}
