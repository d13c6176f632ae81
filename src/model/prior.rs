//! Proper priors on one parameter.

use std::f64::consts::TAU;

use super::Interval;
use crate::numerics::{Real, beta_tails, gamma_tails, ln_gamma, normal_cdf};

/// A prior's distribution, before any truncation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Family {
    Uniform {
        lower: f64,
        upper: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    /// On [0, 1].
    Beta {
        a: f64,
        b: f64,
    },
    /// The parameter's logarithm is normal with this mean and standard deviation.
    LogNormal {
        meanlog: f64,
        sdlog: f64,
    },
    Exponential {
        rate: f64,
    },
}

/// Why a prior is impossible, and the cure.
pub(super) type Refusal = (String, &'static str);

/// Beyond this shape a gamma or beta density is lost in rounding, and its mass takes ages to sum.
const LARGEST_SHAPE: f64 = 1e9;

impl Family {
    fn check(self) -> Result<(), Refusal> {
        let finite = |name: &str, x: f64| match x.abs() <= 1e100 {
            true => Ok(()),
            false => Err((
                format!("its {name} is {x:?}"),
                "a proper prior needs finite numbers",
            )),
        };
        let positive = |name: &str, x: f64| match x >= 1e-100 {
            true => finite(name, x),
            false => Err((format!("its {name} is {x:?}"), "give a number above zero")),
        };
        let shape_of = |name: &str, x: f64| match x > LARGEST_SHAPE {
            true => Err((
                format!("its {name} is {x:e}, above {LARGEST_SHAPE:e}"),
                "widen the prior; a bare number fixes a parameter",
            )),
            false => positive(name, x),
        };
        match self {
            Self::Uniform { lower, upper } => {
                finite("lower end", lower).and(finite("upper end", upper))
            }
            Self::Normal { mean, sd } => finite("mean", mean).and(positive("sd", sd)),
            Self::Gamma { shape, scale } => shape_of("shape", shape).and(positive("scale", scale)),
            Self::Beta { a, b } => shape_of("a", a).and(shape_of("b", b)),
            Self::LogNormal { meanlog, sdlog } => {
                finite("meanlog", meanlog).and(positive("sdlog", sdlog))
            }
            Self::Exponential { rate } => positive("rate", rate),
        }
    }

    pub fn support(self) -> Interval {
        match self {
            Self::Uniform { lower, upper } => Interval::new(lower, upper),
            Self::Normal { .. } => Interval::ALL,
            Self::Beta { .. } => Interval::new(0.0, 1.0),
            Self::Gamma { .. } | Self::LogNormal { .. } | Self::Exponential { .. } => {
                Interval::above(0.0)
            }
        }
    }

    /// The masses below and above a point of the support, each accurate in its own tail.
    fn tails(self, x: f64) -> (f64, f64) {
        let normal = |z: f64| (normal_cdf(z), normal_cdf(-z));
        match self {
            Self::Uniform { lower, upper } => {
                ((x - lower) / (upper - lower), (upper - x) / (upper - lower))
            }
            Self::Normal { mean, sd } => normal((x - mean) / sd),
            Self::Gamma { shape, scale } => gamma_tails(shape, x / scale),
            Self::Beta { a, b } => beta_tails(a, b, x),
            Self::LogNormal { meanlog, sdlog } => normal((libm::log(x) - meanlog) / sdlog),
            Self::Exponential { rate } => (-libm::expm1(-rate * x), libm::exp(-rate * x)),
        }
    }

    fn mass(self, interval: Interval) -> f64 {
        let (below_lower, above_lower) = self.tails(interval.lower);
        let (below_upper, above_upper) = self.tails(interval.upper);
        if below_lower < 0.5 {
            below_upper - below_lower
        } else {
            above_lower - above_upper
        }
    }

    /// The part of the log density that does not depend on the point.
    fn log_constant(self) -> f64 {
        match self {
            Self::Uniform { lower, upper } => -libm::log(upper - lower),
            Self::Normal { sd, .. } | Self::LogNormal { sdlog: sd, .. } => {
                -libm::log(sd * TAU.sqrt())
            }
            Self::Gamma { shape, scale } => -ln_gamma(shape) - shape * libm::log(scale),
            Self::Beta { a, b } => ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b),
            Self::Exponential { rate } => libm::log(rate),
        }
    }
}

