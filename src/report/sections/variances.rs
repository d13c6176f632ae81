//! The marginal variance under both measures, with the cautions that go with it.

use crate::model::Measure;
use crate::report::document::Section;
use crate::report::plot::{Axis, Figure, Panel, Pen, Series};
use crate::report::source::{Model, Source};
use crate::report::table::Table;
use crate::report::text::{in_percent, keyword, significant};
use crate::study::VarianceDensity;
use crate::study::results::{MarginalVariance, MarginalVariances, ModelResults};

pub(super) fn section(source: &Source) -> Section {
    Section::new("Marginal variances")
        .guide(
            "The marginal variance E[h] is the level that the variance returns to, under the \
             physical measure P or the pricing measure Q. Each measure's figures use only the \
             draws that are stationary under it.",
        )
        .with(table(source))
        .text(
            "Where a formula is only approximate or an upper bound, the true figure is the \
             simulated one. Read medians: draws near the stationary boundary make the mean \
             unstable, and infinite in theory. E[h] is the variance of the shock; with an AR(1) \
             mean, that of the return is E[h] / (1 - rho²) under P and E[h] under Q.",
        )
        .with(densities(source))
}

struct Row<'a> {
    model: &'a ModelResults,
    measure: Measure,
    variance: &'a MarginalVariance,
}

fn under(measure: Measure, both: &MarginalVariances) -> &MarginalVariance {
    match measure {
        Measure::P => &both.p,
        Measure::Q => &both.q,
    }
}

impl Row<'_> {
    /// A figure that says something only of a posterior.
    fn spread(&self, figure: Option<f64>) -> Option<f64> {
        figure.filter(|_| self.model.posterior.is_some())
    }

    /// The classical figures, where the row's own are Bayesian.
    fn classical(&self) -> Option<&MarginalVariance> {
        let mle = self.model.mle.as_ref().filter(|_| self.model.posterior.is_some())?;
        Some(under(self.measure, &mle.marginal_variance))
    }
}

fn table(source: &Source) -> Table {
    let rows = source.results.models.iter().flat_map(|model| {
        [Measure::P, Measure::Q].into_iter().filter_map(move |measure| {
            let variance = under(measure, model.marginal_variance.as_ref()?);
            Some(Row { model, measure, variance })
        })
    });
    let figure = |variance: f64| significant(variance, 4);
    let yearly = |variance: f64| in_percent(source.results.market.volatility(variance), 1);
    Table::of("marginal-variances", "Marginal variance of the shock", rows)
        .key("Model", "", |row| row.model.name.clone())
        .key("Under", "", |row| format!("{:?}", row.measure))
        .column("Stationary", "prob. %", |row| {
            Some(in_percent(row.variance.stationary_probability, 1))
        })
        .column("Median", "%²", |row| row.variance.q50.map(figure))
        .column("5%", "%²", |row| row.spread(row.variance.q05).map(figure))
        .column("95%", "%²", |row| row.spread(row.variance.q95).map(figure))
        .detail("Mean", "%²", |row| row.spread(row.variance.mean).map(figure))
        .column("Formula", "", |row| Some(keyword(row.variance.formula).replace('-', " ")))
        .column("Simulated", "%²", |row| Some(figure(row.variance.simulated?.q50)))
        .column("Volatility", "% a year", |row| {
            row.variance.simulated.map(|simulated| simulated.q50).or(row.variance.q50).map(yearly)
        })
        .column("ML", "%²", |row| row.classical()?.q50.map(figure))
        .detail("ML sim.", "%²", |row| Some(figure(row.classical()?.simulated?.q50)))
        .note(
            "Variances are per period. The simulated figure is the median of the true variance. \
             The volatility is that of the simulated median if there is one, else the formula's.",
        )
}

fn densities(source: &Source) -> Figure {
    let series = |VarianceDensity { measure, is_simulated, curve }: &VarianceDensity| {
        let pen = Pen::level(usize::from(*measure == Measure::Q), 2);
        let (pen, how) =
            if *is_simulated { (pen.dashed(), "simulated") } else { (pen.solid(), "formula") };
        Series::density(curve, pen).labelled(format!("{measure:?}, {how}"))
    };
    let panel = |title: String, densities: &[&VarianceDensity]| {
        Panel::new(title, Axis::new("Marginal variance (%²)"), Axis::from_zero("Density"))
            .with(densities.iter().copied().map(series))
    };
    let panels = source.models.iter().flat_map(|model| {
        let (name, densities) = (model.name(), &model.exhibits.variance_densities);
        let (simulated, formula): (Vec<_>, Vec<_>) = densities.iter().partition(|d| d.is_simulated);
        if is_far_off(model) {
            let simulated = panel(format!("{name}: simulated"), &simulated);
            vec![simulated, panel(format!("{name}: formula"), &formula)]
        } else {
            vec![panel(name.into(), &[formula, simulated].concat())]
        }
    });
    Figure::new("marginal-variances", "Posteriors of the marginal variance", panels).caption(
        "Over the stationary draws. A long right tail comes from draws near the boundary; a gap \
         between a solid line and its dashed twin is the formula's error.",
    )
}

/// Whether the formula is so far above the truth that one scale would not show both.
fn is_far_off(model: &Model) -> bool {
    let mut variances = model.results.marginal_variance.iter().flat_map(|both| [&both.p, &both.q]);
    variances.any(|v| v.q95.zip(v.simulated).is_some_and(|(q95, truth)| q95 > 4.0 * truth.q95))
}
