//! A study's results, arranged as the sections need them.

mod grid;
mod price_set;
mod ranking;
mod warnings;

use std::sync::LazyLock;

use indexmap::IndexMap;
use jiff::civil::Date;

use self::grid::Grid;
pub(super) use self::grid::{Contract, Maturity, spread};
use self::price_set::AVERAGE;
pub(super) use self::price_set::{PriceSet, method_name};
pub(super) use self::ranking::Criterion;
use self::ranking::Ranking;
use super::plot::Pen;
use super::text::{counted, decimals, exponent, significant};
use crate::data::ReturnKind;
use crate::evaluation::TermStructureTestPlotData;
use crate::model::Role;
use crate::pricing::Period;
use crate::results::OptionDensities;
use crate::results::{Accuracy, ModelResults, Price, Results};
use crate::study::{ModelPlotData, Outcome, ShortRatePlotData};

static NO_PLOT_DATA: LazyLock<ModelPlotData> = LazyLock::new(ModelPlotData::default);

pub(super) struct Source<'a> {
    pub results: &'a Results,
    pub returns: &'a [f64],
    pub return_kind: ReturnKind,
    pub dates: Option<&'a [Date]>,
    pub models: Vec<Model<'a>>,
    pub ranking: Ranking<'a>,
    pub price_sets: Vec<PriceSet<'a>>,
    pub short_rate: Option<&'a ShortRatePlotData>,
    pub term_structure_test: Option<&'a TermStructureTestPlotData>,
    /// Every option that was priced.
    pub grid: Grid,
    /// The options that there is room for.
    pub shown: Grid,
}

pub(super) struct Model<'a> {
    pub results: &'a ModelResults,
    pub plot_data: &'a ModelPlotData,
    /// In the ranking, from 0. The pen follows it, so that the best model's line is solid.
    place: usize,
    pub pen: Pen,
}

impl<'a> Source<'a> {
    /// For the page and the files.
    pub fn whole(outcome: &'a Outcome) -> Self {
        let source = Self::new(
            &outcome.results,
            Some(&outcome.plot_data),
            &outcome.averaged_densities,
        );
        let shown = source.grid.abridged(5, 9);
        Self {
            returns: &outcome.returns,
            return_kind: outcome.return_kind,
            dates: outcome.dates.as_deref(),
            short_rate: outcome.short_rate.as_ref(),
            term_structure_test: outcome.term_structure_test.as_ref(),
            shown,
            ..source
        }
    }

    /// For a terminal: no curves, and fewer options.
    pub fn brief(results: &'a Results) -> Self {
        Self::new(results, None, &[])
    }

    fn new(
        results: &'a Results,
        plot_data: Option<&'a IndexMap<String, ModelPlotData>>,
        averaged: &'a [OptionDensities],
    ) -> Self {
        let model = |(place, results): (usize, &'a ModelResults)| {
            let plot_data = plot_data
                .and_then(|all| all.get(&results.name))
                .unwrap_or(&*NO_PLOT_DATA);
            Model {
                results,
                plot_data,
                place,
                pen: Pen::model(place),
            }
        };
        let ranking = Ranking::of(results);
        let models: Vec<Model> = ranking
            .places(&results.models)
            .into_iter()
            .zip(&results.models)
            .map(model)
            .collect();
        let own = models.iter().flat_map(|model| {
            PriceSet::all(
                model.name(),
                model.pen,
                &model.results.prices,
                &model.plot_data.densities,
            )
        });
        let averages = (results.comparison.iter())
            .flat_map(|comparison| PriceSet::all(AVERAGE, Pen::HALO, &comparison.prices, averaged));
        let price_sets: Vec<PriceSet> = own.chain(averages).collect();
        let grid = Grid::of(
            price_sets.first().map_or(&[], |set| set.prices),
            &results.market,
        );
        let shown = grid.abridged(3, 3);
        let mut source = Self {
            results,
            returns: &[],
            return_kind: ReturnKind::default(),
            dates: None,
            models,
            ranking,
            price_sets,
            short_rate: None,
            term_structure_test: None,
            grid,
            shown,
        };
        let repeats = source.average_repeats_lead().unwrap_or(false);
        for set in &mut source.price_sets {
            set.is_repeat = repeats && set.is_average();
        }
        source
    }

    /// Whether the leading model has all but a thousandth of the probability, and the others move no
    /// average by more than its Monte Carlo error or its fourth digit.
    fn average_repeats_lead(&self) -> Option<bool> {
        let lead = self.lead_set()?;
        let average = self.main_sets().find(|set| set.is_average())?;
        let probability = self.ranking.probability(lead.model)?;
        let agree = |(own, mean): (&Price, &Price)| {
            (own.price - mean.price).abs() <= own.mc_se.max(1e-4 * own.price)
        };
        Some(probability >= 0.999 && lead.prices.iter().zip(average.prices).all(agree))
    }

