//! Maximum likelihood: scoring steps (BHHH) from several starts, then Newton's on the exact Hessian.

use std::iter::once;
use std::slice;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::covariance::Covariance;
use super::derivatives::{information, scores};
use crate::error::Result;
use crate::model::{ModelParameter, ModelWithData, Slot};
use crate::numerics::{Newton, Packs, Quadratic, Region, Stream, WIDTH, variates};
use crate::progress::{Guessed, Observer, tick};

// The counts here are judgements: each trades the chance of a lesser maximum against time.
const MAX_STARTS: usize = 18;
/// How much faster than the model's guess the variance reverts at each of the first starts.
const REVERSIONS: [f64; 3] = [1.0, 4.0, 0.2];
/// The sizes of the clouds of further starts about those, in spreads.
const CLOUD_REACHES: [f64; 2] = [1.0, 3.0];
const MAX_SCORING_STEPS: usize = 25;
const MAX_NEWTON_STEPS: usize = 80;
/// The usual steps of a climb. Only the progress that is shown depends on it.
const USUAL_STEPS: usize = 10;
/// Scoring hands over to Newton's method when it sees no more than this to gain.
const HANDOVER: f64 = 0.01;
/// The most that may seem left to gain at a maximum. It is not 0 because a maximum may be at a kink.
const MAX_PREDICTED_GAIN: f64 = 0.01;
/// Within this of the top the Hessian hardly changes, and a gradient costs a tenth as much, so
/// each Hessian serves some further steps.
const NEAR_THE_TOP: f64 = 0.1;
const FURTHER_STEPS: usize = 3;
/// Of local maxima that differ by less than this, the first found is kept.
const TIE: f64 = 1e-7;

/// The highest point found.
#[derive(Debug, Clone)]
pub(crate) struct Maximum {
    pub point: Vec<f64>,
    pub log_likelihood: f64,
    pub converged: bool,
    /// One for each parameter that varies.
    pub estimates: Vec<ParameterEstimate>,
}

/// A stored fit holds these fields by their names.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ParameterEstimate {
    pub name: String,
    pub value: f64,
    pub on_bound: bool,
    /// The standard errors from the Hessian, the outer product and their sandwich.
    pub se_hessian: Option<f64>,
    pub se_opg: Option<f64>,
    pub se_robust: Option<f64>,
}

/// The likelihood as a function of the free parameters.
struct Problem<'a> {
    sample: &'a ModelWithData<'a>,
    free: Vec<Slot>,
    region: Region,
    template: Vec<f64>,
}

/// A finished search, with the information and the outer product there.
struct LocalMaximum<'a> {
    newton: Newton<'a>,
    information: DMatrix<f64>,
    outer_product: DMatrix<f64>,
}

/// Searches from the model's own starts, or from `near` alone.
/// `None` if no start has a positive likelihood. Priors play no part.
pub(crate) fn maximise_likelihood(
    sample: &ModelWithData,
    near: Option<&[f64]>,
    observer: &dyn Observer,
) -> Result<Option<Maximum>> {
    let problem = Problem::new(sample);
    let (mut starts, climbs): (Box<dyn Iterator<Item = DVector<f64>>>, _) = match near {
        Some(point) => (Box::new(once(problem.position(point))), 1),
        None => (
            Box::new(problem.starts()),
            problem.min_starts().min(MAX_STARTS),
        ),
    };
    let observer = &Guessed::begin(observer, "maximum likelihood", USUAL_STEPS * (climbs + 1));
    let mut optima: Vec<LocalMaximum> = Vec::new();
    for rank in 0.. {
        // A long sample whose first starts all lead to one maximum is taken to have no other.
        let is_settled = matches!(&optima[..], [only] if only.has_converged());
        if is_settled && rank >= climbs {
            break;
        }
        let Some(start) = starts.next() else { break };
        optima.extend(problem.climb(start, &optima, observer)?);
    }
    let images = match highest(&optima) {
        Some(optimum) if near.is_none() => problem.mirror_images(optimum),
        _ => Vec::new(),
    };
    for start in images {
        optima.extend(problem.climb(start, &optima, observer)?);
    }
    let point_of = |optimum: &LocalMaximum| problem.point(&optimum.newton.position);
    if let Some(point) = highest(&optima).and_then(|top| sample.model.relabelled(&point_of(top))) {
        optima = Vec::from_iter(problem.climb(problem.position(&point), &[], observer)?);
    }
    Ok(highest(&optima).map(|optimum| problem.maximum(optimum)))
}

fn highest<'a, 'r>(optima: &'a [LocalMaximum<'r>]) -> Option<&'a LocalMaximum<'r>> {
    let higher = |best: &'a LocalMaximum<'r>, next: &'a LocalMaximum<'r>| {
        if next.newton.value > best.newton.value + TIE {
            next
        } else {
            best
        }
    };
    optima.iter().reduce(higher)
}

