//! A run of prices that share a model, an estimator and a method.

use super::Contract;
use crate::report::plot::Pen;
use crate::report::text::keyword;
use crate::results::OptionDensities;
use crate::results::{Estimator, Price, PricingMethod};

/// Stands for a model's name beside the prices that are averaged over models. No model's name
/// may begin with a bracket.
pub(super) const AVERAGE: &str = "(average)";

/// The prices of one model by one estimator and method, or their average over models.
pub(in crate::report) struct PriceSet<'a> {
    pub model: &'a str,
    /// The estimator and method, where they differ from those of the model's main set.
    pub variant: String,
    pub(super) has_main_method: bool,
    /// Whether it is an average that only repeats the leading model's prices. It is then left to the files.
    pub is_repeat: bool,
    pub pen: Pen,
    pub prices: &'a [Price],
    /// The densities of each price, or none at all.
    pub densities: &'a [OptionDensities],
}

impl<'a> PriceSet<'a> {
    /// The sets among one model's prices. `rest` holds their densities, if there are any.
    pub(super) fn all(
        model: &'a str,
        pen: Pen,
        all: &'a [Price],
        mut rest: &'a [OptionDensities],
    ) -> impl Iterator<Item = Self> {
        let own = all.iter().find(|price| price.method.is_predictive());
        let sets = all.chunk_by(|a, b| (a.estimator, a.method) == (b.estimator, b.method));
        sets.map(move |prices| {
            let this = &prices[0];
            let first = own.unwrap_or(&all[0]);
            let has_main_method = this.method == first.method;
            let estimator = match this.estimator {
                Estimator::Mle => "ML".into(),
                other => keyword(other),
            };
            let differences = [
                (this.estimator != first.estimator).then_some(estimator),
                (!has_main_method).then(|| method_name(this.method).into()),
            ];
            let variant = differences
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(", ");
            let densities = rest.split_off(..prices.len()).unwrap_or_default();
            Self {
                model,
                variant,
                has_main_method,
                is_repeat: false,
                pen,
                prices,
                densities,
            }
        })
    }

    pub fn is_average(&self) -> bool {
        self.model == AVERAGE
    }

    pub fn estimator(&self) -> Estimator {
        self.prices[0].estimator
    }

    pub fn method(&self) -> PricingMethod {
        self.prices[0].method
    }

    /// Whose prices they are, to begin a title.
    pub fn owner(&self) -> &str {
        if self.is_average() {
            "Averaged over models"
        } else {
            self.model
        }
    }

    /// Words to add where the prices are a rival formula's; else empty.
    pub fn by_method(&self) -> String {
        match self.method() {
            method if method.is_predictive() => String::new(),
            method => format!(" by {}", method_name(method)),
        }
    }

    /// The name of the table of its `figures`.
    pub fn file_name(&self, figures: &str) -> String {
        if self.is_average() {
            format!("averaged-{figures}")
        } else {
            format!("{figures}-{}", self.model)
        }
    }

    pub fn label(&self) -> String {
        match self.variant.as_str() {
            "" => self.model.into(),
            variant => format!("{}, {variant}", self.model),
        }
    }

    pub fn price(&self, contract: Contract) -> Option<&'a Price> {
        self.prices.get(self.position(contract)?)
    }

    pub fn densities(&self, contract: Contract) -> Option<&'a OptionDensities> {
        self.densities.get(self.position(contract)?)
    }

    fn position(&self, contract: Contract) -> Option<usize> {
        self.prices.iter().position(|price| contract.is_of(price))
    }
}

pub(in crate::report) fn method_name(method: PricingMethod) -> &'static str {
    match method {
        PricingMethod::Paths => "Paths",
        PricingMethod::ClosedForm => "Closed form",
        PricingMethod::Transform => "Transform",
        PricingMethod::HullWhite => "Hull-White",
        PricingMethod::AminNg => "Amin-Ng",
        PricingMethod::BlackScholesHistorical => "BS historical",
        PricingMethod::BlackScholesMarginal => "BS marginal",
        PricingMethod::BlackScholesExpected => "BS expected",
    }
}
