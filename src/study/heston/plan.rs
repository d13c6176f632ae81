//! A Heston model within a plan, and what it needs of the data and the config.

use crate::config::{Config, Fault, HestonSetup, ModelKeys, Valid};
use crate::data::Series;
use crate::inference::{Estimator, IndirectInference, IndirectSettings};
use crate::model::Heston;
use crate::numerics::Stream;
use crate::pricing::HestonProcess;
use crate::pricing::PricingMethod::{self, AminNg, BlackScholesMarginal, HullWhite, Paths};
use crate::progress::Observer;
use crate::study::Plan;

const MIN_RETURNS: usize = 100;
/// Of one simulated series, which is held in memory for eight points at once.
const LONGEST_SERIES: u64 = 5_000_000;
/// Of the Euler steps behind one trial of the parameters: about a quarter of a minute.
const MAX_STEPS: u64 = 1_000_000_000;
const MAX_WINDOWS: usize = 5000;
/// Of the logarithm of the expected variance under Q, up to the last expiry.
const MAX_GROWTH: f64 = 30.0;

#[derive(Debug, Clone)]
pub(crate) struct PlannedHeston {
    /// Its place among the config's models.
    pub index: usize,
    pub name: String,
    pub setup: HestonSetup,
    /// The ways in which its options are valued: distinct, and empty only if nothing is priced.
    pub methods: Vec<PricingMethod>,
}

impl PlannedHeston {
    pub fn estimators(&self) -> &[Estimator] {
        if self.setup.spec.missing().is_empty() {
            &[Estimator::Fixed]
        } else {
            &self.setup.estimators
        }
    }

    /// The one behind its moments, prices and forecasts: of two, the indirect one.
    pub fn estimator(&self) -> Estimator {
        if let &[only] = self.estimators() { only } else { Estimator::Indirect }
    }

    pub fn process(&self, point: Heston, plan: &Plan) -> HestonProcess {
        HestonProcess { point, discretisation: self.setup.paths, period: plan.market.period() }
    }