/// What a prior is the distribution of, if not of its parameter itself.
///
/// Each subject is the parameter in a unit, and with a shift, that depend on the other parameters
/// alone. The joint prior then stays proper.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Subject {
    /// An intercept as it is with h in units of this variance v. That does not move with the unit of
    /// the returns: omega - (1 - Σ beta) ln v in EGARCH, mu + lambda ln v, and omega / v^(power / 2).
    AtVariance(f64),
    /// The sum of an EGARCH's alphas or betas over their lags, in the place of the first.
    Sum,
    /// The least that omega and a `pnp` curve add up to within its knots, in the place of omega.
    Minimum,
}

/// The prior distribution of one parameter. An impossible one is refused when the model is fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prior {
    pub(crate) family: Family,
    /// Where the family is truncated. The ends are infinite where it is not.
    pub(crate) bounds: Interval,
    pub(crate) subject: Option<Subject>,
}

impl Prior {
    pub(crate) fn of(family: Family) -> Self {
        Self {
            family,
            bounds: Interval::ALL,
            subject: None,
        }
    }

    /// Uniform between two finite ends.
    pub fn uniform(lower: f64, upper: f64) -> Self {
        Self::of(Family::Uniform { lower, upper })
    }

    /// Normal, with this mean and standard deviation.
    pub fn normal(mean: f64, sd: f64) -> Self {
        Self::of(Family::Normal { mean, sd })
    }

    /// Gamma, whose mean is `shape` times `scale`.
    pub fn gamma(shape: f64, scale: f64) -> Self {
        Self::of(Family::Gamma { shape, scale })
    }

    /// Beta on \[0, 1\], whose mean is a / (a + b).
    pub fn beta(a: f64, b: f64) -> Self {
        Self::of(Family::Beta { a, b })
    }

    /// The parameter's logarithm is normal, with this mean and standard deviation.
    pub fn log_normal(meanlog: f64, sdlog: f64) -> Self {
        Self::of(Family::LogNormal { meanlog, sdlog })
    }

    /// Exponential, whose mean is 1 / `rate`.
    pub fn exponential(rate: f64) -> Self {
        Self::of(Family::Exponential { rate })
    }

    /// The same distribution cut off at these ends, either of which may be infinite.
    pub fn truncated(self, lower: f64, upper: f64) -> Self {
        Self {
            bounds: Interval::new(lower, upper),
            ..self
        }
    }

    /// The values that the prior allows.
    pub(super) fn support(self) -> Interval {
        self.bounds.intersect(self.family.support())
    }
}

/// What a user says of one parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum PriorSpec {
    Fixed(f64),
    Free(Prior),
}

/// A prior that has been checked, cut to its parameter's domain and renormalised.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PriorDensity {
    /// The prior as it was stated.
    pub stated: Prior,
    support: Interval,
    log_constant: f64,
}

impl PriorDensity {
    pub(super) fn new(stated: Prior, domain: Interval) -> Result<Self, Refusal> {
        let Prior { family, bounds, .. } = stated;
        family.check()?;
        let support = stated.support().intersect(domain);
        let width = support.upper - support.lower;
        if bounds.lower.is_nan() || bounds.upper.is_nan() || width.is_nan() || width <= 0.0 {
            let cure =
                "put the lower end first and below the upper; a bare number fixes a parameter";
            return Err(("its range is empty".into(), cure));
        }
        let log_constant = family.log_constant() - libm::log(family.mass(support));
        if !log_constant.is_finite() {
            return Err((
                format!("it has no mass in {support}"),
                "move or widen the prior",
            ));
        }
        Ok(Self {
            stated,
            support,
            log_constant,
        })
    }

    /// What it is the distribution of, if not of its parameter itself.
    pub fn subject(&self) -> Option<Subject> {
        self.stated.subject
    }

    pub fn family(&self) -> Family {
        self.stated.family
    }

    pub fn support(&self) -> Interval {
        self.support
    }

    /// The log density at a point inside the support.
    #[inline(always)]
    pub fn log_density<R: Real>(&self, x: R) -> R {
        let kernel = match self.stated.family {
            Family::Uniform { .. } => x.constant(0.0),
            Family::Normal { mean, sd } => ((x - mean) * sd.recip()).square() * -0.5,
            Family::Gamma { shape, scale } => x.ln() * (shape - 1.0) - x * scale.recip(),
            Family::Beta { a, b } => x.ln() * (a - 1.0) + (-x + 1.0).ln() * (b - 1.0),
            Family::LogNormal { meanlog, sdlog } => {
                let log = x.ln();
                ((log - meanlog) * sdlog.recip()).square() * -0.5 - log
            }
            Family::Exponential { rate } => x * -rate,
        };
        kernel + self.log_constant
    }

