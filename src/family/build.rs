//! The list of families.

use std::sync::Arc;

use super::ReturnModel;
use super::heston::HestonModel;
use crate::model::{Context, DiscreteModel, ModelSpec, SpecError, VarianceSpec};

/// Checks a spec against its context, and fills in its defaults.
pub(crate) fn build(spec: &ModelSpec, context: Context) -> Result<Arc<dyn ReturnModel>, SpecError> {
    Ok(match spec.variance {
        VarianceSpec::Named(_) | VarianceSpec::Own(_) => {
            Arc::new(DiscreteModel::new(spec, context)?)
        }
        VarianceSpec::Heston(settings) => Arc::new(HestonModel::new(spec, settings, context)?),
    })
}
