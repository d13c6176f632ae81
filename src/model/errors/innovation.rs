//! A user's own errors, which the kernels call once for a whole block of shocks.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use crate::model::declarations::Declarations;
use crate::model::{Parameter, SpecError};
use crate::numerics::{
    Dual, Lanes, Pack, Packed, Real, WIDTH, in_lanes, legendre_rule, normal_cdf,
};

/// A distribution of the standardised shock z. It must have mean 0 and variance 1, and may be skewed.
///
/// Paths take their shocks from the quantile function, in antithetic pairs F⁻¹(p) and F⁻¹(1 - p).
/// Under Q a simple return is cut off at ±100%, which keeps its mean only if the errors are symmetric
/// or the cuts are out of reach. Use log returns for skewed errors at over 15% or so a period.
///
/// ```
/// use volbayes::{Innovation, Model, Parameter, Real, VarianceKind};
///
/// /// Laplace errors, whose scale is 1 / √2.
/// struct Laplace;
///
/// impl Innovation for Laplace {
///     type Coefficients<R: Real> = ();
///
///     fn parameters(&self) -> Vec<Parameter> {
///         Vec::new()
///     }
///
///     fn prepare<R: Real>(&self, _: &[R]) {}
///
///     #[inline(always)]
///     fn log_density<R: Real>(&self, _: &(), z: R) -> R {
///         z.abs() * -2_f64.sqrt() - 2_f64.sqrt().ln()
///     }
///
///     fn cdf(&self, _: &(), z: f64) -> f64 {
///         0.5 - 0.5 * z.signum() * (-2_f64.sqrt() * z.abs()).exp_m1()
///     }
///
///     fn quantile(&self, _: &(), p: f64) -> f64 {
///         (0.5 - p).signum() * (2.0 * p.min(1.0 - p)).ln() / 2_f64.sqrt()
///     }
/// }
///
/// let model = Model::new(VarianceKind::Gjr).own_errors(Laplace);
/// ```
pub trait Innovation: Send + Sync + 'static {
    /// What is worked out once from the parameters' values, such as a normalising constant.
    type Coefficients<R: Real>;

    /// The parameters, in the order in which [`prepare`](Self::prepare) gets their values.
    fn parameters(&self) -> Vec<Parameter>;

    /// The coefficients at these values of the parameters.
    fn prepare<R: Real>(&self, values: &[R]) -> Self::Coefficients<R>;

    /// ln f(z), with its normalising constant.
    fn log_density<R: Real>(&self, coefficients: &Self::Coefficients<R>, z: R) -> R;

    /// P(Z ≤ z).
    fn cdf(&self, coefficients: &Self::Coefficients<f64>, z: f64) -> f64;

    /// The inverse of [`cdf`](Self::cdf), for p strictly between 0 and 1.
    fn quantile(&self, coefficients: &Self::Coefficients<f64>, p: f64) -> f64;

    /// ln E exp(s Z) for s from 0 to 1, if it is finite. Without it, only simple returns have prices.
    fn log_mgf(&self, _coefficients: &Self::Coefficients<f64>, _s: f64) -> Option<f64> {
        None
    }
}

/// Any [`Innovation`], as a trait object.
pub(crate) trait AnyInnovation: Send + Sync {
    fn declared(&self) -> Vec<Parameter>;

    /// The log density of each z. Each number is `packs` packs long, as [`Packed`] lays it out.
    fn packed_log_densities(&self, packs: usize, values: &[Pack], zs: &[Pack]) -> Vec<Pack>;

    fn at(&self, values: &[f64]) -> Box<dyn Distribution + '_>;
}

/// An [`Innovation`] at one point.
pub(crate) trait Distribution {
    fn cdf(&self, z: f64) -> f64;
    fn quantile(&self, p: f64) -> f64;
    fn log_mgf(&self, s: f64) -> Option<f64>;
}

/// Errors at each lane's point.
pub(in crate::model) type OwnLanes<'a> = [Box<dyn Distribution + 'a>; WIDTH];

impl fmt::Debug for dyn AnyInnovation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Innovation")
    }
}

