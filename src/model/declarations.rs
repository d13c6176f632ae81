//! Collects the parameters of a model's parts, in the order of the results.

use std::ops::Range;

use indexmap::IndexMap;

use super::parameter::{Definition, refusal};
use super::parameters::Ties;
use super::{
    Context, ModelParameter, Parameter, Parameters, PriorSpec, Role, Slot, SpecError, Status,
};

/// A user's parameters that belong to no model of returns, under their own priors.
pub(crate) fn declare_alone(parameters: &[Parameter]) -> Result<Parameters, SpecError> {
    let mut declarations = Declarations::default();
    declarations.declare_own(parameters)?;
    declarations.finish(&IndexMap::new())
}

struct Declared {
    name: String,
    lag: usize,
    regime: usize,
    definition: Definition,
}

#[derive(Default)]
pub(super) struct Declarations {
    declared: Vec<Declared>,
    /// The regime that is being declared, counted from 1; 0 outside the regimes.
    pub regime: usize,
    /// s, the sample's standard deviation: the unit of every default prior.
    pub sd: f64,
    /// The level of the variance s², unless that is its logarithm.
    pub level: f64,
    /// The root of the sample's mean square.
    pub rms: f64,
    /// s of the `str` and `pnp` variances.
    pub scale: f64,
    pub zero_share: f64,
    pub ties: Ties,
}

impl Declarations {
    pub fn new(context: &Context, scale: Option<f64>) -> Self {
        let sd = context.sd();
        Self {
            sd,
            level: sd * sd,
            rms: context
                .sample
                .map_or(sd, |(mean, sd)| libm::hypot(mean, sd)),
            scale: scale.unwrap_or(sd),
            zero_share: context.zero_share,
            ..Self::default()
        }
    }

    pub fn declare(&mut self, name: &str, definition: Definition) -> Slot {
        self.declare_lag(name, 1, definition)
    }

    /// Declares the coefficient of a lag: `alpha`, `alpha2` and so on; or in a regime, `alpha_1`.
    pub fn declare_lag(&mut self, stem: &str, lag: usize, definition: Definition) -> Slot {
        let regime = self.regime;
        let name = match (lag, regime) {
            (1, 0) => stem.to_owned(),
            (_, 0) => format!("{stem}{lag}"),
            _ => format!("{stem}_{regime}"),
        };
        self.declared.push(Declared {
            name,
            lag,
            regime,
            definition,
        });
        Slot(self.declared.len())
    }

    /// The definition of a parameter that has been declared.
    pub fn definition(&mut self, slot: Slot) -> &mut Definition {
        &mut self.declared[slot.index() - 1].definition
    }

    /// Widens the default prior of an intercept, so that it can offset a term of this usual size.
    pub fn widen(&mut self, intercept: Role, size: f64) {
        let definitions = self.declared.iter_mut().map(|each| &mut each.definition);
        definitions
            .filter(|definition| definition.role == intercept)
            .for_each(|definition| definition.widen(size));
    }

    /// Declares a user's own parameters, and gives their places in a point.
    pub fn declare_own(&mut self, parameters: &[Parameter]) -> Result<Range<usize>, SpecError> {
        let first = self.declared.len() + 1;
        for parameter in parameters {
            self.declare(&parameter.name, parameter.definition()?);
        }
        Ok(first..first + parameters.len())
    }

    /// Gives each parameter its status, from the user's `priors` or the defaults.
    pub fn finish(self, priors: &IndexMap<String, PriorSpec>) -> Result<Parameters, SpecError> {
        self.check_names(priors)?;
        let implied = self.ties.unit_root.as_ref().map(|root| root.implied);
        let mut list = Vec::new();
        for Declared {
            name,
            lag,
            regime,
            definition,
        } in self.declared
        {
            let slot = Slot(list.len() + 1);
            let status = match (implied == Some(slot), priors.get(&name)) {
                (false, stated) => definition.status(&name, stated.copied())?,
                (true, None) => Status::Implied,
                (true, Some(_)) => {
                    let cause = format!("in an integrated model the other parameters set `{name}`");
                    return Err(refusal(&name, cause, "remove it"));
                }
            };
            let Definition {
                role,
                natural,
                guess,
                spread,
                ..
            } = definition;
            let bounds = definition.search_bounds();
            list.push(ModelParameter {
                name,
                slot,
                role,
                lag,
                regime,
                status,
                bounds,
                natural,
                guess,
                spread,
            });
        }
        Ok(Parameters::new(list, self.ties))
    }

    fn check_names(&self, priors: &IndexMap<String, PriorSpec>) -> Result<(), SpecError> {
        let names: Vec<&str> = self
            .declared
            .iter()
            .map(|each| each.name.as_str())
            .collect();
        if let Some(index) = (0..names.len()).find(|&index| names[..index].contains(&names[index]))
        {
            let cause = format!("two parameters are named `{}`", names[index]);
            let cure = format!("rename yours; the parameters are {}", names.join(", "));
            return Err(SpecError::new("variance", cause, cure));
        }
        match priors.keys().find(|key| !names.contains(&key.as_str())) {
            Some(unknown) => Err(SpecError::unknown_parameter(unknown, &names)),
            None => Ok(()),
        }
    }
}