impl<'a> Problem<'a> {
    fn new(sample: &'a ModelWithData<'a>) -> Self {
        let free: Vec<&ModelParameter> = sample
            .model
            .parameters()
            .free()
            .map(|(parameter, _)| parameter)
            .collect();
        let vector = |field: fn(&ModelParameter) -> f64| {
            DVector::from_iterator(free.len(), free.iter().map(|p| field(p)))
        };
        let region = Region {
            lower: vector(|p| p.bounds.lower),
            upper: vector(|p| p.bounds.upper),
            spread: vector(|p| p.spread),
        };
        Self {
            sample,
            free: free.iter().map(|p| p.slot).collect(),
            region,
            template: sample.model.parameters().guess(),
        }
    }

    fn position(&self, point: &[f64]) -> DVector<f64> {
        self.region.clamp(DVector::from_iterator(
            self.free.len(),
            self.free.iter().map(|&slot| point[slot]),
        ))
    }

    fn point(&self, position: &DVector<f64>) -> Vec<f64> {
        let mut point = self.template.clone();
        self.free
            .iter()
            .zip(position)
            .for_each(|(slot, &x)| point[slot.index()] = x);
        self.sample.model.parameters().complete(&mut point);
        point
    }

    fn values(&self, positions: &[DVector<f64>]) -> Vec<f64> {
        let points: Vec<Vec<f64>> = positions
            .iter()
            .map(|position| self.point(position))
            .collect();
        let packs = Packs::from_fn(self.template.len(), points.len(), |i, slot| points[i][slot]);
        let values = self.sample.log_likelihoods(&packs).into_iter().zip(&points);
        let admitted = |(value, point): (f64, &Vec<f64>)| {
            if self.sample.model.is_admissible(point) {
                value
            } else {
                f64::NEG_INFINITY
            }
        };
        values.map(admitted).collect()
    }

    /// The gradient, with the outer product of the scores for curvature.
    fn scores(&self, position: &DVector<f64>) -> Quadratic {
        scores(self.sample, &self.point(position), &self.free)
    }

    /// Short samples and large models are the ones with several maxima.
    fn min_starts(&self) -> usize {
        (10_000 / self.sample.returns().len())
            .max(self.free.len().saturating_sub(3))
            .max(4)
    }

