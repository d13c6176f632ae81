//! Which columns of a table of quotes hold what.

use super::symbol::{Symbol, is_call};
use crate::data::message::Checked;
use crate::data::table::{Content, Table, words};
use crate::error::InputError;

// Headings in lower case and without punctuation, the likeliest first.
const DATE: &str = "date quotedate datadate tradedate quotedatetime asofdate asof timestamp day";
const EXPIRY: &str = "expiry expiration expirationdate expirydate expiredate exdate expdate \
                      maturitydate maturity exp";
const STRIKE: &str = "strike strikeprice exerciseprice k";
const UNDERLYING: &str = "underlying underlyinglast underlyingprice underlyingclose spot \
                          spotprice activeunderlyingprice stockprice";
const BID: &str = "bid bidprice bestbid bideod";
const ASK: &str = "ask askprice offer bestoffer bestask askeod";
const PRICE: &str = "price mid mark optionprice premium settlement settle settlementprice close \
                     last lastprice lastsale";
const VOLUME: &str = "volume vol tradevolume";

const LAYOUT: &str = "name the columns date, expiry, type, strike, and then bid and ask, or price";

pub(super) struct Columns {
    pub date: Option<usize>,
    pub last_trade: Option<usize>,
    pub expiry: Option<usize>,
    pub option_type: Option<usize>,
    pub underlying: Option<usize>,
    /// One, or two where a row holds a call beside a put.
    pub sides: Vec<Side>,
}

/// The columns of one option in a row.
pub(super) struct Side {
    pub is_call: Option<bool>,
    pub symbol: Option<usize>,
    pub strike: Option<usize>,
    /// A single price is both the bid and the ask.
    pub bid: usize,
    pub ask: usize,
    pub volume: Option<usize>,
}

/// A column's nearest heading, and the side that its headings name.
struct Heading {
    name: String,
    is_call: Option<bool>,
}

impl Heading {
    /// Above the `skipped` nearest header rows, as far as the column has that many.
    fn of(table: &Table, column: usize, skipped: usize) -> Self {
        let skipped = skipped.min(table.headings(column).count().saturating_sub(1));
        let mut all = table.headings(column).skip(skipped).map(words);
        let mut own = all.next().unwrap_or_default();
        let side = own.iter().chain(&all.next().unwrap_or_default()).find_map(|word| is_call(word));
        own.retain(|word| is_call(word).is_none());
        Self { name: own.concat(), is_call: side }
    }
}

impl Columns {
    /// The names are in the last header row, or else above a row of units.
    pub fn of(table: &Table, date_column: Option<&str>) -> Checked<Self> {
        let under = |skipped| Self::under(table, date_column, skipped);
        under(0).or_else(|error| under(1).map_err(|_| error))
    }

    fn under(table: &Table, date_column: Option<&str>, skipped: usize) -> Checked<Self> {
        let all = || 0..table.columns();
        let headings: Vec<Heading> =
            all().map(|column| Heading::of(table, column, skipped)).collect();
        let named = |names: &str, holds: fn(Content) -> bool| -> Vec<usize> {
            let fits =
                |name, column: usize| headings[column].name == name && holds(table.content(column));
            let of_name = |name| all().filter(|&column| fits(name, column)).collect::<Vec<_>>();
            names.split(' ').map(of_name).find(|found| !found.is_empty()).unwrap_or_default()
        };
        let numbers = |names| named(names, |content| content == Content::Number);
        let dates = |names| named(names, |content| content != Content::Missing).first().copied();
        let mostly = |test: fn(&str) -> bool| {
            let passes = |&column: &usize| {
                2 * table.sample(column).filter(|cell| test(cell)).count()
                    > table.sample(column).count()
            };
            all().filter(passes).collect::<Vec<_>>()
        };
        let symbols = mostly(|cell| Symbol::parse(cell).is_some());
        let (mut bids, mut asks) = (numbers(BID), numbers(ASK));
        if bids.is_empty() || bids.len() != asks.len() {
            (bids, asks) = (numbers(PRICE), numbers(PRICE));
        }
        let unclear = || InputError::new("cannot tell which columns hold the prices", LAYOUT);
        if !(1..=2).contains(&bids.len()) {
            return Err(unclear());
        }

        let (strikes, volumes) = (numbers(STRIKE), numbers(VOLUME));
        let types = match bids[..] {
            [only] => vec![headings[only].is_call],
            _ => {
                let first = first_is_call(&headings, &bids);
                vec![Some(first), Some(!first)]
            }
        };
        let side = |(index, &is_call): (usize, &Option<bool>)| {
            let own = |columns: &[usize]| column_of_side(&headings, columns, index, is_call);
            Some(Side {
                is_call,
                symbol: symbols.get(index).copied(),
                strike: own(&strikes).or(strikes.first().copied()),
                bid: own(&bids)?,
                ask: own(&asks)?,
                volume: own(&volumes),
            })
        };
        let columns = Self {
            date: date_column.map_or(Ok(dates(DATE)), |name| chosen(table, name).map(Some))?,
            last_trade: dates("lasttradedate"),
            expiry: dates(EXPIRY),
            option_type: mostly(|cell| is_call(cell).is_some()).first().copied(),
            underlying: numbers(UNDERLYING).first().copied(),
            sides: types.iter().enumerate().map(side).collect::<Option<_>>().ok_or_else(unclear)?,
        };
        match columns.sides.iter().find_map(|side| columns.lack(side)) {
            Some(what) => Err(InputError::new(format!("no column gives the {what}"), LAYOUT)),
            None => Ok(columns),
        }
    }

    /// What neither a column nor a symbol gives.
    fn lack(&self, side: &Side) -> Option<&'static str> {
        let has_type = self.option_type.is_some() || side.is_call.is_some();
        [("expiry", self.expiry.is_some()), ("type", has_type), ("strike", side.strike.is_some())]
            .into_iter()
            .find_map(|(what, is_there)| (!is_there && side.symbol.is_none()).then_some(what))
    }
}

/// Side by side, the calls come first unless a heading says otherwise: a bid's own, or else any.
fn first_is_call(headings: &[Heading], bids: &[usize]) -> bool {
    let by_bids = headings[bids[0]].is_call.or(headings[bids[1]].is_call.map(|second| !second));
    by_bids.or_else(|| headings.iter().find_map(|heading| heading.is_call)).unwrap_or(true)
}

/// Among `columns` of one name, that of the side at `index`: the one headed with its type, or else
/// the one in its place, unless that is headed with the other type.
fn column_of_side(
    headings: &[Heading],
    columns: &[usize],
    index: usize,
    is_call: Option<bool>,
) -> Option<usize> {
    let in_place = columns.get(index).copied();
    let Some(is_call) = is_call else { return in_place };
    let headed = columns.iter().copied().find(|&column| headings[column].is_call == Some(is_call));
    headed.or(in_place.filter(|&column| headings[column].is_call.is_none()))
}

fn chosen(table: &Table, name: &str) -> Checked<usize> {
    table.columns_named(name).first().copied().ok_or_else(|| {
        InputError::new("no column answers to `data.date_column`", "correct it, or leave it out")
    })
}
