//! Named parameters, and how the parts of a model declare them.

use std::fmt;
use std::mem::discriminant;
use std::ops::{Index, IndexMut};

use super::{Context, Family, ModelSpec, Prior, SpecError, Subject};
use crate::nearest::nearest;

/// A parameter's place in a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Slot(usize);

impl Slot {
    /// Holds 0 in every point, and stands for any term that a model lacks.
    pub const ZERO: Self = Self(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0
    }
}

impl<R> Index<Slot> for [R] {
    type Output = R;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &R {
        &self[slot.0]
    }
}

impl<R> IndexMut<Slot> for [R] {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut R {
        &mut self[slot.0]
    }
}

/// A closed interval, whose ends may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Self = Self::above(f64::NEG_INFINITY);

    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    pub const fn above(lower: f64) -> Self {
        Self::new(lower, f64::INFINITY)
    }

    pub fn contains(self, x: f64) -> bool {
        (self.lower..=self.upper).contains(&x)
    }

    pub fn intersect(self, other: Self) -> Self {
        Self::new(self.lower.max(other.lower), self.upper.min(other.upper))
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", self.lower, self.upper)
    }
}

/// What a config says of one parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum PriorSpec {
    Fixed(f64),
    /// A family truncated to `bounds`, which are infinite where none are given.
    Prior {
        family: Family,
        bounds: Interval,
    },
    /// The same as the distribution of a function of this parameter and others.
    Joint {
        family: Family,
        bounds: Interval,
        subject: Subject,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Role {
    Free(Prior),
    Fixed(f64),
    /// Set by the others, so that an integrated variance has a unit root.
    Implied,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Parameter {
    pub name: String,
    pub slot: Slot,
    pub role: Role,
    /// Where a maximum of the likelihood is looked for.
    pub bounds: Interval,
    /// A prior bound at or beyond these ends is the model's own, and no restriction to warn of.
    pub natural: Interval,
    /// A typical value, where searches start.
    pub guess: f64,
    /// How far from the guess an estimate typically lies.
    pub spread: f64,
}

/// A parameter as a part of a model declares it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Definition {
    domain: Interval,
    /// Whether the lower end of the domain is itself excluded.
    strict: bool,
    /// Past this the distribution no longer changes, so a search for a maximum stops there.
    ceiling: f64,
    natural: Interval,
    default: Family,
    /// Where the default is truncated.
    default_bounds: Interval,
    /// What the default is the distribution of. Another prior may have the same kind of subject, or none.
    subject: Option<Subject>,
    guess: f64,
    spread: f64,
}

impl Definition {
    /// Any number; by default normal about zero.
    pub fn real(sd: f64) -> Self {
        Self {
            domain: Interval::ALL,
            strict: false,
            ceiling: f64::INFINITY,
            natural: Interval::ALL,
            default: Family::Normal { mean: 0.0, sd },
            default_bounds: Interval::ALL,
            subject: None,
            guess: 0.0,
            spread: sd / 4.0,
        }
    }

    /// A coefficient on a lag; by default uniform on ±`reach`.
    pub fn autoregressive(reach: f64) -> Self {
        let default = Family::Uniform { lower: -reach, upper: reach };
        Self { natural: Interval::new(-reach, reach), default, ..Self::real(0.5) }
    }

    /// A number that is not negative.
    pub fn non_negative(default: Family, guess: f64) -> Self {
        let domain = Interval::above(0.0);
        Self { domain, natural: domain, default, guess, spread: guess, ..Self::real(1.0) }
    }

    /// The weight of a squared shock in a variance; by default exponential with this mean, up to 1.
    pub fn shock_weight(mean: f64, guess: f64) -> Self {
        let weight = Self::non_negative(Family::Exponential { rate: mean.recip() }, guess);
        Self { spread: guess.min(0.1), ..weight }.below(1.0)
    }

    /// A number strictly above `lower`.
    pub fn above(lower: f64, default: Family, guess: f64) -> Self {
        let (domain, spread) = (Interval::above(lower), (guess - lower) / 2.0);
        Self { domain, strict: true, natural: domain, default, guess, spread, ..Self::real(1.0) }
    }

    pub fn searched_up_to(self, ceiling: f64) -> Self {
        Self { ceiling, ..self }
    }

    pub fn near(self, guess: f64, spread: f64) -> Self {
        Self { guess, spread, ..self }
    }

    pub fn with_prior(self, default: Family) -> Self {
        Self { default, ..self }
    }

    /// Keeps the default prior above a `floor`, if there is one. Draws may pile up against it.
    pub fn with_floor(self, floor: Option<f64>) -> Self {
        let Some(bounds) = floor.map(Interval::above) else { return self };
        Self { default_bounds: bounds, natural: self.natural.intersect(bounds), ..self }
    }

    pub fn of(self, subject: Subject) -> Self {
        Self { subject: Some(subject), ..self }
    }

    /// Truncates the default prior above.
    pub fn below(self, upper: f64) -> Self {
        Self { default_bounds: Interval { upper, ..self.default_bounds }, ..self }
    }

    /// Marks 1 as a natural upper bound: the unit root.
    pub fn up_to_unit_root(self) -> Self {
        Self { natural: Interval { upper: 1.0, ..self.natural }, ..self }
    }

    /// Where a maximum is looked for: just inside an end that is excluded.
    fn search_bounds(&self) -> Interval {
        let margin = if self.strict { 1e-6 * self.spread } else { 0.0 };
        Interval::new(self.domain.lower + margin, self.ceiling)
    }

    fn role(&self, name: &str, prior_spec: Option<PriorSpec>) -> Result<Role, SpecError> {
        let refuse = |cause, cure| SpecError::new(format!("priors.{name}"), cause, cure);
        let relation = if self.strict { "above" } else { "at least" };
        let rule = format!("`{name}` must be {relation} {}", self.domain.lower);
        let (family, bounds, subject) = match prior_spec {
            Some(PriorSpec::Fixed(value)) if !value.is_finite() => {
                return Err(refuse(format!("`{name}` is {value}"), "give a finite number".into()));
            }
            Some(PriorSpec::Fixed(value))
                if value < self.domain.lower || self.strict && value == self.domain.lower =>
            {
                return Err(refuse(format!("`{name}` is fixed at {value}"), rule));
            }
            Some(PriorSpec::Fixed(value)) => return Ok(Role::Fixed(value)),
            Some(PriorSpec::Prior { family, bounds }) => (family, bounds, None),
            Some(PriorSpec::Joint { family, bounds, subject }) => {
                if self.subject.as_ref().map(discriminant) != Some(discriminant(&subject)) {
                    let cause = format!("`{name}` takes no such `of` or `at_variance`");
                    let cure = "remove it: `at_variance` is for an intercept beside ln h, \"sum\" for the first of an EGARCH's several alphas or betas, and \"minimum\" for pnp's omega";
                    return Err(refuse(cause, cure.into()));
                }
                (family, bounds, Some(subject))
            }
            None => (self.default, self.default_bounds, self.subject),
        };
        let stated = match family {
            Family::Uniform { lower, .. } => lower.max(bounds.lower),
            _ => bounds.lower,
        };
        if stated.is_finite() && stated < self.domain.lower {
            return Err(refuse(format!("the prior of `{name}` reaches down to {stated}"), rule));
        }
        let prior = Prior::new(family, bounds, self.domain).map_err(|(cause, cure)| {
            refuse(format!("the prior of `{name}` is impossible: {cause}"), cure.into())
        })?;
        Ok(Role::Free(prior.of(subject)))
    }
}

/// Collects the parameters of a model's parts, in the order of the results.
pub(super) struct Declarations {
    definitions: Vec<(String, Definition)>,
    /// s, the sample's standard deviation: the unit of every default prior.
    pub sd: f64,
    /// The root of the sample's mean square.
    pub rms: f64,
    /// s of the `str` and `pnp` variances.
    pub scale: f64,
    pub zero_share: f64,
}

impl Declarations {
    pub fn new(spec: &ModelSpec, context: &Context) -> Self {
        let sd = context.sd();
        let rms = context.sample.map_or(sd, |(mean, sd)| libm::hypot(mean, sd));
        Self {
            definitions: Vec::new(),
            sd,
            rms,
            scale: spec.scale.unwrap_or(sd),
            zero_share: context.zero_share,
        }
    }

    pub fn declare(&mut self, name: &str, definition: Definition) -> Slot {
        self.definitions.push((name.to_owned(), definition));
        Slot(self.definitions.len())
    }

    /// Declares the coefficient of a lag: `alpha`, `alpha2`, `alpha3` and so on.
    pub fn declare_lag(&mut self, stem: &str, lag: usize, definition: Definition) -> Slot {
        let name = if lag == 1 { stem.to_owned() } else { format!("{stem}{lag}") };
        self.declare(&name, definition)
    }

    /// Gives each parameter its role, from the config's priors or the defaults.
    pub fn finish(
        self,
        spec: &ModelSpec,
        implied: Option<Slot>,
    ) -> Result<Vec<Parameter>, SpecError> {
        self.check_names(spec)?;
        let parameter = |(index, (name, definition)): (usize, (String, Definition))| {
            let slot = Slot(index + 1);
            let prior_spec = spec.priors.get(&name).copied();
            let role = match (implied == Some(slot), prior_spec) {
                (false, _) => definition.role(&name, prior_spec)?,
                (true, None) => Role::Implied,
                (true, Some(_)) => {
                    let cause = format!("in an integrated model the other parameters set `{name}`");
                    return Err(SpecError::new(format!("priors.{name}"), cause, "remove it"));
                }
            };
            let Definition { natural, guess, spread, .. } = definition;
            let bounds = definition.search_bounds();
            Ok(Parameter { name, slot, role, bounds, natural, guess, spread })
        };
        self.definitions.into_iter().enumerate().map(parameter).collect()
    }

    fn check_names(&self, spec: &ModelSpec) -> Result<(), SpecError> {
        let names: Vec<&str> = self.definitions.iter().map(|(name, _)| name.as_str()).collect();
        let Some(unknown) = spec.priors.keys().find(|key| !names.contains(&key.as_str())) else {
            return Ok(());
        };
        Err(SpecError::unknown_parameter(unknown, &names))
    }
}

impl SpecError {
    pub(super) fn unknown_parameter(unknown: &str, names: &[&str]) -> Self {
        let hint = nearest(unknown, names).map(|name| format!("the nearest name is `{name}`; "));
        Self::new(
            format!("priors.{unknown}"),
            format!("this model has no parameter `{unknown}`"),
            format!("{}the parameters are {}", hint.unwrap_or_default(), names.join(", ")),
        )
    }
}
