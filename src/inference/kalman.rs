//! The steps of an iterated extended Kalman filter (Bell and Cathey, 1993).

use nalgebra::{DMatrix, DVector};
use rand::Rng;

use super::covariance::sandwich;
use crate::error::Result;
use crate::numerics::variates::normal;

/// The step of a difference quotient. Every coordinate is on a scale of about 1.
const STEP: f64 = 1e-5;
/// The shares of a Gauss-Newton step that are tried, two at a time.
const LENGTHS: [[f64; 2]; 3] = [[1.0, 0.5], [0.25, 0.1], [0.03, 0.01]];
/// A search ends once a step would add less than this to the log density.
const MIN_GAIN: f64 = 0.05;
const MAX_STEPS: usize = 40;

/// A function at several positions at once; `None` at one that is impossible.
pub(crate) type Batch<'a> = &'a dyn Fn(&[DVector<f64>]) -> Result<Vec<Option<DVector<f64>>>>;

/// A multivariate normal distribution.
#[derive(Debug, Clone)]
pub(crate) struct Normal {
    pub mean: DVector<f64>,
    pub covariance: DMatrix<f64>,
}

/// A function's value at a position, and its derivatives there.
pub(crate) struct Linear {
    pub value: DVector<f64>,
    pub slopes: DMatrix<f64>,
}

/// The variance of independent errors, as far as it is known before they are seen.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Noise {
    pub variance: f64,
    /// Its weight beside the 1 of the errors at hand.
    pub weight: f64,
    /// What it is at least.
    pub floor: f64,
}

/// A distribution after some observations, by Laplace's approximation.
pub(crate) struct Update {
    pub posterior: Normal,
    /// The errors at the mode.
    pub errors: Linear,
    pub error_variance: f64,
    pub converged: bool,
}

/// The inverse of a matrix, unless it is not positive definite.
pub(crate) fn inverse(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    Some(matrix.clone().cholesky()?.inverse())
}

impl Noise {
    /// The variance, once the errors at hand have shown this mean square.
    fn after(self, mean_square: f64) -> f64 {
        let pooled = (self.weight * self.variance + mean_square) / (self.weight + 1.0);
        pooled.max(self.floor)
    }
}

impl Linear {
    /// `None` if the position is impossible. A slope is 0 if the step to it is.
    pub fn of(function: Batch, position: &DVector<f64>) -> Result<Option<Self>> {
        let mut positions = vec![position.clone(); position.len() + 1];
        for (index, moved) in positions[1..].iter_mut().enumerate() {
            moved[index] += STEP;
        }
        let values = function(&positions)?;
        Ok(values[0].clone().map(|value| {
            let slope = |row: usize, column: usize| {
                let moved = values[column + 1].as_ref();
                moved.map_or(0.0, |moved| (moved[row] - value[row]) / STEP)
            };
            Self {
                slopes: DMatrix::from_fn(value.len(), position.len(), slope),
                value,
            }
        }))
    }
}

impl Normal {
    /// That of a sample's mean and covariance.
    pub fn of_sample(sample: &[DVector<f64>]) -> Self {
        let count = sample.len() as f64;
        let mean = sample.iter().sum::<DVector<f64>>() / count;
        let gaps = DMatrix::from_fn(sample.len(), mean.len(), |i, k| sample[i][k] - mean[k]);
        Self {
            covariance: gaps.tr_mul(&gaps) / count,
            mean,
        }
    }

    /// That of `map` x.
    pub fn mapped(&self, map: &DMatrix<f64>) -> Self {
        Self {
            mean: map * &self.mean,
            covariance: sandwich(map, &self.covariance),
        }
    }

    /// That of f(x) plus noise, for an f that is linearised at the mean.
    pub fn propagated(&self, f: Linear, noise: &DMatrix<f64>) -> Self {
        Self {
            mean: f.value,
            covariance: sandwich(&f.slopes, &self.covariance) + noise,
        }
    }

    /// The distribution after observations that bear on `map` x alone, and have given it this one.
    pub fn given(&self, map: &DMatrix<f64>, after: &Self) -> Option<Self> {
        let before = self.mapped(map);
        let cross = &self.covariance * map.transpose();
        let gain = &cross * inverse(&before.covariance)?;
        Some(Self {
            mean: &self.mean + &gain * (&after.mean - before.mean),
            covariance: &self.covariance
                + sandwich(&gain, &(&after.covariance - before.covariance)),
        })
    }

    /// Takes in an observation by its score, whose outer product stands for its information.
    pub fn add_score(&mut self, score: &DVector<f64>) {
        let direction = &self.covariance * score;
        let share = (1.0 + score.dot(&direction)).recip();
        self.mean += &direction * share;
        self.covariance.ger(-share, &direction, &direction, 1.0);
    }

    /// A sample in units that give it, under this distribution, a mean of 0 and the unit covariance.
    pub fn standardised(&self, sample: &[DVector<f64>]) -> Option<Vec<DVector<f64>>> {
        let root = self.covariance.clone().cholesky()?.unpack();
        let solve = |x: &DVector<f64>| root.solve_lower_triangular(&(x - &self.mean));
        sample.iter().map(solve).collect()
    }

