//! A study's results, arranged as the sections need them.

use std::sync::LazyLock;

use jiff::civil::Date;

use super::plot::Pen;
use super::text::{counted, decimals, exponent, keyword, significant};
use crate::study::results::{
    Accuracy, Estimator, ModelResults, ModelScore, OptionType, Price, PricingMethod,
};
use crate::study::{
    ModelExhibits, OptionDensities, Outcome, Results, ShortRateExhibits, TermStructureTestExhibits,
};

/// Stands for a model's name beside the prices that are averaged over models. No model's name
/// may begin with a bracket.
const AVERAGE: &str = "(average)";

static NO_EXHIBITS: LazyLock<ModelExhibits> = LazyLock::new(ModelExhibits::default);

pub(super) struct Source<'a> {
    pub results: &'a Results,
    pub returns: &'a [f64],
    pub dates: Option<&'a [Date]>,
    pub models: Vec<Model<'a>>,
    pub price_sets: Vec<PriceSet<'a>>,
    pub short_rate: Option<&'a ShortRateExhibits>,
    pub term_structure_test: Option<&'a TermStructureTestExhibits>,
    /// Every option that was priced.
    pub grid: Grid,
    /// The options that there is room for.
    pub shown: Grid,
}

pub(super) struct Model<'a> {
    pub results: &'a ModelResults,
    pub exhibits: &'a ModelExhibits,
    pub pen: Pen,
}

/// The prices of one model by one estimator and method, or their average over models.
pub(super) struct PriceSet<'a> {
    pub model: &'a str,
    /// The estimator and method, where they differ from those of the model's main set.
    pub variant: String,
    has_main_method: bool,
    pub pen: Pen,
    pub prices: &'a [Price],
    /// One for each price, or none at all.
    pub densities: &'a [OptionDensities],
}

/// Options of every type, maturity and strike listed; the last two in increasing order.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Grid {
    pub types: Vec<OptionType>,
    pub maturities: Vec<usize>,
    pub strikes: Vec<f64>,
    spot: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Contract {
    pub option_type: OptionType,
    pub maturity: usize,
    pub strike: f64,
}

impl<'a> Source<'a> {
    /// For the page and the files.
    pub fn whole(outcome: &'a Outcome) -> Self {
        let source = Self::new(&outcome.results, &outcome.exhibits, &outcome.averaged_densities);
        let shown = source.grid.abridged(5, 9);
        Self {
            returns: &outcome.returns,
            dates: outcome.dates.as_deref(),
            short_rate: outcome.short_rate.as_ref(),
            term_structure_test: outcome.term_structure_test.as_ref(),
            shown,
            ..source
        }
    }

    /// For a terminal: no curves, and fewer options.
    pub fn brief(results: &'a Results) -> Self {
        Self::new(results, &[], &[])
    }

    fn new(
        results: &'a Results,
        exhibits: &'a [ModelExhibits],
        averaged: &'a [OptionDensities],
    ) -> Self {
        let model = |(index, results)| {
            let exhibits = exhibits.get(index).unwrap_or(&*NO_EXHIBITS);
            Model { results, exhibits, pen: Pen::model(index) }
        };
        let models: Vec<Model> = results.models.iter().enumerate().map(model).collect();
        let own = models.iter().flat_map(|model| {
            PriceSet::all(model.name(), model.pen, &model.results.prices, &model.exhibits.densities)
        });
        // Fine, because the average often lies on one model's line, which must still show.
        let pen = Pen::INK.fine();
        let averages = (results.comparison.iter())
            .flat_map(|comparison| PriceSet::all(AVERAGE, pen, &comparison.prices, averaged));
        let price_sets: Vec<PriceSet> = own.chain(averages).collect();
        let grid = Grid::of(price_sets.first().map_or(&[], |set| set.prices), results.market.spot);
        let shown = grid.abridged(3, 3);
        Self {
            results,
            returns: &[],
            dates: None,
            models,
            price_sets,
            short_rate: None,
            term_structure_test: None,
            grid,
            shown,
        }
    }

