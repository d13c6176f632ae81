//! What the headings of price files mean, in the languages that vendors use.

use super::Units;
use super::table::{Table, mentions, words};

const CLOSE: &str = "close closing closeprice last schluss schlusskurs letzter zuletzt cloture dernier \
    fermeture cierre ultimo chiusura fechamento slot slotkoers laatste zamkniecie ostatnio stangning \
    stangningskurs senaste sluttkurs lukkekurs kapanis simdi закрытие закрытия 收盘 收盘价 收盤 收盤價 終値 종가";
const ADJUSTED: &str =
    "adj adjusted ajustado ajuste ajustee aggiustata rettificata bereinigt bereinigter";
const ADJUSTED_CLOSE: &str = "adjclose adjustedclose 調整後終値 수정종가";
const PRICE: &str = "price prices prc px settle settlement nav value level kurs preis cours prix precio \
    prezzo preco koers cena цена 价格 価格";
const RETURN: &str = "return returns ret rets logret logreturn logreturns rendite renditen rendement \
    rendimiento rendimento rentabilidad retorno доходность 收益率";
const ANCILLARY: &str = "open high low volume vol openint turnover change chg var prev previous dividend \
    dividends split splits unnamed eroffnung erster hoch tief volumen umsatz ouverture haut bas apertura \
    maximo minimo massimo abertura maxima minima otwarcie najwyzszy najnizszy wolumen";
const SYMBOL: &str = "ticker symbol tic permno isin ric cusip";

/// What a column is, from the most fitting for a series of prices to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    AdjustedClose,
    Close,
    Price,
    Return,
    Unknown,
    /// Read only when asked for by name: opens, volumes, changes and the like.
    Ancillary,
}

impl Role {
    pub(super) fn of_heading(heading: &str) -> Self {
        let words = words(heading);
        let says = |list| mentions(&words, list);
        let only_says = |list| words.chunks(1).all(|word| mentions(word, list));
        let says_price = says(CLOSE) || says(PRICE);
        if says(RETURN) && !says("index") {
            Self::Return
        } else if says(ANCILLARY) {
            Self::Ancillary
        } else if says(ADJUSTED_CLOSE) || (says(ADJUSTED) && (says_price || !says("factor"))) {
            Self::AdjustedClose
        } else if says(CLOSE) {
            Self::Close
        } else if says_price && (only_says(PRICE) || heading.contains('(')) {
            // "Price (EUR)" outranks its neighbours; "Gold price" beside "Oil" does not.
            Self::Price
        } else {
            Self::Unknown
        }
    }

    /// By the nearest heading that says anything.
    pub(super) fn of(table: &Table, column: usize) -> Self {
        let mut roles = table.headings(column).map(Self::of_heading);
        roles.find(|&role| role != Self::Unknown).unwrap_or(Self::Unknown)
    }
}

fn column_mentions(table: &Table, column: usize, list: &str) -> bool {
    table.headings(column).any(|heading| mentions(&words(heading), list))
}

/// The units that a column's headings state.
pub(super) fn stated_units(table: &Table, column: usize) -> Option<Units> {
    let has_sign = table.headings(column).any(|heading| heading.contains('%'));
    if has_sign || column_mentions(table, column, "pct percent percentage perc prozent") {
        // A cell that a workbook shows as 2% holds 0.02, so there the heading settles nothing.
        (!table.is_workbook()).then_some(Units::Percent)
    } else {
        column_mentions(table, column, "decimal fraction").then_some(Units::Decimal)
    }
}

pub(super) fn names_log_returns(table: &Table, column: usize) -> bool {
    column_mentions(table, column, "log ln logret logreturn logreturns")
}

pub(super) fn names_symbols(table: &Table, column: usize) -> bool {
    table.headings(column).next().is_some_and(|heading| mentions(&words(heading), SYMBOL))
}

pub(super) fn is_option_chain(table: &Table) -> bool {
    let has = |list| (0..table.columns()).any(|column| column_mentions(table, column, list));
    has("strike strikes strikeprice") || (has("call calls") && has("put puts") && has("bid ask"))
}