    pub(in crate::study) fn inference<'a>(
        &'a self,
        plan: &Plan,
        stream: Stream,
        observer: &'a dyn Observer,
    ) -> IndirectInference<'a> {
        IndirectInference {
            spec: &self.setup.spec,
            settings: self.setup.indirect,
            kind: plan.return_kind,
            period: plan.market.period(),
            stream,
            observer,
        }
    }

    pub fn prices_by_paths(&self) -> bool {
        self.methods.iter().any(|method| matches!(method, Paths | HullWhite | AminNg))
    }

    fn has_paths(&self, plan: &Plan) -> bool {
        self.prices_by_paths() || plan.forecast.is_some()
    }

    /// With every default filled in, and none without effect.
    pub fn keys(&self, plan: &Plan) -> ModelKeys {
        ModelKeys::of_heston(&self.name, &self.setup, self.has_paths(plan))
    }

    /// The indices of the returns that it is estimated on.
    pub(super) fn kept_returns(&self, series: &Series) -> Vec<usize> {
        let spans = series.calendar_days.as_deref().filter(|_| self.setup.indirect.drop_first);
        let is_kept = |&index: &usize| {
            // Given returns begin with a day's first, whatever span is put down to it.
            spans.is_none_or(|spans| {
                spans[index] == 0 && (index > 0 || series.summary.last_price.is_some())
            })
        };
        (0..series.returns.len()).filter(is_kept).collect()
    }

    pub fn check(&self, config: &Config, plan: &Plan) -> Valid<()> {
        let key = |key| format!("model.{}.{key}", self.index + 1);
        if !self.has_paths(plan) {
            let reason = "no pricing method runs paths, and there is no [forecast]";
            config.refuse_idle(&key("paths"), "pricing", reason)?;
        }
        if self.estimator() == Estimator::Fixed {
            for idle in ["estimators", "indirect"] {
                config.refuse_idle(&key(idle), &key("priors"), "every parameter is fixed")?;
            }
        }
        if self.estimator() == Estimator::Implied {
            config.refuse_idle(&key("indirect"), &key("estimators"), "it is not estimated so")?;
        }
        let has_data = match self.estimator() {
            Estimator::Fixed | Estimator::Implied => Ok(()),
            _ => self.check_data(plan.series.as_ref()),
        };
        has_data.and_then(|()| self.check_reversion(plan)).map_err(|fault| {
            Fault { cause: format!("{}: {}", self.name, fault.cause), ..fault }.in_model(self.index)
        })
    }

    fn check_reversion(&self, plan: &Plan) -> Valid<()> {
        if self.setup.spec.get("kappa") == Some(0.0) && self.methods.contains(&BlackScholesMarginal)
        {
            let cause = "with `kappa` at 0 there is no marginal variance for Black-Scholes";
            return Err(Fault::new("priors.kappa", cause, "remove \"black-scholes-marginal\""));
        }
        let days = plan.pricing.as_ref().and_then(|pricing| pricing.maturities.last());
        let quoted = plan.quotes.as_ref().map(|quotes| quotes.last().grid.days.len());
        let years =
            days.copied().max(quoted).map_or(0.0, |days| days as f64 / plan.market.days_per_year);
        let reversion: f64 =
            ["kappa", "lambda"].iter().filter_map(|name| self.setup.spec.get(name)).sum();
        if -reversion * years > MAX_GROWTH {
            let cause = format!("over {years:.1} years this premium makes the variance explode");
            return Err(Fault::new(
                "priors.lambda",
                cause,
                "raise `lambda`, or shorten the maturities",
            ));
        }
        Ok(())
    }

    fn check_data(&self, series: Option<&Series>) -> Valid<()> {
        let Some(series) = series else {
            let missing = self.setup.spec.missing().join(", ");
            let cause = format!("there are no data to estimate {missing} from");
            let cure = "give `file` in [data], or a bare number for each in [model.priors]";
            return Err(Fault::new("priors", cause, cure));
        };
        let IndirectSettings { substeps, replications, length, drop_first, rolling } =
            self.setup.indirect;
        if drop_first && !series.calendar_days.as_ref().is_some_and(|spans| spans.contains(&0)) {
            let cause = "`drop_first` needs several dated returns a day, and these are not such";
            return Err(Fault::new(
                "indirect.drop_first",
                cause,
                "remove it, or give intraday data",
            ));
        }
        let count = self.kept_returns(series).len();
        if count < MIN_RETURNS {
            let cause =
                format!("indirect inference needs {MIN_RETURNS} returns, and there are {count}");
            return Err(Fault::new("", cause, "give a longer history, or fix the parameters"));
        }
        let periods = count as u64 * length as u64;
        if periods > LONGEST_SERIES {
            let cause =
                format!("returns × length is {periods}, above the limit of {LONGEST_SERIES}");
            return Err(Fault::new(
                "indirect.length",
                cause,
                "lower `length`, and raise `replications`",
            ));
        }
        let steps = periods * substeps as u64 * replications as u64;
        if steps > MAX_STEPS {
            let cause = format!(
                "returns × length × substeps × replications is {steps}, above the limit of {MAX_STEPS}"
            );
            return Err(Fault::new("indirect", cause, "lower one of them"));
        }
        match rolling.map(|rolling| rolling.windows(count).len()) {
            Some(0) => {
                let cause = format!("the window is longer than the {count} returns");
                Err(Fault::new("indirect.window", cause, "shorten it"))
            }
            Some(windows) if windows > MAX_WINDOWS => {
                let cause = format!("{windows} windows exceed the limit of {MAX_WINDOWS}");
                Err(Fault::new("indirect.step", cause, "raise `step`"))
            }
            _ => Ok(()),
        }
    }
}