    /// The sets that differ from a main one in their estimator at most.
    pub fn by_main_method(&self) -> impl Iterator<Item = &PriceSet<'a>> {
        self.price_sets.iter().filter(|set| set.has_main_method)
    }

    /// For each model and the average: the first estimator's prices, by the model's own method
    /// if that was asked for, and else by the first.
    pub fn main_sets(&self) -> impl Iterator<Item = &PriceSet<'a>> {
        self.price_sets.iter().filter(|set| set.variant.is_empty())
    }

    /// The most probable model, else that with the lowest BIC, else the first.
    pub fn lead(&self) -> Option<&Model<'a>> {
        self.models.iter().min_by_key(|model| self.rank(model.name()))
    }

    /// The number of models that are better: by probability, or without that by BIC.
    pub fn rank(&self, model: &str) -> usize {
        let scores = self.results.comparison.as_ref().map_or(&[][..], |all| &all.models);
        let is_bayesian = self.best_by(|score| score.probability).is_some();
        let merit = |score: &ModelScore| match is_bayesian {
            true => score.log_marginal_likelihood.map(|estimate| estimate.value),
            false => score.bic.map(|bic| -bic),
        };
        let own = scores.iter().find(|score| score.name == model).and_then(merit);
        scores.iter().filter(|score| merit(score) > own).count()
    }

    /// The main prices of the leading model, or else of any.
    pub fn lead_set(&self) -> Option<&PriceSet<'a>> {
        let lead = self.lead()?.name();
        self.main_sets().find(|set| set.model == lead).or(self.price_sets.first())
    }

    /// The model with the highest score, if several have one.
    pub fn best_by(&self, score: fn(&ModelScore) -> Option<f64>) -> Option<&'a ModelScore> {
        let models = &self.results.comparison.as_ref()?.models;
        let scored: Vec<_> = models.iter().filter_map(|m| Some((m, score(m)?))).collect();
        let best = scored.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        (scored.len() > 1).then_some(best.0)
    }

    /// An amount in the spot's currency: to the spot's sixth digit, or its own second.
    pub fn money(&self, amount: f64) -> String {
        let places = (5 - exponent(self.results.market.spot, 6)).max(0);
        match exponent(amount, 2) {
            _ if places > 8 => significant(amount, 4),
            power if power < 1 - places => significant(amount, 2),
            _ => decimals(amount, places as usize),
        }
    }

    /// Says what the price tables leave out; empty if nothing.
    pub fn abridgement(&self) -> String {
        let (shown, all) = (self.shown.len(), self.all_options().len());
        if shown == all {
            return String::new();
        }
        format!("{shown} of the {} are shown; prices.csv has them all.", counted(all, "option"))
    }

    /// The first date with this many trading days to go, if the options are dated.
    pub fn expiry(&self, maturity: usize) -> Option<String> {
        self.all_options().iter().find(|price| price.maturity == maturity)?.expiry.clone()
    }

    fn all_options(&self) -> &'a [Price] {
        self.price_sets.first().map_or(&[], |set| set.prices)
    }
}

impl<'a> Model<'a> {
    pub fn name(&self) -> &'a str {
        &self.results.name
    }

    pub fn is_heston(&self) -> bool {
        !self.results.moments.is_empty()
    }

    pub fn has_parameter(&self, name: &str) -> bool {
        let ModelResults { fixed, posterior, mle, .. } = self.results;
        fixed.contains_key(name)
            || posterior.as_ref().is_some_and(|posterior| posterior.parameters.contains_key(name))
            || mle.as_ref().is_some_and(|mle| mle.parameters.contains_key(name))
    }

    /// Whether its persistence and its formula for the marginal variance are only upper bounds.
    pub fn is_bounded(&self) -> bool {
        let variances = self.results.marginal_variance.as_ref();
        variances.is_some_and(|both| both.p.formula == Accuracy::UpperBound)
    }
}