    /// The sets that differ from a main one in their estimator at most.
    pub fn by_main_method(&self) -> impl Iterator<Item = &PriceSet<'a>> {
        let sets = self.price_sets.iter();
        sets.filter(|set| set.has_main_method && !set.is_repeat)
    }

    /// For each model and the average: the first estimator's prices, by the model's own method
    /// if that was asked for, and else by the first.
    pub fn tabled_sets(&self) -> impl Iterator<Item = &PriceSet<'a>> {
        self.price_sets.iter().filter(|set| set.variant.is_empty())
    }

    /// The same without an average that is a repeat.
    pub fn main_sets(&self) -> impl Iterator<Item = &PriceSet<'a>> {
        self.tabled_sets().filter(|set| !set.is_repeat)
    }

    /// The same in the order of drawing. The average often lies on one model's line, and so goes beneath.
    pub fn drawn_sets(&self) -> impl Iterator<Item = &PriceSet<'a>> {
        let averages = self.main_sets().filter(|set| set.is_average());
        averages.chain(self.main_sets().filter(|set| !set.is_average()))
    }

    /// The models, best first.
    pub fn ranked(&self) -> Vec<&Model<'a>> {
        let mut models = Vec::from_iter(&self.models);
        models.sort_by_key(|model| model.place);
        models
    }

    /// The leading model, unless its fit is degenerate: nothing is concluded from such a fit, even if
    /// there is no other.
    pub fn sound_lead(&self) -> Option<&Model<'a>> {
        self.lead().filter(|model| !model.results.degenerate)
    }

    /// The most probable model, else that with the lowest BIC, else the first that could be fitted.
    pub fn lead(&self) -> Option<&Model<'a>> {
        self.models.iter().find(|model| model.place == 0)
    }

    /// A model's place in the ranking. The average comes after them all.
    pub fn rank(&self, name: &str) -> usize {
        let model = self.models.iter().find(|model| model.name() == name);
        model.map_or(self.models.len(), |model| model.place)
    }

    pub fn is_degenerate(&self, model: &str) -> bool {
        self.results
            .model(model)
            .is_some_and(|model| model.degenerate)
    }

    /// Whether the model's variance explodes before this maturity.
    pub fn runs_away(&self, model: &str, maturity: Maturity) -> bool {
        let mut points = self
            .results
            .model(model)
            .into_iter()
            .flat_map(|model| &model.term_structure);
        points.any(|point| point.runaway && point.maturity == maturity.days)
    }

    /// Whether a model's prices at this maturity may enter a summary.
    pub fn is_sound(&self, model: &str, maturity: Maturity) -> bool {
        !self.is_degenerate(model) && !self.runs_away(model, maturity)
    }

    /// The main prices of the best model that has any.
    pub fn lead_set(&self) -> Option<&PriceSet<'a>> {
        self.main_sets()
            .filter(|set| !set.is_average())
            .min_by_key(|set| self.rank(set.model))
    }

    /// The option that a summary prices: the typical one, at the longest maturity that the leading
    /// model's variance lasts to.
    pub fn headline_option(&self) -> Option<Contract> {
        let model = self.lead_set()?.model;
        let maturities = self.grid.maturities.iter();
        let sound = maturities.take_while(|&&each| self.is_sound(model, each));
        Some(Contract {
            maturity: *sound.last()?,
            ..self.grid.typical()?
        })
    }

    /// What one return spans: "day", "month" and so on.
    pub fn period(&self) -> &'static str {
        self.results.market.unit().name()
    }

    /// The heading of a column that counts them: "Days".
    pub fn periods_heading(&self) -> String {
        let (first, rest) = self.period().split_at(1);
        format!("{}{rest}s", first.to_uppercase())
    }

    /// Their unit in a sentence or on an axis: "trading days", or "months".
    pub fn periods(&self) -> String {
        let trading = if self.results.market.unit() == Period::Day {
            "trading "
        } else {
            ""
        };
        format!("{trading}{}s", self.period())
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
        let shown = self.shown.len();
        let all = self.all_options().len();
        if shown == all {
            return String::new();
        }
        format!(
            "{shown} of the {} are shown; prices.csv has them all.",
            counted(all, "option")
        )
    }

    fn all_options(&self) -> &'a [Price] {
        self.price_sets.first().map_or(&[], |set| set.prices)
    }
}

impl<'a> Model<'a> {
    pub fn name(&self) -> &'a str {
        &self.results.name
    }

    /// Whether it has a parameter of this role.
    pub fn has(&self, role: Role) -> bool {
        self.results.roles.contains(&role)
    }

    /// Whether its formula for the unconditional variance is only an upper bound, and its persistence
    /// that of large shocks.
    pub fn is_bounded(&self) -> bool {
        let variances = self.results.marginal_variance.as_ref();
        variances.is_some_and(|both| both.p.formula == Accuracy::UpperBound)
    }
}