    /// Guesses of three persistences, then the best of each of many clouds about them, near and
    /// far. The clouds are the same for every seed, and each is scored only if it is asked for.
    fn starts(&self) -> impl Iterator<Item = DVector<f64>> {
        let model = self.sample.model;
        let guesses = REVERSIONS
            .map(|reversion| self.position(&model.parameters().guess_with_reversion(reversion)));
        let mut rng = Stream::new(0).named("starts").rng();
        let mut scatter = move |guess: &DVector<f64>, reach: f64| {
            let shift = |spread: f64| reach * spread * variates::normal(&mut rng);
            let moved = guess + self.region.spread.map(shift);
            let reflected = moved.zip_map(&self.region.lower, |x, lower| x.max(2.0 * lower - x));
            self.region.clamp(reflected)
        };
        let centres = guesses.clone().into_iter().cycle();
        let clouds = centres.zip(CLOUD_REACHES.into_iter().cycle());
        let best_of_cloud = move |(guess, reach)| {
            let cloud = [(); WIDTH].map(|()| scatter(&guess, reach));
            let scored = self.values(&cloud).into_iter().zip(cloud);
            scored
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, start)| start)
        };
        let starts = guesses.into_iter().chain(clouds.filter_map(best_of_cloud));
        starts.take(MAX_STARTS)
    }

    fn mirror_images(&self, optimum: &LocalMaximum) -> Vec<DVector<f64>> {
        let images = self
            .sample
            .model
            .mirror_images(&self.point(&optimum.newton.position));
        images.iter().map(|image| self.position(image)).collect()
    }

    /// `None` if the start's log-likelihood is not finite, or if the search
    /// comes to the slopes of a known local maximum, or stays far below one.
    fn climb(
        &self,
        start: DVector<f64>,
        known: &[LocalMaximum],
        observer: &dyn Observer,
    ) -> Result<Option<LocalMaximum<'_>>> {
        let value = self.values(slice::from_ref(&start))[0];
        if !value.is_finite() {
            return Ok(None);
        }
        let mut newton = Newton::new(&self.region, start, value);
        for _ in 0..MAX_SCORING_STEPS {
            tick(observer, 1)?;
            let quadratic = self.scores(&newton.position);
            let has_moved = newton.advance(&quadratic, |positions| self.values(positions));
            if known.iter().any(|optimum| optimum.accounts_for(&newton)) {
                return Ok(None);
            }
            if !has_moved || newton.predicted_gain < HANDOVER {
                break;
            }
        }
        // Newton's steps are dear, and not for a search that is far below a known local maximum.
        let best_case = newton.value + 10.0 * newton.predicted_gain + 0.5;
        if known.iter().any(|optimum| optimum.newton.value > best_case) {
            return Ok(None);
        }
        self.finish_by_newton(newton, known, observer)
    }

    /// `None` if the search comes to the slopes of a known local maximum.
    fn finish_by_newton<'r>(
        &self,
        mut newton: Newton<'r>,
        known: &[LocalMaximum],
        observer: &dyn Observer,
    ) -> Result<Option<LocalMaximum<'r>>> {
        let values = |positions: &[DVector<f64>]| self.values(positions);
        for step in 1..=MAX_NEWTON_STEPS {
            tick(observer, 1)?;
            let Quadratic {
                gradient,
                curvature: outer_product,
            } = self.scores(&newton.position);
            let curvature = self.information(&newton.position, &gradient, &outer_product);
            let mut exact = Quadratic {
                gradient,
                curvature,
            };
            let before = newton.value;
            let has_moved = newton.advance(&exact, values);
            let is_stalled =
                newton.value - before < 1e-4 * newton.predicted_gain.min(MAX_PREDICTED_GAIN);
            if !has_moved || is_stalled || step == MAX_NEWTON_STEPS {
                return Ok(Some(LocalMaximum {
                    newton,
                    information: exact.curvature,
                    outer_product,
                }));
            }
            if known.iter().any(|optimum| optimum.accounts_for(&newton)) {
                break;
            }
            if newton.predicted_gain < NEAR_THE_TOP {
                for _ in 0..FURTHER_STEPS {
                    exact.gradient = self.scores(&newton.position).gradient;
                    if !newton.advance(&exact, values) {
                        break;
                    }
                }
            }
        }
        Ok(None)
    }

    /// Minus the Hessian. A parameter that is pressed against a bound will not move, and keeps
    /// only its diagonal of the outer product.
    fn information(
        &self,
        position: &DVector<f64>,
        gradient: &DVector<f64>,
        outer_product: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        let bound = |i: usize| {
            if gradient[i] < 0.0 {
                self.region.lower[i]
            } else {
                self.region.upper[i]
            }
        };
        let moving: Vec<usize> = (0..position.len())
            .filter(|&i| position[i] != bound(i))
            .collect();
        let slots: Vec<Slot> = moving.iter().map(|&i| self.free[i]).collect();
        let exact = information(self.sample, &self.point(position), &slots);
        let mut matrix = DMatrix::from_diagonal(&outer_product.diagonal());
        for (column, &j) in exact.column_iter().zip(&moving) {
            moving
                .iter()
                .zip(column.iter())
                .for_each(|(&i, &value)| matrix[(i, j)] = value);
        }
        matrix
    }

    /// The standard errors hold any parameter that is on a bound at that bound.
    fn maximum(&self, optimum: &LocalMaximum) -> Maximum {
        let position = &optimum.newton.position;
        let region = &self.region;
        let is_inside = |&i: &usize| region.lower[i] < position[i] && position[i] < region.upper[i];
        let inside: Vec<usize> = (0..position.len()).filter(is_inside).collect();
        let reduce = |matrix: &DMatrix<f64>| matrix.select_rows(&inside).select_columns(&inside);
        let information = reduce(&optimum.information);
        let outer_product = reduce(&optimum.outer_product);
        let spread = region.spread.select_rows(&inside);
        let hessian = Covariance::inverse_of(&information, &spread);
        let sandwich = hessian.around(&outer_product);
        let opg = Covariance::inverse_of(&outer_product, &spread);
        let point = self.point(position);
        // Every parameter, an implied one too, is linear in the free ones.
        let origin = self.point(&DVector::zeros(position.len()));
        let unit =
            |&i: &usize| self.point(&DVector::from_fn(position.len(), |k, _| f64::from(k == i)));
        let units: Vec<Vec<f64>> = inside.iter().map(unit).collect();
        let estimate = |parameter: &ModelParameter| {
            let slot = parameter.slot.index();
            let weights = DVector::from_iterator(
                units.len(),
                units.iter().map(|unit| unit[slot] - origin[slot]),
            );
            ParameterEstimate {
                name: parameter.name.clone(),
                value: point[slot],
                on_bound: point[slot] <= parameter.bounds.lower
                    || point[slot] >= parameter.bounds.upper,
                se_hessian: hessian.standard_error(&weights),
                se_opg: opg.standard_error(&weights),
                se_robust: sandwich.standard_error(&weights),
            }
        };
        let estimated = self.sample.model.parameters().estimated();
        Maximum {
            estimates: estimated.map(estimate).collect(),
            log_likelihood: optimum.newton.value,
            converged: optimum.has_converged(),
            point,
        }
    }
}

impl LocalMaximum<'_> {
    fn has_converged(&self) -> bool {
        self.newton.predicted_gain < MAX_PREDICTED_GAIN
    }

    /// Whether the search is below this local maximum and within three standard errors of it.
    fn accounts_for(&self, newton: &Newton) -> bool {
        let offset = &newton.position - &self.newton.position;
        let is_near = [&self.information, &self.outer_product]
            .iter()
            .all(|matrix| offset.dot(&(*matrix * &offset)) < 9.0);
        is_near && newton.value <= self.newton.value && self.has_converged()
    }
}
