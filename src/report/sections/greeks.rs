//! How each price moves with the spot and with today's volatility.

use super::by_option::of_set;
use crate::report::document::Section;
use crate::report::plot::{Axis, Figure, Panel, Series};
use crate::report::source::{Contract, PriceSet, Source};
use crate::report::table::{Rows, Table};
use crate::report::text::{decimals, exponent, significant};
use crate::results::Price;

struct Greek {
    name: &'static str,
    unit: &'static str,
    /// The factor from the results' unit to the one shown.
    scale: f64,
    /// The figure, its Monte Carlo error, and its 5% and 95% quantiles.
    figures: fn(&Price) -> [Option<f64>; 4],
}

const GREEKS: [Greek; 3] = [
    Greek {
        name: "Delta",
        unit: "per unit",
        scale: 1.0,
        figures: |p| [p.delta, p.delta_mc_se, p.delta_q05, p.delta_q95],
    },
    Greek {
        name: "Gamma",
        unit: "per unit²",
        scale: 1.0,
        figures: |p| [p.gamma, p.gamma_mc_se, p.gamma_q05, p.gamma_q95],
    },
    Greek {
        name: "Vega",
        unit: "per point",
        scale: 0.01,
        figures: |p| [p.vega, p.vega_mc_se, p.vega_q05, p.vega_q95],
    },
];

/// One Greek of one option, in the unit that is shown.
struct Figures {
    value: Option<f64>,
    mc_se: Option<f64>,
    q05: Option<f64>,
    q95: Option<f64>,
}

impl Greek {
    fn of(&self, set: &PriceSet, option: Contract) -> Figures {
        let figures = set.price(option).map(self.figures).unwrap_or_default();
        let [value, mc_se, q05, q95] = figures.map(|figure| Some(self.scale * figure?));
        Figures {
            value,
            mc_se,
            q05,
            q95,
        }
    }
}

pub(super) fn section(source: &Source) -> Section {
    let lead = source.lead_set().map(|set| set.model);
    let table = |set: &PriceSet| table(source, set).folded_if(Some(set.model) != lead);
    Section::new("Greeks")
        .guide(
            "Delta is the change in the price for each unit of currency that the spot rises, with \
             today's variance held fixed, and gamma the change in delta. Vega is the change in the \
             price when the first period's volatility rises by one point a year, as from 20% to 21%. \
             Where that rise fades, it is smaller than the vega of Black-Scholes.",
        )
        .with_each(source.grid.typical().map(|option| curves(source, option)))
        .with_each(source.tabled_sets().map(table))
}

fn table(source: &Source, set: &PriceSet) -> Table {
    let table = of_set(source, set, "greeks", &format!("{}: Greeks", set.owner()));
    GREEKS.iter().fold(table, |table, greek| with_greek(table, source, set, greek)).note(
        "A unit is one of the spot's currency, and a point one percent of annual volatility. 5% \
         and 95% are posterior quantiles.",
    )
}

/// Adds the columns of one Greek: its value, Monte Carlo error and quantiles.
fn with_greek(
    table: Rows<Contract>,
    source: &Source,
    set: &PriceSet,
    greek: &Greek,
) -> Rows<Contract> {
    // Four digits of the largest, and the same places for the rest.
    let sizes = source
        .shown
        .contracts()
        .filter_map(|option| greek.of(set, option).value);
    let places = 3 - exponent(sizes.map(f64::abs).fold(0.0, f64::max), 4);
    let rounded = move |x: f64| match places {
        0..=7 => decimals(x, places as usize),
        _ => significant(x, 3),
    };
    let of = |option: &Contract| greek.of(set, *option);
    table
        .column(greek.name, greek.unit, |option| {
            of(option).value.map(rounded)
        })
        .paired("MC", "error", |option| {
            Some(significant(of(option).mc_se?, 1))
        })
        .paired("5%", "", |option| of(option).q05.map(rounded))
        .paired("95%", "", |option| of(option).q95.map(rounded))
}

fn curves(source: &Source, option: Contract) -> Figure {
    let strikes = source.grid.some_strikes(40);
    let panel = |greek: &Greek| {
        let series = |set: &PriceSet| {
            let at = |&strike: &f64| (strike, greek.of(set, Contract { strike, ..option }));
            let rows: Vec<_> = strikes.iter().map(at).collect();
            let band = rows
                .iter()
                .filter_map(|(x, figures)| Some((*x, figures.q05?, figures.q95?)));
            let line = rows
                .iter()
                .filter_map(|(x, figures)| Some((*x, figures.value?)));
            [
                Series::band(band, set.pen),
                Series::line(line, set.pen).labelled(set.model),
            ]
        };
        let axis = Axis::new(format!("{} ({})", greek.name, greek.unit));
        Panel::new("", Axis::new("Strike (currency)"), axis).with(
            source
                .main_sets()
                .filter(|set| !set.is_average())
                .flat_map(series),
        )
    };
    let title = format!("Greeks of the {}s", source.grid.kind(option));
    Figure::new(
        "greeks",
        title,
        GREEKS.iter().filter(|_| strikes.len() > 1).map(panel),
    )
    .caption("Any band is a 90% posterior interval.")
}
