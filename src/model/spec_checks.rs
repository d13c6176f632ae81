//! The combinations that have no meaning in a discrete-time model.

use super::{
    Context, Enters, MeanSpec, ModelSpec, RegressorSpec, Shocks, SpecError, Start, VarianceKind,
};
use crate::data::ReturnKind;

/// The longest lag in a mean: a quarter of daily returns.
const MAX_LAG: usize = 60;
/// The highest order of a variance: a month of daily returns.
const MAX_ORDER: usize = 20;

impl ModelSpec {
    pub(super) fn check(&self, context: &Context) -> Result<(), SpecError> {
        self.check_mean(context)?;
        self.check_order()?;
        self.check_regimes()?;
        self.check_regressors()?;
        self.check_shocks(context)?;
        self.check_scale_and_start(context)?;
        if self.stationary && self.is(VarianceKind::is_integrated) {
            let cause = "an integrated variance is never stationary";
            return Err(SpecError::new(
                "stationary",
                cause,
                "remove `stationary = true`",
            ));
        }
        if self.stationary && self.kind().is_none() {
            let cause = "there is no formula for the stationarity of your own variance";
            return Err(SpecError::new(
                "stationary",
                cause,
                "state the restriction in its `allows`",
            ));
        }
        Ok(())
    }

    fn check_regimes(&self) -> Result<(), SpecError> {
        use VarianceKind::{Component, Figarch, Ngarch2, Realized, Sv};
        let refuse = |cause: &str, cure: &str| Err(SpecError::new("regimes", cause, cure));
        const FIRST_ORDER: &str = "use a first-order variance, such as \"gjr\"";
        let (p, q) = self.order();
        match (self.regimes(), self.kind()) {
            (1, _) => Ok(()),
            (count @ (0 | 4..), _) => refuse(&format!("`regimes` is {count}"), "give 1, 2 or 3"),
            (_, None) => refuse(
                "your own variance takes no `regimes`",
                "write it as a `Mixture`",
            ),
            (_, Some(Component | Ngarch2 | Figarch | Realized | Sv)) => refuse(
                "this variance has a state of its own beside h, and takes no regimes",
                FIRST_ORDER,
            ),
            (_, Some(kind)) if kind.is_integrated() => refuse(
                "an integrated variance has no level by which regimes could differ",
                FIRST_ORDER,
            ),
            _ if p.max(q) > 1 => refuse(
                "each regime's variance is of the first order",
                "remove `p` and `q`",
            ),
            _ => Ok(()),
        }
    }

    fn check_shocks(&self, context: &Context) -> Result<(), SpecError> {
        let refuse = |cause| Err(SpecError::new("shocks", cause, "remove `shocks`"));
        match self.shocks {
            Shocks::Empirical if self.is_mixture() => {
                refuse("this model's variance is hidden, so its residuals are not its shocks")
            }
            Shocks::Empirical if context.sample.is_none() => {
                refuse("empirical shocks are residuals, and there are no data")
            }
            _ => Ok(()),
        }
    }

    fn check_regressors(&self) -> Result<(), SpecError> {
        let refuse = |cause: &str, cure: &str| Err(SpecError::new("regressors", cause, cure));
        if self
            .measure()
            .is_some_and(|place| self.regressors[place].lag != 1)
        {
            let cause = "a day's realized measure enters the next day's variance";
            return refuse(cause, "remove its `lag`; `q` adds earlier days");
        }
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
                Enters::Variance if self.kind() == Some(VarianceKind::Constant) => {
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
            _ if self.mean.premium().is_some() && self.is_mixture() => {
                let cause = "a mixture's mean cannot depend on its variance, which is hidden";
                refuse(cause.into(), "choose a mean without a risk premium")
            }
            _ if self.mean.holds_rate() && context.returns != ReturnKind::Log => {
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
                    "remove it: garch, igarch, gjr, egarch, iegarch and agarch take `p` and `q`, and arch and realized take `q`",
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
            Some(Start::Residual | Start::Given(_)) => match self.kind() {
                Some(VarianceKind::Constant) => refuse(
                    "start",
                    "`start` has no effect on a constant variance",
                    "remove it",
                ),
                Some(VarianceKind::Sv) => {
                    let cause = "a stochastic volatility starts from its stationary distribution";
                    refuse("start", cause, "remove `start`")
                }
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }
}
