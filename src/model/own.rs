//! A user's own variance or mixture, with its type erased and its kernels compiled.

use std::fmt;
use std::sync::Arc;

use super::declarations::Declarations;
use super::kernels::Kernels;
use super::mixture::OwnMixture;
use super::variance::OwnVariance;
use super::{Mixture, Parameter, SpecError, Variance};

type Declare = dyn Fn(&mut Declarations) -> Result<Arc<dyn Kernels>, SpecError> + Send + Sync;

#[derive(Clone)]
pub(crate) struct OwnSpec {
    pub is_mixture: bool,
    /// The number of regressors that it takes.
    pub regressors: usize,
    declare: Arc<Declare>,
}

impl OwnSpec {
    pub fn of_variance<V: Variance>(variance: V) -> Self {
        let variance = Arc::new(variance);
        Self {
            is_mixture: false,
            regressors: variance.regressors(),
            declare: Arc::new(move |declarations| {
                let parameters = variance.parameters(declarations.sd);
                let slots = declarations.declare_own(&parameters)?;
                check_variance(&*variance, &guesses(&parameters), declarations.sd.powi(2))?;
                Ok(Arc::new(OwnVariance {
                    variance: Arc::clone(&variance),
                    slots,
                }))
            }),
        }
    }

    pub fn of_mixture<M: Mixture>(mixture: M) -> Self {
        let mixture = Arc::new(mixture);
        Self {
            is_mixture: true,
            regressors: 0,
            declare: Arc::new(move |declarations| {
                let parameters = mixture.parameters(declarations.sd);
                let slots = declarations.declare_own(&parameters)?;
                check_mixture(&*mixture, &guesses(&parameters), declarations.sd.powi(2))?;
                // Guesses are often symmetric, which would hide a transposed matrix.
                let uneven = near_guesses(&parameters)?;
                if mixture.allows(&uneven) {
                    check_mixture(&*mixture, &uneven, declarations.sd.powi(2))?;
                }
                Ok(Arc::new(OwnMixture {
                    mixture: Arc::clone(&mixture),
                    slots,
                }))
            }),
        }
    }

    pub(super) fn declare(
        &self,
        declarations: &mut Declarations,
    ) -> Result<Arc<dyn Kernels>, SpecError> {
        (self.declare)(declarations)
    }
}

impl fmt::Debug for OwnSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_mixture {
            "Mixture"
        } else {
            "Variance"
        })
    }
}

fn guesses(parameters: &[Parameter]) -> Vec<f64> {
    parameters.iter().map(|parameter| parameter.guess).collect()
}

/// The guesses, each moved a little and by a different amount.
fn near_guesses(parameters: &[Parameter]) -> Result<Vec<f64>, SpecError> {
    let moved =
        |(parameter, place): (&Parameter, u32)| parameter.near_guess(0.1 / f64::from(place));
    parameters.iter().zip(1..).map(moved).collect()
}

fn require(holds: bool, cause: &str, cure: &str) -> Result<(), SpecError> {
    if holds {
        Ok(())
    } else {
        Err(SpecError::new("variance", cause, cure))
    }
}

fn is_one(x: f64) -> bool {
    (x - 1.0).abs() < 1e-6
}

const NOT_ALLOWED: &str = "`allows` refuses the parameters' guesses";
const GUESS_AGAIN: &str = "give guesses that meet its restrictions";

/// Catches, at the guesses and the variance `h`, the slips that would give wrong answers quietly.
fn check_variance<V: Variance>(variance: &V, guesses: &[f64], h: f64) -> Result<(), SpecError> {
    require(variance.allows(guesses), NOT_ALLOWED, GUESS_AGAIN)?;
    let coefficients = variance.prepare(guesses);
    let mut state = variance.start(&coefficients, h);
    let length = state.as_mut().len();
    require(
        length > 0,
        "the variance's state is empty",
        "keep the coming day's variance first in it",
    )?;
    variance.update(
        &coefficients,
        &mut state,
        h.sqrt(),
        &vec![1.0; variance.regressors()],
    );
    require(
        state.as_mut().len() == length,
        "`update` changes the length of the state",
        "give the state its full length in `start`",
    )?;
    let round_trip = |h| variance.variance(&coefficients, variance.level(&coefficients, h)) / h;
    require(
        is_one(round_trip(h)) && is_one(round_trip(2.0 * h)),
        "`variance` and `level` are not each other's inverses",
        "override both, or neither",
    )
}

/// Catches, at the guesses and the variance `h`, the slips that would give wrong answers quietly.
fn check_mixture<M: Mixture>(mixture: &M, guesses: &[f64], h: f64) -> Result<(), SpecError> {
    const CURE: &str = "give each of `regimes` regimes a positive variance and its probability";
    require(mixture.allows(guesses), NOT_ALLOWED, GUESS_AGAIN)?;
    let coefficients = mixture.prepare(guesses);
    let mut variances = vec![0.0; mixture.regimes()];
    let mut probabilities = variances.clone();
    mixture.start(&coefficients, h, &mut variances, &mut probabilities);
    require(
        is_one(probabilities.iter().sum()),
        "the probabilities that `start` sets do not sum to 1",
        CURE,
    )?;
    require(
        variances.iter().all(|&h| h > 0.0),
        "a variance that `start` sets is not positive",
        CURE,
    )?;
    // With all the probability on one regime, an update gives that row of the transitions.
    let row_sums_to_one = |regime: usize| {
        let mut row = vec![0.0; variances.len()];
        row[regime] = 1.0;
        mixture.update(&coefficients, h.sqrt(), &mut variances.clone(), &mut row);
        is_one(row.iter().sum())
    };
    require(
        (0..variances.len()).all(row_sums_to_one),
        "the probabilities that `update` leaves do not sum to 1",
        "make the transitions out of each regime sum to 1",
    )
}
