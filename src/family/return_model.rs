//! What a fit asks of its model.

use std::fmt::Debug;
use std::sync::Arc;

use indexmap::IndexMap;
use rand::rngs::ChaCha8Rng;

use super::tracked::Tracked;
use super::{MarginalDraws, PricingContext, Uses};
use crate::error::Result;
use crate::inference::{Estimator, IndirectFit};
use crate::market::{Calibration, Chain, ImpliedSettings, QuoteErrors, QuotedDay};
use crate::model::{
    Context, Day, DiscreteModel, History, IndirectSettings, Markov, Measure, ModelSpec, Process,
    Scenarios, SpecError,
};
use crate::numerics::{Packs, Stream};
use crate::pricing::{
    Contract, Figures, Forecaster, PricingMethod, Valuation, Value, VarianceForecast,
};
use crate::progress::Observer;
use crate::results::{DailyPremium, Moments};

/// The start of a model's future, where it is set by hand and not by the data.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StatedStart {
    pub first_variance: Option<f64>,
    pub last_return: Option<f64>,
    pub first_day: Day,
}

/// A model of returns that has been checked against its data. Every one has parameters and paths.
/// A method with a default is for what only some have.
pub(crate) trait ReturnModel: Process + Tracked + Debug + Send {
    fn spec(&self) -> &ModelSpec;

    /// The spec with its defaults filled in, default priors among them if they are asked for.
    fn resolved_spec(&self, with_priors: bool) -> ModelSpec;

    fn context(&self) -> Context;

    /// The same model at the risk-free rate of another context.
    fn at_rate(&self, context: Context) -> Arc<dyn ReturnModel>;

    /// The model as one in discrete time, which has a likelihood and is filtered through the returns.
    fn discrete(&self) -> Option<&DiscreteModel> {
        None
    }

    /// The model as one whose state is a variance and a return, or what else its state holds.
    fn markov(&self) -> std::result::Result<&dyn Markov, &'static str>;

    /// Refuses uses that this model or its data cannot serve.
    fn check(&self, uses: &Uses) -> std::result::Result<(), SpecError>;

    /// The values that the user has fixed, by name.
    fn fixed_values(&self) -> IndexMap<String, f64>;

    /// The names of the parameters that are left to an estimator.
    fn free_names(&self) -> Vec<&str>;

    /// The only point, if no parameter is left to an estimator.
    fn fixed_point(&self) -> Option<Vec<f64>>;

    /// Whether the risk-free rate enters the mean under P.
    fn holds_rate(&self) -> bool;

    /// The estimators that it has, in the order in which a study runs them.
    fn estimators(&self) -> &'static [Estimator];

    /// Whether a study prices and forecasts by each estimator, and not only by the last.
    fn prices_every_estimator(&self) -> bool;

    fn indirect_settings(&self) -> Option<IndirectSettings> {
        None
    }

    /// The estimates by indirect inference; `None` if there are none.
    fn estimate_indirectly(
        &self,
        _returns: &[f64],
        _stream: Stream,
        _observer: &dyn Observer,
    ) -> Result<Option<IndirectFit>> {
        Ok(None)
    }

    /// The fit to the quotes of the last of these days, or of them all; `None` if there is none.
    fn calibrate(
        &self,
        days: &[QuotedDay],
        settings: ImpliedSettings,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<Calibration>>;

    /// Whether quotes can tell a day's variance and risk premium, with the rest from this estimator.
    fn has_risk_premium(&self, _estimator: Estimator) -> bool {
        false
    }

    /// A point with its variance and risk premium fitted to a day's quotes; `None` if there is no fit.
    fn mark(
        &self,
        _point: &[f64],
        _chain: &Chain,
        _errors: QuoteErrors,
        _observer: &dyn Observer,
    ) -> Result<Option<(Vec<f64>, DailyPremium)>> {
        Ok(None)
    }

    /// Each point with its state after the history, or for a single point with the one that is stated.
    fn scenarios(
        &self,
        points: Packs,
        history: Option<History>,
        stated: Option<StatedStart>,
        observer: &dyn Observer,
    ) -> Result<Scenarios>;

    /// A return under P for each span of calendar days, from a point and the start that is stated.
    fn series(
        &self,
        point: &[f64],
        stated: StatedStart,
        calendar_days: &[u32],
        rng: &mut ChaCha8Rng,
    ) -> Vec<f64>;

    fn marginal_variances(&self, points: &Packs, measure: Measure, stream: Stream)
    -> MarginalDraws;

    /// Says why a point from this estimator is not stationary under a measure.
    fn explain_nonstationarity(
        &self,
        point: &[f64],
        measure: Measure,
        estimator: Estimator,
        is_priced: bool,
    ) -> String;

    /// The skewness and kurtosis under P of the return over some days, if there is a formula.
    fn return_moments(&self, _point: &[f64], _horizon: usize) -> Option<Moments> {
        None
    }

    /// The expected variances under P up to each stop; `None` if they do not exist.
    fn forecast_variance(
        &self,
        forecaster: Forecaster,
        stops: &[usize],
    ) -> Result<Option<VarianceForecast>>;

    /// The mean of h under Q over the days up to each stop, if there is a formula.
    fn mean_variances_under_q(&self, _scenarios: &Scenarios, _stops: &[usize]) -> Option<Vec<f64>> {
        None
    }

    /// Why options have no closed form under it; `None` if they have.
    fn why_no_closed_form(&self) -> Option<&'static str>;

    /// The method that prices its options unless another is asked for.
    fn default_method(&self) -> PricingMethod {
        if self.why_no_closed_form().is_none() {
            PricingMethod::ClosedForm
        } else {
            PricingMethod::Paths
        }
    }

    /// For a model in continuous time, its formula's figures at its only scenario. Others have none.
    fn european_figures(
        &self,
        _scenarios: &Scenarios,
        _contracts: &[Contract],
    ) -> Vec<Figures<f64>> {
        Vec::new()
    }

    /// The values by its closed form or by a Black-Scholes method; `None` if the method needs a
    /// variance that does not exist.
    fn by_formula(
        &self,
        method: PricingMethod,
        context: &PricingContext,
    ) -> Result<Option<Valuation>>;

    /// Each contract's Black-Scholes time value at the marginal variance under P: by the formula for
    /// that variance, and by its simulation.
    fn black_at_marginal(
        &self,
        contracts: &[Contract],
        context: &PricingContext,
    ) -> Vec<[Option<f64>; 2]>;

    /// The value of each of a day's quotes. Densities may be missing unless they are asked for.
    fn value_quotes(
        &self,
        scenarios: &Scenarios,
        chain: &Chain,
        with_densities: bool,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Vec<Value>>;

    /// Whether its variance under Q grows beyond any use before a chain's last expiry.
    fn explodes(&self, _scenarios: &Scenarios, _chain: &Chain) -> bool {
        false
    }

    /// The skewness and kurtosis under Q of the log price at each of a chain's expiries.
    fn log_price_shapes(
        &self,
        scenarios: &Scenarios,
        chain: &Chain,
        stream: Stream,
    ) -> Vec<Option<[f64; 2]>>;
}
