//! Reads the file of `[quotes]`, filters it, and says what is left.

use std::path::PathBuf;

use indexmap::IndexMap;
use jiff::civil::Date;

use super::{PlannedQuotes, warnings};
use crate::config::{Config, Fault, Keys, MarketKeys, QuoteKeys};
use crate::data::{QuoteFile, ReturnKind};
use crate::error::{InputError, Result};
use crate::market::{Chain, Quote, Selector};
use crate::pricing::Exercise;
use crate::results::{QuoteSummary, QuotedExpiry};
use crate::store::Input;
use crate::study::files::{absolute, existing_file, in_section, warning_in_section};
use crate::study::market_data::MarketData;

const SECTION: &str = "quotes";
const MAX_QUOTES_A_DAY: usize = 5000;

/// A file of quotes that has been read, but not yet filtered.
pub(in crate::study) struct QuoteSource<'a> {
    keys: &'a QuoteKeys,
    /// The market's cash dividends, by ex-date.
    dividends: Vec<(Date, f64)>,
    file: QuoteFile,
    path: PathBuf,
}

impl<'a> QuoteSource<'a> {
    pub fn open(config: &Config, keys: &'a Keys) -> Result<Option<Self>> {
        let Some(quotes) = &keys.quotes else {
            let fault = Fault::new(
                "backtest",
                "a backtest needs quotes",
                "give `file` in [quotes]",
            );
            return keys
                .backtest
                .map_or(Ok(None), |_| Err(config.locate(fault).into()));
        };
        let path = existing_file(config, SECTION, &quotes.file)?;
        let options = quotes.options().map_err(|fault| config.locate(fault))?;
        let file = QuoteFile::open(&path, &options);
        let file = file.map_err(|error| in_section(error, SECTION, "column").in_file(&path))?;
        let dividends = keys.market.as_ref().map(MarketKeys::dated_dividends);
        Ok(Some(Self {
            keys: quotes,
            dividends: dividends.unwrap_or_default(),
            file,
            path,
        }))
    }

    pub fn last_date(&self) -> Option<Date> {
        self.file.rows.last().map(|row| row.date)
    }

    /// Filters the quotes. Adds the file and its warnings to the market's.
    pub fn select(
        &self,
        config: &Config,
        data: &mut MarketData,
        kind: ReturnKind,
    ) -> Result<PlannedQuotes> {
        let QuoteFile {
            rows,
            dropped,
            columns,
            has_spreads,
            warnings,
            sha256,
        } = &self.file;
        let filter = self.keys.filter().map_err(|fault| config.locate(fault))?;
        let implied = self.keys.implied().map_err(|fault| config.locate(fault))?;
        let exercise = self.keys.exercise().map_err(|fault| config.locate(fault))?;
        let MarketData {
            market,
            carry,
            holidays,
            ..
        } = &*data;
        let mut selector = Selector {
            filter,
            exercise,
            market,
            carry,
            dividends: &self.dividends,
            holidays,
            kind,
            dropped: dropped.clone(),
            wild: Vec::new(),
        };
        let chains = selector.chains(rows);
        let of_parity = chains
            .last()
            .map(|last| warnings::of_parity(last, &selector, rows));
        let Selector { dropped, wild, .. } = selector;
        let refusal = |cause: String, cure| InputError::new(cause, cure).in_file(&self.path).into();
        if chains.is_empty() {
            let counts: Vec<_> = dropped
                .iter()
                .map(|(why, count)| format!("{why}: {count}"))
                .collect();
            let commonest = dropped.iter().max_by_key(|&(_, count)| count);
            let cure = cure_for(commonest.map_or("", |(why, _)| why));
            return Err(refusal(
                format!("no quote is left ({})", counts.join(", ")),
                cure,
            ));
        }
        if let Some(chain) = chains
            .iter()
            .find(|chain| chain.quotes.len() > MAX_QUOTES_A_DAY)
        {
            let count = chain.quotes.len();
            let day = chain.date;
            let cause =
                format!("the {count} quotes of {day} exceed the limit of {MAX_QUOTES_A_DAY}");
            return Err(refusal(cause, "narrow the filters in [quotes]"));
        }
        let of_reader = warnings
            .iter()
            .map(|warning| warning_in_section(warning, SECTION, "column"));
        let of_quotes = warnings::of_chains(&chains, &wild)
            .chain(of_parity.into_iter().flatten())
            .chain(warnings::of_spot(
                &chains[chains.len() - 1],
                rows,
                data.known_spot,
            ));
        data.warnings.extend(of_reader);
        data.warnings
            .extend(of_quotes.map(|warning| warning.about(SECTION)));
        data.files.insert(
            SECTION.into(),
            Input {
                path: Some(absolute(&self.path)?),
                sha256: sha256.clone(),
            },
        );
        let summary = summarise(&chains, exercise, dropped, columns.clone());
        Ok(PlannedQuotes {
            chains,
            summary,
            has_spreads: *has_spreads,
            filter,
            implied,
            window: None,
        })
    }
}

fn summarise(
    chains: &[Chain],
    exercise: Exercise,
    dropped: IndexMap<&'static str, usize>,
    columns: IndexMap<String, String>,
) -> QuoteSummary {
    let kept = chains.iter().map(|chain| chain.quotes.len()).sum();
    let last = &chains[chains.len() - 1];
    let expiries = last
        .quotes
        .chunk_by(Quote::shares_expiry)
        .zip(&last.parities);
    let expiries = expiries.map(|(quotes, parity)| QuotedExpiry {
        expiry: quotes[0].expiry,
        at_open: quotes[0].at_open,
        maturity: quotes[0].contract.expiry.steps,
        forward: quotes[0].contract.expiry.forward,
        from_parity: parity.is_some(),
        parity_rate: parity.and_then(|parity| {
            Some(-libm::log(parity.discount?) / quotes[0].contract.expiry.years)
        }),
        quotes: quotes.len(),
    });
    QuoteSummary {
        read: kept + dropped.values().sum::<usize>(),
        kept,
        dropped,
        columns,
        exercise,
        days: chains.len(),
        first: chains[0].date,
        last: last.date,
        expiries: expiries.collect(),
    }
}

/// What to do when quotes have been dropped for this reason.
fn cure_for(reason: &str) -> &'static str {
    match reason {
        "unreadable expiry" => {
            "an expiry needs its day, month and year; name its column with `quotes.columns.expiry`"
        }
        why if why.starts_with("unreadable") || why == "no price" => {
            "name the columns with `quotes.columns`"
        }
        "expired" | "expires on the quote day" => {
            "check the day of the quotes, `quotes.date`, and `quotes.date_order`"
        }
        "no time value" => {
            "an American quote at its intrinsic value has no volatility; keep others with `quotes.side`, or check the spot"
        }
        _ => {
            "widen the filters in [quotes]; a forward needs a call and a put at one strike, or `market.spot`"
        }
    }
}
