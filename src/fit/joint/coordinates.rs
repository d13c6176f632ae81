//! Coordinates without bounds for a model's free parameters.

use nalgebra::{DMatrix, DVector};

use crate::family::{FreeParameter, ReturnModel};
use crate::fit::{Estimate, Fit};
use crate::inference::Normal;
use crate::model::Interval;

/// A value on a bound is taken to lie this share of its spread inside.
const MARGIN: f64 = 1e-3;
/// The draws of a posterior from which its mean and covariance are taken.
const MAX_DRAWS: usize = 8192;

/// Each is a logarithm, a logit, or the parameter in units of four times its spread.
pub(super) struct Coordinates {
    pub parameters: Vec<FreeParameter>,
    /// The places among those of the ones that quotes can tell.
    pub priced: Vec<usize>,
    /// Gives the other values of a point.
    template: Vec<f64>,
}

impl Coordinates {
    pub fn new(model: &dyn ReturnModel, template: Vec<f64>) -> Self {
        let parameters = model.free_parameters();
        let priced = (0..parameters.len()).filter(|&place| parameters[place].is_priced);
        Self {
            priced: priced.collect(),
            parameters,
            template,
        }
    }

    /// The point whose parameters at these places have these coordinates.
    pub fn point(&self, places: impl IntoIterator<Item = usize>, position: &[f64]) -> Vec<f64> {
        let mut point = self.template.clone();
        for (place, &x) in places.into_iter().zip(position) {
            let parameter = &self.parameters[place];
            point[parameter.index] = value(parameter, x);
        }
        point
    }

    fn position(&self, point: &[f64]) -> DVector<f64> {
        let of = |parameter: &FreeParameter| coordinate(parameter, point[parameter.index]);
        Vec::from_iter(self.parameters.iter().map(of)).into()
    }

    /// Those of at most so many of a fit's points.
    pub fn sample(&self, fit: &Fit, count: usize) -> Vec<DVector<f64>> {
        fit.points.spaced(count).map(|point| self.position(point))
    }

    /// What a fit to returns knows of them. Indirect estimates come without their correlations.
    pub fn distribution(&self, fit: &Fit) -> Normal {
        let mut normal = Normal::of_sample(&self.sample(fit, MAX_DRAWS));
        let variance = |parameter: &FreeParameter| {
            let Estimate::Indirect(found) = &fit.estimate else {
                // Chains that never moved must still leave the covariance an inverse.
                return 1e-8;
            };
            let estimate =
                (found.estimates.iter()).find(|each| each.symbol as usize == parameter.index);
            let width = estimate.filter(|each| !each.on_bound).and_then(|each| {
                let error = each.standard_error?;
                Some(coordinate(parameter, each.value + error) - coordinate(parameter, each.value))
            });
            width.map_or(1.0, |width| width.powi(2).clamp(1e-8, 1.0))
        };
        let variances = Vec::from_iter(self.parameters.iter().map(variance));
        normal.covariance += DMatrix::from_diagonal(&variances.into());
        normal
    }
}

fn value(parameter: &FreeParameter, x: f64) -> f64 {
    let Interval { lower, upper } = parameter.range;
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => lower + (upper - lower) / (1.0 + libm::exp(-x)),
        (true, false) => lower + libm::exp(x),
        (false, true) => upper - libm::exp(-x),
        (false, false) => 4.0 * parameter.spread * x,
    }
}

fn coordinate(parameter: &FreeParameter, value: f64) -> f64 {
    let Interval { lower, upper } = parameter.range;
    let least = MARGIN * parameter.spread.min(upper - lower);
    let log = |distance: f64| match distance.is_finite() {
        true => libm::log(distance.max(least)),
        false => 0.0,
    };
    match parameter.range == Interval::ALL {
        true => value / (4.0 * parameter.spread),
        false => log(value - lower) - log(upper - value),
    }
}
