//! Heston's model fitted to one day's quotes (Fiorentini, León and Rubio, section 5).

use nalgebra::DVector;
use rayon::prelude::*;

use super::least_squares::{Axis, LeastSquares, Trial, region_of};
use super::{Calibrated, Chain, QuoteErrors};
use crate::error::Result;
use crate::model::{Heston, HestonSpec};
use crate::pricing::{HestonProcess, TIME_VALUE};
use crate::progress::Observer;

const MAX_STEPS: usize = 100;

/// A parameter that may be searched.
struct Unknown {
    name: &'static str,
    field: fn(&mut Heston) -> &mut f64,
    axis: Axis,
}

const VARIANCES: Axis = Axis { lower: 1e-5, upper: 9.0, spread: 0.03 };
const V0: Unknown = Unknown { name: "v0", field: |point| &mut point.v0, axis: VARIANCES };
const DYNAMICS: [Unknown; 5] = [
    V0,
    Unknown {
        name: "kappa",
        field: |point| &mut point.kappa,
        axis: Axis { lower: 0.01, upper: 100.0, spread: 3.0 },
    },
    Unknown { name: "theta", field: |point| &mut point.theta, axis: VARIANCES },
    Unknown {
        name: "sigma",
        field: |point| &mut point.sigma,
        axis: Axis { lower: 0.01, upper: 10.0, spread: 0.5 },
    },
    Unknown {
        name: "rho",
        field: |point| &mut point.rho,
        axis: Axis { lower: -0.995, upper: 0.995, spread: 0.3 },
    },
];
const LAMBDA: Unknown = Unknown {
    name: "lambda",
    field: |point| &mut point.lambda,
    axis: Axis { lower: -200.0, upper: 200.0, spread: 3.0 },
};

pub(crate) struct HestonCalibration<'a> {
    /// Gives the length of a day, and the values of the parameters that are not searched.
    pub process: &'a HestonProcess,
    pub spec: &'a HestonSpec,
    pub chain: &'a Chain,
    pub errors: QuoteErrors,
    pub observer: &'a dyn Observer,
}

impl HestonCalibration<'_> {
    /// Those of v0, kappa, theta, sigma and rho that are not fixed. Quotes tell only kappa + lambda,
    /// so `lambda` keeps its given value, or 0.
    pub fn dynamics(&self) -> Result<Option<(Heston, Calibrated)>> {
        let (v0, given) = (self.variance(), |name, guess| self.spec.get(name).unwrap_or(guess));
        let start = |(kappa, sigma, rho)| Heston {
            mu: self.process.point.mu,
            v0: given("v0", v0),
            kappa: given("kappa", kappa),
            theta: given("theta", 1.2 * v0),
            sigma: given("sigma", sigma),
            rho: given("rho", rho),
            lambda: given("lambda", 0.0),
        };
        self.fit(&DYNAMICS, &[(2.0, 0.5, -0.6), (8.0, 1.0, -0.3)].map(start))
    }

    /// The day's variance and risk premium, with the rest as they are. Their valley is flat, so
    /// there are several starts.
    pub fn variance_and_premium(&self) -> Result<Option<(Heston, Calibrated)>> {
        let point = self.process.point;
        let v0 = self.spec.get("v0").unwrap_or(self.variance());
        let start =
            |lambda| Heston { v0, lambda: self.spec.get("lambda").unwrap_or(lambda), ..point };
        self.fit(&[V0, LAMBDA], &[0.0, -point.kappa.min(20.0), 10.0].map(start))
    }

    fn variance(&self) -> f64 {
        self.chain.at_the_money_volatility().powi(2)
    }

    fn fit(&self, unknowns: &[Unknown], starts: &[Heston]) -> Result<Option<(Heston, Calibrated)>> {
        let free: Vec<&Unknown> =
            unknowns.iter().filter(|unknown| self.spec.get(unknown.name).is_none()).collect();
        if !(1..=self.chain.quotes.len()).contains(&free.len()) {
            return Ok(None);
        }
        let region = region_of(&free.iter().map(|unknown| unknown.axis).collect::<Vec<_>>());
        let position = |&(mut point): &Heston| {
            DVector::from_iterator(free.len(), free.iter().map(|each| *(each.field)(&mut point)))
        };
        let point = |position: &DVector<f64>| {
            let mut point = starts[0];
            free.iter().zip(position).for_each(|(each, &x)| *(each.field)(&mut point) = x);
            point
        };
        let pricing =
            |all: &[DVector<f64>]| all.par_iter().map(|at| self.trial(point(at))).collect();
        let problem = LeastSquares::new(&self.chain.quotes, self.errors, self.observer);
        let positions: Vec<_> = starts.iter().map(position).collect();
        let optimum = problem.search(&pricing, &region, &positions, MAX_STEPS)?;
        let names = free.iter().map(|unknown| unknown.name.to_owned()).collect();
        Ok(optimum.and_then(|optimum| {
            Some((point(&optimum.position), problem.describe(&pricing, &region, names, &optimum)?))
        }))
    }

    fn trial(&self, point: Heston) -> Option<Trial> {
        let process = HestonProcess { point, ..*self.process };
        (!self.chain.explodes(&process)).then(|| {
            let figures = process.figures(&self.chain.grid.contracts);
            Trial {
                time_values: vec![figures.iter().map(|all| all[TIME_VALUE]).collect()],
                excess: 0.0,
            }
        })
    }
}

impl Chain {
    /// Whether the expected variance under Q grows beyond any use before the last expiry.
    pub fn explodes(&self, HestonProcess { point, period, .. }: &HestonProcess) -> bool {
        const MAX_LOG_GROWTH: f64 = 10.0;
        -point.risk_neutral().kappa * self.grid.days.len() as f64 * period > MAX_LOG_GROWTH
    }
}
