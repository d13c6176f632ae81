//! What a user says of a model, and the combinations that have no meaning.

use std::fmt;

use indexmap::IndexMap;

use super::{
    Context, Enters, ErrorSpec, Errors, HestonSettings, MeanSpec, OwnSpec, PriorSpec,
    RegressorSpec, SpecError, Start, VarianceKind,
};
use crate::data::ReturnKind;

/// The longest lag in a mean: a quarter of daily returns.
const MAX_LAG: usize = 60;
/// The highest order of a variance: a month of daily returns.
const MAX_ORDER: usize = 20;

/// A model that has yet to meet its data.
#[derive(Debug, Clone)]
pub(crate) struct ModelSpec {
    pub mean: MeanSpec,
    pub variance: VarianceSpec,
    /// Lags of the variance, where the kind has a choice; 1 by default.
    pub p: Option<usize>,
    /// Lags of the shock, where the kind has a choice; 1 by default.
    pub q: Option<usize>,
    /// Whether the variance grows with the calendar days since the previous close.
    pub calendar: bool,
    pub errors: ErrorSpec,
    /// In the order of a row of them in the history.
    pub regressors: Vec<RegressorSpec>,
    /// The first variance; `Start::Sample` by default.
    pub start: Option<Start>,
    /// s of `str` and `pnp`; the sample's standard deviation by default.
    pub scale: Option<f64>,
    /// Whether the prior is restricted to the region that is stationary under P.
    pub stationary: bool,
    /// Priors and fixed values, by parameter.
    pub priors: IndexMap<String, PriorSpec>,
}

#[derive(Debug, Clone)]
pub(crate) enum VarianceSpec {
    /// A member of the GARCH family.
    Garch(VarianceKind),
    Heston(HestonSettings),
    Own(OwnSpec),
}

impl ModelSpec {
    /// The model of this variance with every default: an AR(1) mean and normal errors.
    pub fn new(kind: VarianceKind) -> Self {
        Self::of(match kind {
            VarianceKind::Heston => VarianceSpec::Heston(HestonSettings::default()),
            _ => VarianceSpec::Garch(kind),
        })
    }

    pub fn of(variance: VarianceSpec) -> Self {
        Self {
            mean: MeanSpec::ar1(),
            variance,
            p: None,
            q: None,
            calendar: false,
            errors: ErrorSpec::Named(Errors::Normal),
            regressors: Vec::new(),
            start: None,
            scale: None,
            stationary: false,
            priors: IndexMap::new(),
        }
    }

    /// The name of the variance, unless it is a user's own.
    pub fn kind(&self) -> Option<VarianceKind> {
        match self.variance {
            VarianceSpec::Garch(kind) => Some(kind),
            VarianceSpec::Heston(_) => Some(VarianceKind::Heston),
            VarianceSpec::Own(_) => None,
        }
    }

    /// The name of the errors, unless they are a user's own.
    pub fn named_errors(&self) -> Option<Errors> {
        match self.errors {
            ErrorSpec::Named(errors) => Some(errors),
            ErrorSpec::Own(_) => None,
        }
    }

    /// Whether the variance is built in, and of a kind that passes this test.
    pub fn is(&self, test: fn(VarianceKind) -> bool) -> bool {
        self.kind().is_some_and(test)
    }

    /// Whether the variance never changes.
    pub fn is_homoskedastic(&self) -> bool {
        self.kind() == Some(VarianceKind::Constant)
    }

    pub fn start(&self) -> Start {
        self.start.unwrap_or(Start::Sample)
    }

    /// (p, q): the lags of the variance and of the shock.
    pub fn order(&self) -> (usize, usize) {
        match self.kind() {
            Some(VarianceKind::Constant) => (0, 0),
            Some(VarianceKind::Arch) => (0, self.q.unwrap_or(1)),
            _ => (self.p.unwrap_or(1), self.q.unwrap_or(1)),
        }
    }

    /// Refuses what has no meaning in a discrete-time model.
    pub(super) fn check(&self, context: &Context) -> Result<(), SpecError> {
        self.check_mean(context)?;
        self.check_order()?;
        self.check_regressors()?;
        self.check_scale_and_start(context)?;
        if self.stationary && self.is(VarianceKind::is_integrated) {
            let cause = "an integrated variance is never stationary";
            return Err(SpecError::new(
                "stationary",
                cause,
                "remove `stationary = true`",
            ));
        }
        self.check_own()
    }

