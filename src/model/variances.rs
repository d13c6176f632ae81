//! From a spec to the kernels of its variance, and to the formulas of one that is built in.

use std::sync::Arc;

use super::declarations::Declarations;
use super::dynamics::Dynamics;
use super::formulas::Formulas;
use super::garch::GarchVariance;
use super::kernels::Kernels;
use super::stochastic::StochasticVolatility;
use super::switching::Switching;
use super::{ModelSpec, SpecError, VarianceKind, VarianceSpec, multistate};

type Declared = (Arc<dyn Kernels>, Option<Arc<dyn Formulas>>);

pub(super) fn declare(
    spec: &ModelSpec,
    declarations: &mut Declarations,
) -> Result<Declared, SpecError> {
    Ok(match spec.variance {
        VarianceSpec::Own(ref own) => (own.declare(declarations)?, None),
        VarianceSpec::Heston(_) => unreachable!("a diffusion is not in discrete time"),
        VarianceSpec::Named(VarianceKind::Sv) => both(StochasticVolatility::declare(declarations)),
        VarianceSpec::Named(kind) if spec.regimes() > 1 => {
            both(Switching::declare(kind, spec, declarations))
        }
        VarianceSpec::Named(kind) => match multistate::declare(spec, declarations) {
            Some((kernels, formulas)) => (kernels, Some(formulas)),
            None => both(GarchVariance::declare(kind, spec.order(), declarations)),
        },
    })
}

fn both(variance: impl Dynamics + Formulas) -> Declared {
    let variance = Arc::new(variance);
    (variance.clone(), Some(variance))
}
