//! What the headings of price files mean, in the languages that vendors use.

use super::Units;
use super::table::{Table, mentions, words};

const CLOSE: &str = "close closing closeprice schluss schlusskurs cloture fermeture cierre chiusura \
    fechamento slot slotkoers zamkniecie stangning stangningskurs sluttkurs lukkekurs kapanis \
    penutupan закрытие закрытия 收盘 收盘价 收盤 收盤價 終値 종가";
const LAST: &str =
    "last ltp trdprc letzter zuletzt dernier ultimo laatste ostatnio senaste simdi terakhir";
const ADJUSTED: &str =
    "adj adjusted adjustment ajustado ajuste ajustee aggiustata rettificata bereinigt bereinigter";
const ADJUSTED_CLOSE: &str = "adjclose adjustedclose closeadj 調整後終値 수정종가";
const PRICE: &str = "price prices prc px settle settlement nav level kurs preis cours prix precio \
    prezzo preco koers cena цена 价格 価格";
const RETURN: &str = "return returns ret rets logret logreturn logreturns rendite renditen rendement \
    rendimiento rendimento rentabilidad retorno доходность 收益率";
const HIGH: &str = "high hoch haut maximo massimo maxima najwyzszy 最高 最高价 最高價 高値 고가";
const LOW: &str = "low tief bas minimo minima najnizszy 最低 最低价 最低價 安値 저가";
const ANCILLARY: &str = "open volume vol openint turnover change chg var pre prev previous prior next \
    dividend dividends split splits factor time qty quantity size unnamed eroffnung erster volumen \
    umsatz ouverture apertura abertura otwarcie wolumen";
const SYMBOL: &str = "ticker symbol tic permno isin ric cusip";

/// What a column is, from the most fitting for a series of prices to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Role {
    AdjustedClose,
    Close,
    /// The last trade, which an exchange's official close outranks.
    Last,
    Price,
    /// "Value": a level in some files, and a turnover in others.
    Value,
    Return,
    Unknown,
    /// Something adjusted, which only its numbers can show to be a close.
    Adjusted,
    // The rest are read only when asked for by name.
    High,
    Low,
    /// Opens, volumes, changes and the like.
    Ancillary,
}

impl Role {
    /// The roles of a price as it was quoted, best first.
    pub(super) const QUOTED: [Self; 3] = [Self::Close, Self::Last, Self::Price];

    pub(super) fn of_heading(heading: &str) -> Self {
        let words = words(heading);
        let says = |list| mentions(&words, list);
        let only_says = |lists: &[&str]| words.chunks(1).all(|word| mentions_any(word, lists));
        // "Price (EUR)" outranks its neighbours; "Gold price" beside "Oil" does not.
        let is_plain = |list| says(list) && (only_says(&[PRICE, list]) || heading.contains('('));
        let is_adjusted = says(ADJUSTED);
        let rules = [
            (Self::Return, says(RETURN) && !says("index")),
            (
                Self::Ancillary,
                says(ANCILLARY) || is_adjusted && (says(HIGH) || says(LOW)),
            ),
            (Self::High, says(HIGH)),
            (Self::Low, says(LOW)),
            (Self::AdjustedClose, says(ADJUSTED_CLOSE)),
            (
                Self::AdjustedClose,
                is_adjusted && (says(CLOSE) || says(LAST)),
            ),
            (
                Self::AdjustedClose,
                is_adjusted && says(PRICE) && only_says(&[ADJUSTED, PRICE]),
            ),
            (Self::Adjusted, is_adjusted),
            (Self::Close, says(CLOSE)),
            (Self::Last, says(LAST)),
            (Self::Price, is_plain(PRICE)),
            (Self::Value, is_plain("value")),
        ];
        rules
            .into_iter()
            .find(|&(_, applies)| applies)
            .map_or(Self::Unknown, |(role, _)| role)
    }

    /// A column's role, from the nearest of its headings that names one.
    pub(super) fn of(table: &Table, column: usize) -> Self {
        let mut roles = table.headings(column).map(Self::of_heading);
        roles
            .find(|&role| role != Self::Unknown)
            .unwrap_or(Self::Unknown)
    }
}

fn mentions_any(words: &[String], lists: &[&str]) -> bool {
    lists.iter().any(|list| mentions(words, list))
}

/// Whether a heading says what the column is and no more: "Close (USD)" does, and "VIX Close" not.
pub(super) fn is_plain(table: &Table, column: usize) -> bool {
    const WORDS: [&str; 6] = [
        CLOSE,
        LAST,
        ADJUSTED,
        ADJUSTED_CLOSE,
        PRICE,
        "de di do du usd eur",
    ];
    table.headings(column).any(|heading| {
        let own = words(heading.split(['(', '[']).next().unwrap_or(heading));
        // Words leave out the digits of "Close (t-1)".
        let has_digit = heading
            .trim_start_matches(char::is_numeric)
            .contains(char::is_numeric);
        let is_a_rate = mentions(&own, "usd") && mentions(&own, "eur");
        !has_digit
            && !is_a_rate
            && !own.is_empty()
            && own.chunks(1).all(|word| mentions_any(word, &WORDS))
    })
}

/// What a column is about, once the words for its role are gone: "aapl" for "AAPL.Adjusted".
pub(super) fn subject(table: &Table, column: usize) -> String {
    const ROLES: [&str; 7] = [CLOSE, LAST, ADJUSTED, ADJUSTED_CLOSE, PRICE, HIGH, LOW];
    let name = table.full_name(column);
    let mut words = words(&name);
    words.retain(|word| !mentions_any(std::slice::from_ref(word), &ROLES));
    words.concat() + &name.replace(|c: char| !c.is_ascii_digit(), "")
}

/// Whether a column is headed as CRSP's price, which is negative for the midpoint of a day without
/// trades, and 0 for none.
pub(super) fn names_crsp_prices(table: &Table, column: usize) -> bool {
    let says = |list| column_mentions(table, column, list);
    says("prc altprc dlyprc mthprc") || says("price") && says("bid") && says("average")
}

fn column_mentions(table: &Table, column: usize, list: &str) -> bool {
    table
        .headings(column)
        .any(|heading| mentions(&words(heading), list))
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

/// Whether a column is headed as logarithms. The LN of Bloomberg's "VOD LN Equity" is London.
pub(super) fn names_logarithms(table: &Table, column: usize) -> bool {
    const LOG: &str = "log ln logret logreturn logreturns logprice lnprice logclose";
    table
        .headings(column)
        .any(|heading| mentions(&words(&heading.replace(" LN", " ")), LOG))
}

pub(super) fn names_symbols(table: &Table, column: usize) -> bool {
    table
        .headings(column)
        .next()
        .is_some_and(|heading| mentions(&words(heading), SYMBOL))
}

pub(super) fn is_option_chain(table: &Table) -> bool {
    let has = |list| (0..table.columns()).any(|column| column_mentions(table, column, list));
    has("strike strikes strikeprice") || (has("call calls") && has("put puts") && has("bid ask"))
}