    /// A draw for each of these [standardised](Self::standardised) values of the first coordinates,
    /// which so keep the shape of their own sample.
    pub fn draws(&self, firsts: &[DVector<f64>], rng: &mut impl Rng) -> Option<Vec<DVector<f64>>> {
        let root = self.covariance.clone().cholesky()?.unpack();
        let draw = |first: &DVector<f64>| {
            let variate =
                |index: usize, _| first.get(index).copied().unwrap_or_else(|| normal(rng));
            &self.mean + &root * DVector::from_fn(self.mean.len(), variate)
        };
        Some(firsts.iter().map(draw).collect())
    }

    /// The distribution given that these `errors` are normal about 0; `None` if they have no value at
    /// the mean. The mode is found by Gauss-Newton steps, and their variance by EM steps between those.
    pub fn update(&self, errors: Batch, noise: Noise) -> Result<Option<Update>> {
        let Some(precision) = inverse(&self.covariance) else {
            return Ok(None);
        };
        let mut mode = self.mean.clone();
        let mut variance = noise.variance;
        let mut last: Option<Update> = None;
        for _ in 0..MAX_STEPS {
            let Some(linear) = Linear::of(errors, &mode)? else {
                break;
            };
            let Linear { value, slopes } = &linear;
            let information = slopes.tr_mul(slopes);
            let Some(covariance) = inverse(&(&precision + &information / variance)) else {
                break;
            };
            let gradient = &precision * (&self.mean - &mode) - slopes.tr_mul(value) / variance;
            let step = &covariance * &gradient;
            let log_density = |position: &DVector<f64>, errors: &DVector<f64>| {
                let gap = position - &self.mean;
                -(gap.dot(&(&precision * &gap)) + errors.norm_squared() / variance) / 2.0
            };
            let squares = (value + slopes * &step).norm_squared() + information.dot(&covariance);
            let next_variance = noise.after(squares / value.len() as f64);
            let is_settled = step.dot(&gradient) / 2.0 < MIN_GAIN;
            let next = match is_settled {
                true => None,
                false => line_search(
                    errors,
                    (&mode, &step),
                    log_density(&mode, value),
                    log_density,
                )?,
            };
            let is_done = next.is_none() && (next_variance / variance - 1.0).abs() < 0.2;
            last = Some(Update {
                posterior: Self {
                    mean: mode.clone(),
                    covariance,
                },
                errors: linear,
                error_variance: next_variance,
                converged: is_done,
            });
            if is_done {
                break;
            }
            mode = next.unwrap_or(mode);
            variance = next_variance;
        }
        Ok(last)
    }
}

/// A position along a step whose log density is above the `present` one.
fn line_search(
    errors: Batch,
    (start, step): (&DVector<f64>, &DVector<f64>),
    present: f64,
    log_density: impl Fn(&DVector<f64>, &DVector<f64>) -> f64,
) -> Result<Option<DVector<f64>>> {
    for lengths in LENGTHS {
        let positions = lengths.map(|length| start + step * length);
        let trials = errors(&positions)?.into_iter().zip(positions);
        let scored = trials.filter_map(|(errors, at)| Some((log_density(&at, &errors?), at)));
        let better = scored.filter(|(log, _)| *log > present + MIN_GAIN / 10.0);
        if let Some((_, best)) = better.max_by(|a, b| a.0.total_cmp(&b.0)) {
            return Ok(Some(best));
        }
    }
    Ok(None)
}

impl Update {
    /// Moves draws from the normal posterior to where the errors are as it takes them to be. Good
    /// fits lie along a curved ridge, which a straight distribution would leave.
    ///
    /// A draw that gets no nearer starts again halfway to the mode. One that never arrives is `None`.
    pub fn bend(&self, errors: Batch, draws: &[DVector<f64>]) -> Result<Vec<Option<DVector<f64>>>> {
        const ROUNDS: usize = 10;
        /// The mean square that may be left of a miss, over the errors' variance.
        const LEFT: f64 = 0.1;
        let Normal { mean, covariance } = &self.posterior;
        let Linear { value, slopes } = &self.errors;
        let gain = covariance * slopes.transpose() / self.error_variance;
        let allowed = LEFT * self.error_variance * value.len() as f64;
        let mut bent = vec![None; draws.len()];
        let start = |(index, draw): (usize, &DVector<f64>)| Bending::new(index, mean, draw - mean);
        let mut open = Vec::from_iter(draws.iter().enumerate().map(start));
        for _ in 0..ROUNDS {
            let trials = Vec::from_iter(open.iter().map(|draw| draw.trial.clone()));
            let mut found = errors(&trials)?.into_iter();
            open.retain_mut(|draw| {
                let miss = found
                    .next()
                    .flatten()
                    .map(|errors| errors - value - slopes * &draw.gap);
                match miss.map(|miss| (miss.norm_squared(), miss)) {
                    Some((size, _)) if size < allowed => {
                        bent[draw.index] = Some(draw.trial.clone())
                    }
                    Some((size, miss)) if size < draw.size / 2.0 => {
                        draw.trial -= &gain * miss;
                        draw.size = size;
                    }
                    _ => *draw = Bending::new(draw.index, mean, &draw.gap / 2.0),
                }
                bent[draw.index].is_none()
            });
        }
        Ok(bent)
    }
}

/// A draw on its way to the ridge.
struct Bending {
    index: usize,
    /// From the mode to the straight draw.
    gap: DVector<f64>,
    trial: DVector<f64>,
    /// The squared length of the last trial's miss.
    size: f64,
}

impl Bending {
    fn new(index: usize, mode: &DVector<f64>, gap: DVector<f64>) -> Self {
        Self {
            index,
            trial: mode + &gap,
            gap,
            size: f64::INFINITY,
        }
    }
}
