//! Maximum likelihood: scoring steps (BHHH) from several starts, then Newton's on the exact Hessian.

use nalgebra::{DMatrix, DVector};

use super::covariance::Covariance;
use super::derivatives::{information, scores};
use super::likelihood::log_likelihoods;
use crate::error::Result;
use crate::model::{Parameter, Sample, Slot};
use crate::numerics::{Ascent, Packs, Quadratic, Region, Stream, WIDTH, variates};
use crate::progress::{Guessed, Observer, tick};

const MOST_STARTS: usize = 18;
/// How much faster than the model's guess the variance reverts at each of the first starts.
const REVERSIONS: [f64; 3] = [1.0, 4.0, 0.2];
/// The sizes of the clouds about them, in spreads.
const CLOUD_REACHES: [f64; 2] = [1.0, 3.0];
const MOST_SCORING_STEPS: usize = 25;
const MOST_NEWTON_STEPS: usize = 80;
/// Of a climb. Only the progress that is shown depends on it.
const USUAL_STEPS: usize = 10;
/// Scoring hands over to Newton's method when it sees no more than this to gain.
const HANDOVER: f64 = 0.01;
/// The most that may seem left to gain at a maximum. It is not 0 because a maximum may be at a kink.
const LARGEST_SHORTFALL: f64 = 0.01;
/// Within this of the top the Hessian hardly changes, and a gradient costs a tenth as much, so
/// each Hessian serves some further steps.
const NEAR_THE_TOP: f64 = 0.1;
const FURTHER_STEPS: usize = 3;
/// Of summits that differ by less than this, the first found is kept.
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

#[derive(Debug, Clone)]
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
    sample: &'a Sample<'a>,
    free: Vec<Slot>,
    region: Region,
    template: Vec<f64>,
}

/// A finished ascent, with the information and the outer product there.
struct Summit<'a> {
    ascent: Ascent<'a>,
    information: DMatrix<f64>,
    outer_product: DMatrix<f64>,
}

/// Searches from the model's own starts, or from `near` alone.
/// `None` if no start has a positive likelihood. Priors play no part.
pub(crate) fn maximise_likelihood(
    sample: &Sample,
    near: Option<&[f64]>,
    observer: &dyn Observer,
) -> Result<Option<Maximum>> {
    let problem = Problem::new(sample);
    let starts = near.map_or_else(|| problem.starts(), |point| vec![problem.position(point)]);
    let climbs = problem.fewest_starts().min(starts.len());
    let observer = &Guessed::begin(observer, "maximum likelihood", USUAL_STEPS * (climbs + 1));
    let mut summits: Vec<Summit> = Vec::new();
    for (rank, (start, value)) in starts.iter().zip(problem.values(&starts)).enumerate() {
        // A long sample whose first starts all lead to one maximum is taken to have no other.
        let is_settled = matches!(&summits[..], [only] if only.has_converged());
        if is_settled && rank >= problem.fewest_starts() {
            break;
        }
        summits.extend(problem.climb(start, value, &summits, observer)?);
    }
    let images = match highest(&summits) {
        Some(summit) if near.is_none() => problem.mirror_images(summit),
        _ => Vec::new(),
    };
    for (start, value) in images.iter().zip(problem.values(&images)) {
        summits.extend(problem.climb(start, value, &summits, observer)?);
    }
    Ok(highest(&summits).map(|summit| problem.maximum(summit)))
}

fn highest<'a, 'r>(summits: &'a [Summit<'r>]) -> Option<&'a Summit<'r>> {
    let higher = |best: &'a Summit<'r>, next: &'a Summit<'r>| {
        if next.ascent.value > best.ascent.value + TIE { next } else { best }
    };
    summits.iter().reduce(higher)
}