impl<I: Innovation> AnyInnovation for I {
    fn declared(&self) -> Vec<Parameter> {
        self.parameters()
    }

    fn packed_log_densities(&self, packs: usize, values: &[Pack], zs: &[Pack]) -> Vec<Pack> {
        in_lanes!(|simd| {
            let lanes = Lanes::splat(simd, 0.0);
            let dual = Dual {
                value: lanes,
                slope: lanes,
            };
            match packs {
                1 => evaluate(self, lanes, values, zs),
                2 => evaluate(self, dual, values, zs),
                _ => evaluate(
                    self,
                    Dual {
                        value: dual,
                        slope: dual,
                    },
                    values,
                    zs,
                ),
            }
        })
    }

    fn at(&self, values: &[f64]) -> Box<dyn Distribution + '_> {
        Box::new(Prepared {
            innovation: self,
            coefficients: self.prepare(values),
        })
    }
}

/// The log densities of packed numbers that are of the same kind as `like`.
#[inline(always)]
fn evaluate<I: Innovation, R: Packed>(
    innovation: &I,
    like: R,
    values: &[Pack],
    zs: &[Pack],
) -> Vec<Pack> {
    let coefficients = innovation.prepare(&like.read_all(values));
    let mut logs = Vec::with_capacity(zs.len());
    for z in zs.chunks_exact(R::PACKS) {
        innovation
            .log_density(&coefficients, like.read(z))
            .write(&mut logs);
    }
    logs
}

struct Prepared<'a, I: Innovation> {
    innovation: &'a I,
    coefficients: I::Coefficients<f64>,
}

impl<I: Innovation> Distribution for Prepared<'_, I> {
    fn cdf(&self, z: f64) -> f64 {
        self.innovation.cdf(&self.coefficients, z)
    }

    fn quantile(&self, p: f64) -> f64 {
        self.innovation.quantile(&self.coefficients, p)
    }

    fn log_mgf(&self, s: f64) -> Option<f64> {
        self.innovation.log_mgf(&self.coefficients, s)
    }
}

/// A user's errors within a model.
#[derive(Debug, Clone)]
pub(crate) struct OwnErrors {
    innovation: Arc<dyn AnyInnovation>,
    /// The places of their parameters in a point.
    slots: Range<usize>,
}

impl OwnErrors {
    pub(super) fn declare(
        innovation: &Arc<dyn AnyInnovation>,
        declarations: &mut Declarations,
    ) -> Result<Self, SpecError> {
        let slots = declarations.declare_own(&innovation.declared())?;
        Ok(Self {
            innovation: Arc::clone(innovation),
            slots,
        })
    }

