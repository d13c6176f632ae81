//! One parameter, as a part of a model declares it: its role, its domain and its default prior.

use std::mem::discriminant;
use std::ops::{Index, IndexMut};

use super::{Family, Interval, Prior, PriorDensity, PriorSpec, SpecError, Subject};

/// A parameter's place in a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Slot(pub(super) usize);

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

/// What a parameter does in its model.
///
/// Searches start from variances of several persistences, and the samplers measure the intercept in
/// units of 1 - beta. Both need to know the intercept and the weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// The constant of the variance: omega.
    Intercept,
    /// The weight of a past shock in the variance: alpha.
    ShockWeight,
    /// The weight of a past variance: beta.
    VarianceWeight,
    /// What makes a fall and a rise move the variance differently: gamma.
    Asymmetry,
    /// The power of the standard deviation that an APARCH moves.
    Power,
    /// The constant in the equation of a realized measure.
    MeasureIntercept,
    /// The weight of ln h in that equation.
    MeasureSlope,
    /// The power of the calendar days in the variance: delta.
    CalendarEffect,
    /// The constant of the mean: mu.
    MeanIntercept,
    /// The weight of a past return in the mean: rho.
    Autoregressive,
    /// The weight of a past shock in the mean: theta.
    MovingAverage,
    /// The weight of the variance in the mean: lambda.
    RiskPremium,
    /// The weight of a regressor in the mean: b.
    MeanRegressor,
    /// The weight of a regressor in the variance: xi.
    VarianceRegressor,
    /// The degrees of freedom of Student-t errors: nu.
    DegreesOfFreedom,
    /// The shape of GED errors.
    Shape,
    /// The skew of the errors.
    Skew,
    /// None of the others.
    Other,
}

impl Role {
    pub fn is_of_mean(self) -> bool {
        use Role::{Autoregressive, MeanIntercept, MeanRegressor, MovingAverage, RiskPremium};
        matches!(
            self,
            MeanIntercept | Autoregressive | MovingAverage | RiskPremium | MeanRegressor
        )
    }
}

/// A parameter of your own [`Variance`](crate::Variance), [`Mixture`](crate::Mixture),
/// [`Innovation`](crate::Innovation) or [`Target`](crate::Target).
#[derive(Debug, Clone)]
pub struct Parameter {
    pub(super) name: String,
    prior: Prior,
    pub(super) guess: f64,
}

impl Parameter {
    /// `prior` is the default prior. Its support is the parameter's domain, within which any other
    /// prior, a fixed value and a maximum of the likelihood must lie. Searches start from `guess`.
    pub fn new(name: impl Into<String>, prior: Prior, guess: f64) -> Self {
        Self {
            name: name.into(),
            prior,
            guess,
        }
    }

    /// The guess, moved by this share of the prior's spread in a direction that its support allows.
    pub(super) fn near_guess(&self, share: f64) -> Result<f64, SpecError> {
        let Definition { domain, spread, .. } = self.definition()?;
        let step = share * spread;
        Ok(self.guess
            + if domain.contains(self.guess + step) {
                step
            } else {
                -step
            })
    }

    pub(super) fn definition(&self) -> Result<Definition, SpecError> {
        let Self { name, prior, guess } = self;
        let domain = prior.support();
        let density = checked(name, *prior, domain)?;
        if !(guess.is_finite() && domain.contains(*guess)) {
            let cause = format!("the guess of `{name}` is {guess}, outside its prior's {domain}");
            return Err(SpecError::new(
                "variance",
                cause,
                "move the guess, or widen the prior",
            ));
        }
        // Half of the prior's standard deviation, were it normal.
        let spread = (density.quantile(0.84) - density.quantile(0.16)) / 4.0;
        let definition = Definition {
            domain,
            natural: domain,
            default: *prior,
            ..Definition::real(1.0)
        };
        Ok(definition.near(*guess, spread))
    }
}

/// How a parameter gets its value.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Status {
    Free(PriorDensity),
    Fixed(f64),
    /// Set by the others, so that an integrated variance has a unit root.
    Implied,
}

