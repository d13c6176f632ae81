//! Models of returns: their parameters and priors, their likelihoods and their paths.
//!
//! Returns y, rates r and variances h are in percent per period. m is the conditional mean,
//! u = y - m the shock, and z = u / √h. A *point* holds one value for each [`Slot`].

mod context;
mod declarations;
mod degeneracy;
mod discrete;
mod draws;
mod dynamics;
mod equations;
mod errors;
mod expectation;
mod formulas;
mod garch;
mod heston;
mod interval;
mod kernels;
mod kind;
mod linear;
mod markov;
mod mean;
mod measure;
mod mixture;
mod moments;
mod multistate;
mod own;
mod parameter;
mod parameters;
mod predictive;
mod prior;
mod process;
mod recursion;
mod regimes;
mod regressors;
mod sample;
mod scenarios;
mod spec;
mod spec_checks;
mod spec_error;
mod stochastic;
mod switching;
mod variance;
mod variances;
mod with_data;

pub use draws::Draws;
pub use errors::{Errors, Innovation, Shocks};
pub use expectation::Accuracy;
pub use kind::VarianceKind;
pub use measure::Measure;
pub use mixture::Mixture;
pub use parameter::Parameter;
pub(crate) use parameter::Role;
pub use prior::Prior;
pub use regressors::Enters;
pub use variance::Variance;

pub(crate) use context::Context;
pub(crate) use declarations::declare_alone;
pub(crate) use degeneracy::Degeneracy;
pub(crate) use discrete::DiscreteModel;
pub(crate) use equations::Start;
#[cfg(test)]
pub(crate) use errors::ShockSource;
pub(crate) use errors::{ErrorDistribution, ErrorSpec};
#[cfg(test)]
pub(crate) use heston::tests::any_case as any_heston_case;
pub(crate) use heston::{
    Diffusion, Discretisation, Euler, Heston, HestonSettings, HestonSpec, IndirectSettings,
    QuadraticExponential, Rolling, Scheme, Symbol,
};
pub(crate) use interval::Interval;
pub(crate) use markov::{Branches, Markov, Node};
pub(crate) use mean::{InMean, MeanSpec};
pub(crate) use measure::ShockTerms;
pub(crate) use moments::Moments;
pub(crate) use own::OwnSpec;
pub(crate) use parameter::{Slot, Status};
pub(crate) use parameters::{ModelParameter, Parameters};
pub(crate) use predictive::{Predictive, Predictor};
pub(crate) use prior::{Family, PriorDensity, PriorSpec, Subject};
pub(crate) use process::{
    End, Ends, MARTINGALES, Process, STOPPING_VARIANCE, Simulator, Stop, Timeline, chunks,
};
pub(crate) use regressors::{Outlook, RegressorMoments, RegressorSpec};
pub(crate) use sample::{Day, History, OwnedHistory};
pub(crate) use scenarios::Scenarios;
pub(crate) use spec::{ModelSpec, VarianceSpec};
pub(crate) use spec_error::SpecError;
pub(crate) use with_data::ModelWithData;

use equations::Equations;
use sample::Sample;