    pub fn at(&self, point: &[f64]) -> Box<dyn Distribution + '_> {
        self.innovation.at(&point[self.slots.clone()])
    }

    /// The distribution at each lane's point.
    pub(in crate::model) fn in_each_lane(&self, group: &[Pack]) -> OwnLanes<'_> {
        std::array::from_fn(|lane| self.at(&Vec::from_iter(group.iter().map(|pack| pack[lane]))))
    }

    /// Replaces each z by its log density.
    #[inline(always)]
    pub fn log_densities<R: Packed>(&self, point: &[R], zs: &mut [R]) {
        let values = R::write_all(&point[self.slots.clone()]);
        let logs = self
            .innovation
            .packed_log_densities(R::PACKS, &values, &R::write_all(zs));
        for (z, log) in zs.iter_mut().zip(logs.chunks_exact(R::PACKS)) {
            *z = z.read(log);
        }
    }

    pub fn has_exponential_moments(&self, point: &[f64]) -> bool {
        self.at(point).log_mgf(1.0).is_some_and(f64::is_finite)
    }

    /// E g(z - `centre`), by Gauss's rule on panels that double in width away from the centre.
    pub fn expectation(&self, point: &[f64], centre: f64, g: impl Fn(f64) -> f64) -> f64 {
        /// The first panel's width, and the panels on each side. They reach 4,000 standard deviations.
        const FIRST_WIDTH: f64 = 0.125;
        const PANELS: i32 = 16;
        static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| legendre_rule(WIDTH as u32));

        let mut nodes = Vec::new();
        for panel in 0..PANELS {
            let to = FIRST_WIDTH * 2_f64.powi(panel);
            let half_width = if panel == 0 { to / 2.0 } else { to / 4.0 };
            for side in [-1.0, 1.0] {
                let place =
                    |&(x, weight)| (side * (to - half_width * (1.0 - x)), weight * half_width);
                nodes.extend(RULE.iter().map(place));
            }
        }
        let zs: Vec<f64> = nodes.iter().map(|(x, _)| x + centre).collect();
        let values = f64::write_all(&point[self.slots.clone()]);
        let logs = self
            .innovation
            .packed_log_densities(1, &values, zs.as_chunks().0);
        let terms = nodes.iter().zip(logs.as_flattened());
        terms
            .map(|(&(x, weight), &log)| weight * g(x) * libm::exp(log))
            .sum()
    }

    /// Refuses errors that are not standardised at `point`, or whose functions disagree there.
    pub fn check(&self, point: &[f64]) -> Result<(), SpecError> {
        /// Above the rule's error at a kink or a jump, and below that of any slip in a formula.
        const LOOSE: f64 = 0.02;
        /// At a daily volatility of 1%, a mean this far from 0 moves a year's forward by 0.25%.
        const TIGHT: f64 = 1e-3;
        const S: f64 = 0.1;
        let distribution = self.at(point);
        let by_density = |centre, g: fn(f64) -> f64| self.expectation(point, centre, g);
        let quartile = distribution.quantile(0.25);
        let mass_below = by_density(quartile, |x| f64::from(x < 0.0));
        let log_mgf = libm::log(by_quantiles(&*distribution, |z| libm::exp(S * z)));
        let stated_log_mgf = distribution.log_mgf(S).filter(|log| *log != f64::INFINITY);
        let figures = [
            (
                "their density integrates to",
                by_density(0.0, |_| 1.0),
                1.0,
                LOOSE,
            ),
            (
                "their mean is",
                by_quantiles(&*distribution, |z| z),
                0.0,
                TIGHT,
            ),
            (
                "their density's mean is",
                by_density(0.0, |z| z),
                0.0,
                LOOSE,
            ),
            ("their variance is", by_density(0.0, |z| z * z), 1.0, LOOSE),
            (
                "their cdf at quantile(0.25) is",
                distribution.cdf(quartile),
                0.25,
                LOOSE,
            ),
            (
                "their density's mass below quantile(0.25) is",
                mass_below,
                0.25,
                LOOSE,
            ),
            (
                "log_mgf(0.1) is off by",
                stated_log_mgf.map_or(0.0, |stated| stated - log_mgf),
                0.0,
                S * TIGHT,
            ),
        ];
        for (what, found, due, tolerance) in figures {
            if found.is_nan() || (found - due).abs() > tolerance {
                let values = &point[self.slots.clone()];
                return Err(SpecError::new(
                    "errors",
                    format!(
                        "the errors are at fault at {values:.3?}: {what} {found:.4}, and not {due}"
                    ),
                    "give the functions of one distribution, with mean 0 and variance 1",
                ));
            }
        }
        Ok(())
    }
}

/// E g(Z) = ∫ g(F⁻¹(Φ(x))) φ(x) dx, by the trapezoidal rule out to 7 standard deviations.
fn by_quantiles(distribution: &dyn Distribution, g: impl Fn(f64) -> f64) -> f64 {
    const STEPS_IN_ONE: i32 = 64;
    let term = |step: i32| {
        let x = f64::from(step) / f64::from(STEPS_IN_ONE);
        g(distribution.quantile(normal_cdf(x))) * libm::exp(-0.5 * x * x)
    };
    let sum: f64 = (-7 * STEPS_IN_ONE..=7 * STEPS_IN_ONE).map(term).sum();
    sum / (f64::from(STEPS_IN_ONE) * std::f64::consts::TAU.sqrt())
}