/// All that a part of a model says of a parameter, but for its name.
#[derive(Debug, Clone, Copy)]
pub(super) struct Definition {
    pub role: Role,
    domain: Interval,
    /// Whether the ends of the domain are themselves excluded.
    strict: bool,
    /// Where a maximum is looked for. Beyond it the model no longer changes, or has no useful variance.
    searched: Interval,
    /// A prior bound at or beyond these ends is the model's own, and no restriction to warn of.
    pub natural: Interval,
    /// The default prior. Another prior may have the same kind of subject, or none.
    default: Prior,
    /// A typical value, where searches start.
    pub guess: f64,
    /// How far from the guess an estimate typically lies.
    pub spread: f64,
}

impl Definition {
    /// Any number; by default normal about zero.
    pub fn real(sd: f64) -> Self {
        Self {
            role: Role::Other,
            domain: Interval::ALL,
            strict: false,
            searched: Interval::ALL,
            natural: Interval::ALL,
            default: Prior::normal(0.0, sd),
            guess: 0.0,
            spread: sd / 4.0,
        }
    }

    /// A coefficient on a lag; by default uniform on ±1.
    pub fn autoregressive() -> Self {
        let default = Prior::uniform(-1.0, 1.0);
        Self {
            natural: Interval::new(-1.0, 1.0),
            default,
            ..Self::real(0.5)
        }
    }

    /// A number strictly between -1 and 1; by default normal about zero.
    pub fn signed_share(sd: f64) -> Self {
        let domain = Interval::new(-1.0, 1.0);
        Self {
            domain,
            natural: domain,
            strict: true,
            ..Self::real(sd)
        }
    }

    /// A number from 0 to 1; by default with this beta distribution.
    pub fn share(a: f64, b: f64) -> Self {
        let domain = Interval::new(0.0, 1.0);
        Self {
            domain,
            natural: domain,
            default: Prior::beta(a, b),
            ..Self::real(1.0)
        }
    }

    /// Excludes the ends of the domain.
    pub fn open(self) -> Self {
        Self {
            strict: true,
            ..self
        }
    }

    /// A number that is not negative.
    pub fn non_negative(default: Family, guess: f64) -> Self {
        let domain = Interval::above(0.0);
        Self {
            domain,
            natural: domain,
            guess,
            spread: guess,
            ..Self::real(1.0)
        }
        .with_prior(default)
    }

    /// The weight of a squared shock in a variance; by default exponential with this mean, up to 1.
    pub fn shock_weight(mean: f64, guess: f64) -> Self {
        let weight = Self::non_negative(Family::Exponential { rate: mean.recip() }, guess);
        weight
            .near(guess, guess.min(0.1))
            .below(1.0)
            .role(Role::ShockWeight)
    }

    /// A number strictly above `lower`.
    pub fn above(lower: f64, default: Family, guess: f64) -> Self {
        let domain = Interval::above(lower);
        let definition = Self {
            domain,
            strict: true,
            natural: domain,
            ..Self::real(1.0)
        };
        definition
            .with_prior(default)
            .near(guess, (guess - lower) / 2.0)
    }

    pub fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub fn searched_up_to(mut self, ceiling: f64) -> Self {
        self.searched.upper = ceiling;
        self
    }

    pub fn searched_from(mut self, floor: f64) -> Self {
        self.searched.lower = floor;
        self
    }

    pub fn near(self, guess: f64, spread: f64) -> Self {
        Self {
            guess,
            spread,
            ..self
        }
    }

    pub fn with_prior(mut self, family: Family) -> Self {
        self.default.family = family;
        self
    }

    /// Adds the square of `extra` to the variance of a normal default prior.
    pub fn widen(&mut self, extra: f64) {
        if let Family::Normal { sd, .. } = &mut self.default.family {
            *sd = libm::hypot(*sd, extra);
        }
    }

    /// Keeps the default prior above a `floor`, if there is one. Draws may pile up against it.
    pub fn with_floor(mut self, floor: Option<f64>) -> Self {
        if let Some(bounds) = floor.map(Interval::above) {
            self.default.bounds = bounds;
            self.natural = self.natural.intersect(bounds);
        }
        self
    }

    /// The same for a `ceiling`.
    pub fn with_ceiling(mut self, ceiling: Option<f64>) -> Self {
        if let Some(upper) = ceiling {
            self.default.bounds.upper = upper;
            self.natural.upper = upper;
        }
        self
    }