    /// The point with this share of the mass below it, by bisection on the ordered doubles.
    pub fn quantile(&self, probability: f64) -> f64 {
        // Flipping the low bits of negative numbers makes the integers' order the doubles'.
        let flip = |bits: i64| bits ^ ((bits >> 63) & i64::MAX);
        let double = |rank: i64| f64::from_bits(flip(rank).cast_unsigned());
        let rank = |x: f64| flip(x.clamp(-1e150, 1e150).to_bits().cast_signed());
        let wanted = probability * self.family().mass(self.support);
        let mut low = rank(self.support.lower);
        let mut high = rank(self.support.upper);
        while low + 1 < high {
            let middle = low.midpoint(high);
            if self.family().mass(Interval {
                upper: double(middle),
                ..self.support
            }) < wanted
            {
                low = middle;
            } else {
                high = middle;
            }
        }
        double(high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::integrate;
    use crate::testing::assert_near;

    fn density(family: Family, bounds: Interval) -> Result<PriorDensity, Refusal> {
        PriorDensity::new(
            Prior {
                bounds,
                ..Prior::of(family)
            },
            Interval::ALL,
        )
    }

    const FAMILIES: [Family; 6] = [
        Family::Uniform {
            lower: -0.5,
            upper: 2.0,
        },
        Family::Normal {
            mean: -0.2,
            sd: 0.3,
        },
        Family::Gamma {
            shape: 3.0,
            scale: 0.5,
        },
        Family::Beta { a: 2.0, b: 5.0 },
        Family::LogNormal {
            meanlog: -1.0,
            sdlog: 0.7,
        },
        Family::Exponential { rate: 4.0 },
    ];

    #[test]
    fn the_density_between_two_quantiles_integrates_to_their_difference() {
        for family in FAMILIES {
            for bounds in [Interval::ALL, Interval::above(0.1), Interval::new(0.2, 0.6)] {
                let prior = density(family, bounds).unwrap();
                let from = prior.quantile(0.1);
                let to = prior.quantile(0.85);
                assert_near(
                    integrate(from, to, |x| prior.log_density(x).exp()),
                    0.75,
                    1e-9,
                );
            }
        }
    }

    #[test]
    fn a_prior_truncated_to_a_far_tail_is_still_normalised() {
        let family = Family::Normal { mean: 0.0, sd: 1.0 };
        let prior = density(family, Interval::new(10.0, 11.0)).unwrap();
        assert_near(
            integrate(10.0, 11.0, |x| prior.log_density(x).exp()),
            1.0,
            1e-10,
        );
    }

    /// It is all but normal, with a standard deviation of the root of its shape.
    #[test]
    fn the_tightest_gamma_prior_is_still_normalised() {
        let family = Family::Gamma {
            shape: LARGEST_SHAPE,
            scale: 1.0,
        };
        let prior = density(family, Interval::ALL).unwrap();
        let from = prior.quantile(normal_cdf(-1.0));
        let to = prior.quantile(normal_cdf(1.0));
        assert_near((to - from) / LARGEST_SHAPE.sqrt(), 2.0, 1e-3);
        assert_near(
            integrate(from, to, |x| prior.log_density(x).exp()),
            0.682_689,
            1e-4,
        );
    }

    #[test]
    fn impossible_priors_are_refused() {
        for (family, bounds) in [
            (
                Family::Uniform {
                    lower: 1.0,
                    upper: 1.0,
                },
                Interval::ALL,
            ),
            (
                Family::Uniform {
                    lower: 0.0,
                    upper: f64::INFINITY,
                },
                Interval::ALL,
            ),
            (Family::Normal { mean: 0.0, sd: 0.0 }, Interval::ALL),
            (
                Family::Normal {
                    mean: f64::NAN,
                    sd: 1.0,
                },
                Interval::ALL,
            ),
            (
                Family::Normal { mean: 0.0, sd: 1.0 },
                Interval::above(100.0),
            ),
            (
                Family::Gamma {
                    shape: -1.0,
                    scale: 1.0,
                },
                Interval::ALL,
            ),
            (
                Family::Gamma {
                    shape: 1e20,
                    scale: 1e-21,
                },
                Interval::ALL,
            ),
            (Family::Beta { a: 1e20, b: 9e20 }, Interval::ALL),
            (Family::Beta { a: 1.0, b: 1.0 }, Interval::above(2.0)),
            (Family::Exponential { rate: 1.0 }, Interval::above(f64::NAN)),
        ] {
            assert!(density(family, bounds).is_err(), "{family:?} in {bounds}");
        }
    }
}