    fn check_regressors(&self) -> Result<(), SpecError> {
        let refuse = |cause: &str, cure: &str| Err(SpecError::new("regressors", cause, cure));
        for RegressorSpec { enters, .. } in &self.regressors {
            match enters {
                _ if self.kind().is_none() => {
                    let cure = "take them in its `update`, and say how many in its `regressors`";
                    return refuse("your own variance adds its regressors itself", cure);
                }
                Enters::Mean if !matches!(self.mean, MeanSpec::Arma { .. }) => {
                    let cause = "a regressor in the mean needs a constant beside it";
                    return refuse(cause, "choose a mean that has `mu`");
                }
                Enters::Variance if self.is_homoskedastic() => {
                    return refuse(
                        "a constant variance takes no regressor",
                        "use \"arch\" or \"garch\"",
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn check_own(&self) -> Result<(), SpecError> {
        let VarianceSpec::Own(own) = &self.variance else {
            return Ok(());
        };
        if self.stationary {
            let cause = "there is no formula for the stationarity of your own variance";
            return Err(SpecError::new(
                "stationary",
                cause,
                "state the restriction in its `allows`",
            ));
        }
        let has_premium = self.mean.holds_rate()
            || matches!(
                self.mean,
                MeanSpec::Arma {
                    in_mean: Some(_),
                    ..
                }
            );
        if own.is_mixture && has_premium {
            let cause = "a mixture's mean cannot depend on its variance, which is hidden";
            return Err(SpecError::new(
                "mean",
                cause,
                "choose a mean without a risk premium",
            ));
        }
        Ok(())
    }

    fn check_mean(&self, context: &Context) -> Result<(), SpecError> {
        let refuse = |cause: String, cure: &str| Err(SpecError::new("mean", cause, cure));
        let (ar, ma) = self.mean.lags();
        for lags in [ar, ma] {
            for (index, lag) in lags.iter().enumerate() {
                if !(1..=MAX_LAG).contains(lag) {
                    let cause = format!("lag {lag} is not between 1 and {MAX_LAG}");
                    return refuse(cause, "list the lags themselves, such as `ar = [1, 2]`");
                }
                if lags[..index].contains(lag) {
                    return refuse(format!("lag {lag} is listed twice"), "list each lag once");
                }
            }
        }
        match self.mean {
            MeanSpec::Duan { .. } | MeanSpec::HestonNandi { .. }
                if context.returns != ReturnKind::Log =>
            {
                let cause = "this mean is defined for log returns, and the returns are simple";
                refuse(cause.into(), "set `returns = \"log\"` in [data]")
            }
            MeanSpec::Arma {
                in_mean: Some(_), ..
            } if self.is_homoskedastic() && !self.calendar => {
                let cause = "under a constant variance, `lambda` cannot be told from `mu`";
                refuse(
                    cause.into(),
                    "remove `in_mean`, or choose a variance that moves",
                )
            }
            _ => Ok(()),
        }
    }

    fn check_order(&self) -> Result<(), SpecError> {
        for (key, order, has_order) in [
            ("p", self.p, self.is(VarianceKind::has_p)),
            ("q", self.q, self.is(VarianceKind::has_q)),
        ] {
            let Some(order) = order else { continue };
            if !has_order {
                return Err(SpecError::new(
                    key,
                    format!("`{key}` has no effect on this variance"),
                    "remove it: garch, igarch, egarch, iegarch and agarch take `p` and `q`, and arch takes `q`",
                ));
            }
            if !(1..=MAX_ORDER).contains(&order) {
                return Err(SpecError::new(
                    key,
                    format!("`{key}` is {order}, and must be between 1 and {MAX_ORDER}"),
                    "for no lagged variance use `variance = \"arch\"`, and for no lag at all \"constant\"",
                ));
            }
        }
        Ok(())
    }

    fn check_scale_and_start(&self, context: &Context) -> Result<(), SpecError> {
        let is_sane = |x: f64| (1e-12..=1e12).contains(&x);
        let refuse = |key, cause: &str, cure: &str| Err(SpecError::new(key, cause, cure));
        match (self.scale, self.is(VarianceKind::has_scale)) {
            (Some(_), false) => {
                return refuse("scale", "only `str` and `pnp` have a `scale`", "remove it");
            }
            (Some(scale), true) if !is_sane(scale) => {
                let cure = "give a standard deviation in percent, such as 0.48";
                return refuse("scale", "`scale` must be between 1e-12 and 1e12", cure);
            }
            (None, true) if context.sample.is_none() => {
                let cause = "this variance needs a `scale`, and there are no data to take it from";
                return refuse(
                    "variance",
                    cause,
                    "give `scale`, a standard deviation in percent",
                );
            }
            _ => {}
        }
        match self.start {
            Some(Start::Given(variance)) if !is_sane(variance) => {
                let cure = "give a variance in percent squared, \"sample\" or \"residual\"";
                refuse("start", "`start` must be between 1e-12 and 1e12", cure)
            }
            Some(Start::Residual | Start::Given(_)) if self.is_homoskedastic() => refuse(
                "start",
                "`start` has no effect on a constant variance",
                "remove it",
            ),
            _ => Ok(()),
        }
    }
}

/// The model in words: "AR(1) mean, GJR variance, normal errors".
impl fmt::Display for ModelSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variance = match &self.variance {
            VarianceSpec::Heston(_) => return f.write_str("Heston's stochastic variance"),
            VarianceSpec::Garch(kind) => kind.title(self.order()),
            VarianceSpec::Own(_) => "own".into(),
        };
        let calendar = if self.calendar {
            " with a calendar effect"
        } else {
            ""
        };
        let errors = match self.named_errors() {
            Some(Errors::Normal) => "normal",
            Some(Errors::StudentT) => "Student-t",
            Some(Errors::SkewT) => "skewed t",
            Some(Errors::Ged) => "GED",
            None => "own",
        };
        write!(
            f,
            "{}, {variance} variance{calendar}, {errors} errors",
            self.mean
        )?;
        match self.regressors.len() {
            0 => Ok(()),
            1 => f.write_str(", 1 regressor"),
            count => write!(f, ", {count} regressors"),
        }
    }
}