    /// Makes the default prior the distribution of this `subject`.
    pub fn of(mut self, subject: Subject) -> Self {
        self.default.subject = Some(subject);
        self
    }

    /// Truncates the default prior above.
    pub fn below(mut self, upper: f64) -> Self {
        self.default.bounds.upper = upper;
        self
    }

    /// Marks 1 as a natural upper bound: the unit root.
    pub fn up_to_unit_root(self) -> Self {
        Self {
            natural: Interval {
                upper: 1.0,
                ..self.natural
            },
            ..self
        }
    }

    /// Where a maximum is looked for: just inside an end that is excluded.
    pub fn search_bounds(&self) -> Interval {
        let margin = if self.strict { 1e-6 * self.spread } else { 0.0 };
        Interval::new(self.domain.lower + margin, self.domain.upper - margin)
            .intersect(self.searched)
    }

    /// The status that a user's statement gives the parameter, or else its default prior does.
    pub fn status(&self, name: &str, stated: Option<PriorSpec>) -> Result<Status, SpecError> {
        match stated.unwrap_or(PriorSpec::Free(self.default)) {
            PriorSpec::Fixed(value) => self.fixed_at(name, value),
            PriorSpec::Free(prior) => self.free_under(name, prior),
        }
    }

    fn fixed_at(&self, name: &str, value: f64) -> Result<Status, SpecError> {
        if !value.is_finite() {
            return Err(refusal(
                name,
                format!("`{name}` is {value}"),
                "give a finite number",
            ));
        }
        let is_an_end = value == self.domain.lower || value == self.domain.upper;
        if !self.domain.contains(value) || self.strict && is_an_end {
            return Err(refusal(
                name,
                format!("`{name}` is fixed at {value}"),
                self.rule(name),
            ));
        }
        Ok(Status::Fixed(value))
    }

    fn free_under(&self, name: &str, prior: Prior) -> Result<Status, SpecError> {
        let kind = |prior: Prior| prior.subject.as_ref().map(discriminant);
        if prior.subject.is_some() && kind(prior) != kind(self.default) {
            let cause = format!("`{name}` takes no such `of` or `at_variance`");
            let cure = "remove it: `at_variance` is for an intercept beside ln h and for aparch's omega, \"sum\" for the first of an EGARCH's several alphas or betas, and \"minimum\" for pnp's omega";
            return Err(refusal(name, cause, cure));
        }
        let stated = match prior.family {
            Family::Uniform { .. } => prior.support(),
            _ => prior.bounds,
        };
        if stated.lower.is_finite() && stated.lower < self.domain.lower {
            let cause = format!("the prior of `{name}` reaches down to {}", stated.lower);
            return Err(refusal(name, cause, self.rule(name)));
        }
        if stated.upper.is_finite() && stated.upper > self.domain.upper {
            let cause = format!("the prior of `{name}` reaches up to {}", stated.upper);
            return Err(refusal(name, cause, self.rule(name)));
        }
        checked(name, prior, self.domain).map(Status::Free)
    }

    /// The domain in words.
    fn rule(&self, name: &str) -> String {
        let domain = self.domain;
        match (domain.upper.is_finite(), self.strict) {
            (true, true) => format!("`{name}` must be within {domain}, and at neither end"),
            (true, false) => format!("`{name}` must be within {domain}"),
            (false, true) => format!("`{name}` must be above {}", domain.lower),
            (false, false) => format!("`{name}` must be at least {}", domain.lower),
        }
    }
}

fn checked(name: &str, prior: Prior, domain: Interval) -> Result<PriorDensity, SpecError> {
    PriorDensity::new(prior, domain).map_err(|(cause, cure)| {
        refusal(
            name,
            format!("the prior of `{name}` is impossible: {cause}"),
            cure,
        )
    })
}

pub(super) fn refusal(name: &str, cause: String, cure: impl Into<String>) -> SpecError {
    SpecError::new(format!("priors.{name}"), cause, cure)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_says_that_the_ends_are_excluded() {
        let share = Definition::share(1.0, 1.0);
        assert_eq!(share.fixed_at("decay", 1.0), Ok(Status::Fixed(1.0)));
        let cure = share.open().fixed_at("decay", 1.0).unwrap_err().cure;
        assert_eq!(cure, "`decay` must be within [0, 1], and at neither end");
    }
}
