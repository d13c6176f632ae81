//! Results to tables, plots and HTML. Computes no statistics.

mod text;
mod tidy;

use std::fmt;

use crate::error::Result;
use crate::study::{Outcome, Results};

/// The report's files in a run folder: the relative path of each, and its bytes.
pub(crate) fn files(outcome: &Outcome, _title: &str) -> Result<Vec<(String, Vec<u8>)>> {
    let mut files =
        Vec::from_iter(tidy::prices(&outcome.results).map(|csv| ("prices.csv".into(), csv)));
    for (model, exhibits) in outcome.results.models.iter().zip(&outcome.exhibits) {
        files.extend(
            exhibits
                .draws
                .iter()
                .map(|draws| (format!("{}/draws.csv", model.name), tidy::draws(draws))),
        );
    }
    Ok(files)
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for model in &self.models {
            writeln!(f, "{}: {}", text::printable(&model.name), model.description)?;
            for (name, p) in model.posterior.iter().flat_map(|posterior| &posterior.parameters) {
                writeln!(f, "  {name:<12} {:>10.5} {:>10.5}", p.mean, p.sd)?;
            }
            for p in &model.prices {
                let kind = text::keyword(p.option_type);
                writeln!(
                    f,
                    "  {kind:<4} {:>4} {:>10.3} {:>12.5} {:>10.5}",
                    p.maturity, p.strike, p.price, p.mc_se
                )?;
            }
        }
        Ok(())
    }
}
