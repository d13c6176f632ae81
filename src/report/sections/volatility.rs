//! How the variance moves: its path, its memory and its response to news.

use super::data::timeline;
use crate::report::document::Section;
use crate::report::plot::{Axis, Figure, Panel, Pen, Series};
use crate::report::source::{Model, Source};
use crate::report::table::Table;
use crate::report::text::{decimals, in_percent, within};
use crate::results::CurveBand;
use crate::results::{Leverage, Summary};
use crate::stats::Curve;

pub(super) fn section(source: &Source) -> Section {
    Section::new("Volatility")
        .with(paths(source))
        .with(regimes(source))
        .with(dynamics(source))
        .with(news_impact(source))
}

/// The shaded band and the median line of a curve, with x and y mapped to the axes' units.
pub(super) fn ribbon(
    ribbon: &CurveBand,
    x: impl Fn(f64) -> f64,
    scale: f64,
    pen: Pen,
) -> [Series; 2] {
    let rows = || ribbon.x.iter().map(|&at| x(at)).enumerate();
    let band = rows().map(|(i, x)| (x, scale * ribbon.q05[i], scale * ribbon.q95[i]));
    [
        Series::band(band, pen),
        Series::line(rows().map(|(i, x)| (x, scale * ribbon.q50[i])), pen),
    ]
}

fn paths(source: &Source) -> Figure {
    let (time, place) = timeline(source);
    let panel = |model: &Model| {
        let path = model.plot_data.volatility.as_ref()?;
        let series = ribbon(path, |index| place(index as usize), 100.0, model.pen.fine());
        let axis = Axis::from_zero("Volatility (% a year)");
        Some(Panel::new(model.name(), time.clone(), axis).with(series))
    };
    Figure::new(
        "volatility",
        "Conditional volatility",
        source.models.iter().filter_map(panel),
    )
    .caption(
        "Each period's volatility, given the returns before it. With a posterior, the line \
             is the median and the shade its 90% band, which a long sample makes thin.",
    )
    .on_common_axes()
    .wide()
}

fn regimes(source: &Source) -> Figure {
    let (time, place) = timeline(source);
    let curves = source.models.iter().flat_map(|model| {
        let regimes = (1..).zip(&model.plot_data.regimes).skip(1);
        regimes.map(move |(regime, curve)| (model, regime, curve))
    });
    let panel = |(model, regime, curve): (&Model, usize, &Curve)| {
        let days = || {
            curve
                .x
                .iter()
                .zip(&curve.y)
                .map(|(&index, p)| (place(index as usize), 100.0 * p))
        };
        let title = format!("{}: regime {regime}", model.name());
        Panel::new(title, time.clone(), Axis::from_zero("Probability (%)")).with([
            Series::band(days().map(|(x, y)| (x, 0.0, y)), model.pen),
            Series::line(days(), model.pen.fine()),
        ])
    };
    Figure::new("regimes", "Regime probabilities", curves.map(panel))
        .caption(
            "Each period's probability of a regime, given all the returns. The regimes are in order \
             of their variance, and the first, which is the calmest, has the rest.",
        )
        .on_common_axes()
        .wide()
}

fn dynamics(source: &Source) -> Table {
    fn persistence(model: &Model) -> Option<Summary> {
        Some(model.results.posterior.as_ref()?.persistence)
    }
    fn leverage(model: &Model) -> Option<Leverage> {
        model.results.posterior.as_ref()?.leverage
    }
    let rounded = |figure: fn(Leverage) -> f64| {
        move |model: &&Model| leverage(model).map(|leverage| within(figure(leverage), leverage.sd))
    };
    let estimated = |m: &&Model| m.results.posterior.is_some() || m.results.mle.is_some();
    Table::of(
        "persistence",
        "Persistence and leverage",
        source.models.iter().filter(estimated),
    )
    .key("Model", "", |model| model.name().into())
    .column("Persistence", "median", |model| {
        Some(decimals(persistence(model)?.q50, 4))
    })
    .column("5%", "", |model| Some(decimals(persistence(model)?.q05, 4)))
    .column("95%", "", |model| {
        Some(decimals(persistence(model)?.q95, 4))
    })
    .column("Persistence", "ML", |m| {
        Some(decimals(m.results.mle.as_ref()?.persistence, 4))
    })
    .column("Which is", "", |model| {
        model.is_bounded().then(|| "of large shocks".into())
    })
    .column("Leverage", "mean", rounded(|leverage| leverage.mean))
    .column("5%", "", rounded(|leverage| leverage.q05))
    .column("95%", "", rounded(|leverage| leverage.q95))
    .column("Negative", "prob. %", |m| {
        Some(in_percent(leverage(m)?.probability_negative, 1))
    })
    .note(
        "Persistence is the share of a change in the variance that is expected to last \
             another period. Leverage is how much more a fall raises the variance than a rise.",
    )
}

fn news_impact(source: &Source) -> Figure {
    let curve = |model: &Model| {
        let [band, median] = ribbon(model.plot_data.news_impact.as_ref()?, |x| x, 1.0, model.pen);
        Some([band, median.labelled(model.name())])
    };
    let curves = source.models.iter().filter_map(curve).flatten();
    let panel = Panel::new("", Axis::new("Shock (%)"), Axis::new("Next variance (%²)"));
    Figure::new("news-impact", "News impact curves", [panel.with(curves)]).caption(
        "The next variance after a shock, from the sample's variance: medians, and any shade a \
         90% band. A steeper left arm means that falls matter more than rises.",
    )
}