impl<'a> PriceSet<'a> {
    fn all(
        model: &'a str,
        pen: Pen,
        all: &'a [Price],
        mut rest: &'a [OptionDensities],
    ) -> impl Iterator<Item = Self> {
        let own = all.iter().find(|price| is_models_own(price.method));
        let sets = all.chunk_by(|a, b| (a.estimator, a.method) == (b.estimator, b.method));
        sets.map(move |prices| {
            let (this, first) = (&prices[0], own.unwrap_or(&all[0]));
            let has_main_method = this.method == first.method;
            let estimator = match this.estimator {
                Estimator::Mle => "ML".into(),
                other => keyword(other),
            };
            let differences = [
                (this.estimator != first.estimator).then_some(estimator),
                (!has_main_method).then(|| method_name(this.method).into()),
            ];
            let variant = differences.into_iter().flatten().collect::<Vec<_>>().join(", ");
            let densities = rest.split_off(..prices.len()).unwrap_or_default();
            Self { model, variant, has_main_method, pen, prices, densities }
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
        if self.is_average() { "Averaged over models" } else { self.model }
    }

    /// Words to add where the prices are a rival formula's; else empty.
    pub fn by_method(&self) -> String {
        match self.method() {
            method if is_models_own(method) => String::new(),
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
        self.prices.iter().position(|&Price { option_type, maturity, strike, .. }| {
            contract == Contract { option_type, maturity, strike }
        })
    }
}

fn is_models_own(method: PricingMethod) -> bool {
    matches!(method, PricingMethod::Paths | PricingMethod::ClosedForm)
}

pub(super) fn method_name(method: PricingMethod) -> &'static str {
    match method {
        PricingMethod::Paths => "Paths",
        PricingMethod::ClosedForm => "Closed form",
        PricingMethod::HullWhite => "Hull-White",
        PricingMethod::AminNg => "Amin-Ng",
        PricingMethod::BlackScholesHistorical => "BS historical",
        PricingMethod::BlackScholesMarginal => "BS marginal",
        PricingMethod::BlackScholesExpected => "BS expected",
    }
}

impl Grid {
    fn of(prices: &[Price], spot: f64) -> Self {
        let mut types: Vec<OptionType> = prices.iter().map(|price| price.option_type).collect();
        let mut maturities: Vec<usize> = prices.iter().map(|price| price.maturity).collect();
        let mut strikes: Vec<f64> = prices.iter().map(|price| price.strike).collect();
        maturities.sort_unstable();
        strikes.sort_by(f64::total_cmp);
        types.dedup();
        maturities.dedup();
        strikes.dedup();
        Self { types, maturities, strikes, spot }
    }

    fn len(&self) -> usize {
        self.types.len() * self.maturities.len() * self.strikes.len()
    }

    /// The whole grid if it is no larger than one of this shape, and else a spread of that size.
    fn abridged(&self, maturities: usize, strikes: usize) -> Self {
        let room = 2 * maturities * strikes / self.types.len().max(1);
        let maturities = self.some_maturities(maturities.max(room / self.strikes.len().max(1)));
        let strikes = self.some_strikes(room / maturities.len().max(1));
        Self { maturities, strikes, ..self.clone() }
    }

    pub fn contracts(&self) -> impl Iterator<Item = Contract> {
        self.types.iter().flat_map(move |&option_type| {
            self.maturities.iter().flat_map(move |&maturity| {
                self.strikes.iter().map(move |&strike| Contract { option_type, maturity, strike })
            })
        })
    }

    /// The option that stands for all: of the first type, the longest, and nearest the money.
    pub fn typical(&self) -> Option<Contract> {
        let (&option_type, &maturity) = self.types.first().zip(self.maturities.last())?;
        Some(Contract { option_type, maturity, strike: self.strikes[self.at_the_money()?] })
    }

    /// At most `n` maturities, from the shortest to the longest.
    pub fn some_maturities(&self, n: usize) -> Vec<usize> {
        spread(self.maturities.len(), n).map(|index| self.maturities[index]).collect()
    }

    /// At most `n` strikes, from the lowest to the highest, with the one nearest the money.
    pub fn some_strikes(&self, n: usize) -> Vec<f64> {
        let mut picks: Vec<usize> = spread(self.strikes.len(), n).collect();
        if let Some(centre) = self.at_the_money().filter(|centre| !picks.contains(centre)) {
            let ends = [0, self.strikes.len() - 1];
            let distance = |pick: &&mut usize| (ends.contains(pick), pick.abs_diff(centre));
            picks.iter_mut().min_by_key(distance).into_iter().for_each(|pick| *pick = centre);
        }
        picks.into_iter().map(|index| self.strikes[index]).collect()
    }

    fn at_the_money(&self) -> Option<usize> {
        let distance = |&index: &usize| (self.strikes[index] - self.spot).abs();
        (0..self.strikes.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

/// At most `n` evenly spaced indices below `len`, with the first and the last.
pub(super) fn spread(len: usize, n: usize) -> impl Iterator<Item = usize> {
    let n = n.min(len);
    (0..n).map(move |i| (i * (len - 1) + (n - 1) / 2) / (n - 1).max(1))
}