impl<'a> Problem<'a> {
    fn new(sample: &'a Sample<'a>) -> Self {
        let free: Vec<&Parameter> =
            sample.model.free_parameters().map(|(parameter, _)| parameter).collect();
        let vector = |field: fn(&Parameter) -> f64| {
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
            template: sample.model.guess(),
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
        self.free.iter().zip(position).for_each(|(slot, &x)| point[slot.index()] = x);
        self.sample.model.complete(&mut point);
        point
    }

    fn values(&self, positions: &[DVector<f64>]) -> Vec<f64> {
        let points: Vec<Vec<f64>> = positions.iter().map(|position| self.point(position)).collect();
        let packs = Packs::from_fn(self.template.len(), points.len(), |i, slot| points[i][slot]);
        let values = log_likelihoods(self.sample, &packs).into_iter().zip(&points);
        let admitted = |(value, point): (f64, &Vec<f64>)| {
            if self.sample.model.is_admissible(point) { value } else { f64::NEG_INFINITY }
        };
        values.map(admitted).collect()
    }

    /// The gradient, with the outer product of the scores for curvature.
    fn scores(&self, position: &DVector<f64>) -> Quadratic {
        scores(self.sample, &self.point(position), &self.free)
    }

    /// Short samples and large models are the ones with several maxima.
    fn fewest_starts(&self) -> usize {
        (10_000 / self.sample.returns.len()).max(self.free.len().saturating_sub(3)).max(4)
    }

    /// Guesses of three persistences, then the best of each of many clouds about them, near and
    /// far. The clouds are the same for every seed.
    fn starts(&self) -> Vec<DVector<f64>> {
        let model = self.sample.model;
        let guesses =
            REVERSIONS.map(|reversion| self.position(&model.guess_with_reversion(reversion)));
        let mut rng = Stream::new(0).named("starts").rng();
        let mut scatter = |guess: &DVector<f64>, reach: f64| {
            let shift = |spread: f64| reach * spread * variates::normal(&mut rng);
            let moved = guess + self.region.spread.map(shift);
            let reflected = moved.zip_map(&self.region.lower, |x, lower| x.max(2.0 * lower - x));
            self.region.clamp(reflected)
        };
        let clouds = guesses.iter().cycle().zip(CLOUD_REACHES.into_iter().cycle());
        let clouds = clouds.take(MOST_STARTS - guesses.len());
        let best_of_cloud = |(guess, reach)| {
            let cloud = [(); WIDTH].map(|()| scatter(guess, reach));
            let scored = self.values(&cloud).into_iter().zip(cloud);
            scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, start)| start)
        };
        guesses.iter().cloned().chain(clouds.filter_map(best_of_cloud)).collect()
    }

    fn mirror_images(&self, summit: &Summit) -> Vec<DVector<f64>> {
        let images = self.sample.model.mirror_images(&self.point(&summit.ascent.position));
        images.iter().map(|image| self.position(image)).collect()
    }

    /// From a start whose log-likelihood is `value`. `None` if that is not finite, or if the ascent
    /// comes to the slopes of a known summit, or stays far below one.
    fn climb(
        &self,
        start: &DVector<f64>,
        value: f64,
        known: &[Summit],
        observer: &dyn Observer,
    ) -> Result<Option<Summit<'_>>> {
        if !value.is_finite() {
            return Ok(None);
        }
        let mut ascent = Ascent::new(&self.region, start.clone(), value);
        for _ in 0..MOST_SCORING_STEPS {
            tick(observer, 1)?;
            let quadratic = self.scores(&ascent.position);
            let has_moved = ascent.advance(&quadratic, |positions| self.values(positions));
            if known.iter().any(|summit| summit.accounts_for(&ascent)) {
                return Ok(None);
            }
            if !has_moved || ascent.shortfall < HANDOVER {
                break;
            }
        }
        // Newton's steps are dear, and not for an ascent that is far below a known summit.
        let outlook = ascent.value + 10.0 * ascent.shortfall + 0.5;
        if known.iter().any(|summit| summit.ascent.value > outlook) {
            return Ok(None);
        }
        self.finish_by_newton(ascent, known, observer)
    }

    /// `None` if the ascent comes to the slopes of a known summit.
    fn finish_by_newton<'r>(
        &self,
        mut ascent: Ascent<'r>,
        known: &[Summit],
        observer: &dyn Observer,
    ) -> Result<Option<Summit<'r>>> {
        let values = |positions: &[DVector<f64>]| self.values(positions);
        for step in 1..=MOST_NEWTON_STEPS {
            tick(observer, 1)?;
            let Quadratic { gradient, curvature: outer_product } = self.scores(&ascent.position);
            let curvature = self.information(&ascent.position, &gradient, &outer_product);
            let mut exact = Quadratic { gradient, curvature };
            let before = ascent.value;
            let has_moved = ascent.advance(&exact, values);
            let is_stalled = ascent.value - before < 1e-4 * ascent.shortfall.min(LARGEST_SHORTFALL);
            if !has_moved || is_stalled || step == MOST_NEWTON_STEPS {
                return Ok(Some(Summit { ascent, information: exact.curvature, outer_product }));
            }
            if known.iter().any(|summit| summit.accounts_for(&ascent)) {
                break;
            }
            if ascent.shortfall < NEAR_THE_TOP {
                for _ in 0..FURTHER_STEPS {
                    exact.gradient = self.scores(&ascent.position).gradient;
                    if !ascent.advance(&exact, values) {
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
        let bound =
            |i: usize| if gradient[i] < 0.0 { self.region.lower[i] } else { self.region.upper[i] };
        let moving: Vec<usize> = (0..position.len()).filter(|&i| position[i] != bound(i)).collect();
        let slots: Vec<Slot> = moving.iter().map(|&i| self.free[i]).collect();
        let exact = information(self.sample, &self.point(position), &slots);
        let mut matrix = DMatrix::from_diagonal(&outer_product.diagonal());
        for (column, &j) in exact.column_iter().zip(&moving) {
            moving.iter().zip(column.iter()).for_each(|(&i, &value)| matrix[(i, j)] = value);
        }
        matrix
    }

    /// The standard errors hold any parameter that is on a bound at that bound.
    fn maximum(&self, summit: &Summit) -> Maximum {
        let (position, region) = (&summit.ascent.position, &self.region);
        let is_inside = |&i: &usize| region.lower[i] < position[i] && position[i] < region.upper[i];
        let inside: Vec<usize> = (0..position.len()).filter(is_inside).collect();
        let reduce = |matrix: &DMatrix<f64>| matrix.select_rows(&inside).select_columns(&inside);
        let (information, outer_product) =
            (reduce(&summit.information), reduce(&summit.outer_product));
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
        let estimate = |parameter: &Parameter| {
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
        let estimated =
            self.sample.model.parameters().iter().filter(|p| self.sample.model.varies(p));
        Maximum {
            estimates: estimated.map(estimate).collect(),
            log_likelihood: summit.ascent.value,
            converged: summit.has_converged(),
            point,
        }
    }
}

impl Summit<'_> {
    fn has_converged(&self) -> bool {
        self.ascent.shortfall < LARGEST_SHORTFALL
    }

    /// Whether the ascent is below this summit and within three standard errors of it.
    fn accounts_for(&self, ascent: &Ascent) -> bool {
        let offset = &ascent.position - &self.ascent.position;
        let is_near = [&self.information, &self.outer_product]
            .iter()
            .all(|matrix| offset.dot(&(*matrix * &offset)) < 9.0);
        is_near && ascent.value <= self.ascent.value && self.has_converged()
    }
}
