//! Which columns of a table of quotes hold what.

use indexmap::IndexMap;

use super::headings::Headings;
use super::symbol::{Symbol, is_call};
use super::{Field, QuoteOptions, QuotedPrices};
use crate::data::account::Account;
use crate::data::columns::named;
use crate::data::headings::Role;
use crate::data::labels::{label, name};
use crate::data::moves::Stretch;
use crate::data::table::{Content, Table, mentions, words};
use crate::error::{Checked, InputError};

pub(super) struct Columns {
    pub date: Option<usize>,
    pub time: Option<usize>,
    pub last_trade: Option<usize>,
    pub expiry: Option<usize>,
    pub option_type: Option<usize>,
    /// The underlying's price.
    pub underlying: Option<usize>,
    /// The underlying's name.
    pub symbol: Option<usize>,
    pub root: Option<usize>,
    /// The column that holds 1 for an option that settles at the open.
    pub at_open: Option<usize>,
    /// Whether there are single prices beside the bids and asks that are read.
    pub has_other_prices: bool,
    /// The options in a row: one, or two where a call stands beside a put.
    pub sides: Vec<Side>,
}

/// The columns of one option in a row.
pub(super) struct Side {
    pub is_call: Option<bool>,
    pub contract: Option<usize>,
    pub strike: Option<usize>,
    /// A single price is both the bid and the ask.
    pub bid: usize,
    pub ask: usize,
    pub volume: Option<usize>,
}

impl Columns {
    /// Finds the columns by the last header row, or else by the one above, if the last holds units.
    pub fn of(table: &Table, options: &QuoteOptions, account: &mut Account) -> Checked<Self> {
        let mut under = |skipped| {
            Self::under(
                table,
                &Headings::of(table, &options.columns, skipped)?,
                options,
                account,
            )
        };
        under(0).or_else(|error| under(1).map_err(|_| error))
    }

    fn under(
        table: &Table,
        headings: &Headings,
        options: &QuoteOptions,
        account: &mut Account,
    ) -> Checked<Self> {
        let by_cells = |field, test: fn(&str) -> bool| match headings.given(field) {
            Some(columns) => columns.to_vec(),
            None => (0..table.columns())
                .filter(|&column| mostly(table, column, test))
                .collect(),
        };
        let contracts = by_cells(Field::Contract, |cell| Symbol::parse(cell).is_some());
        let option_type = by_cells(Field::Type, |cell| is_call(cell).is_some())
            .first()
            .copied();
        let (mut bids, mut asks) = price_columns(table, headings, options, account)?;
        // Where a row names its one option, a second bid is of another time or depth.
        let has_one_option = option_type.is_some() || contracts.len() == 1;
        if has_one_option && bids.iter().all(|&bid| headings.side(bid).is_none()) {
            bids.truncate(1);
            asks.truncate(1);
        }
        if bids.len() > 2 {
            return Err(no_prices());
        }
        let types = match bids[..] {
            [first, second] => {
                let is_call = headings.first_is_call([first, second]);
                vec![Some(is_call), Some(!is_call)]
            }
            _ => vec![headings.side(bids[0])],
        };
        let strikes = headings.find(Field::Strike);
        let volumes = headings.find(Field::Volume);
        let side = |(index, &is_call): (usize, &Option<bool>)| {
            let own = |columns: &[usize]| headings.of_side(columns, index, is_call);
            Some(Side {
                is_call,
                contract: contracts.get(index).copied(),
                strike: own(&strikes).or(strikes.first().copied()),
                bid: own(&bids)?,
                ask: own(&asks)?,
                volume: own(&volumes),
            })
        };
        let sides: Option<Vec<Side>> = types.iter().enumerate().map(side).collect();
        let naming = |field| {
            let is_name = |&column: &usize| {
                headings.given(field).is_some()
                    || !contracts.contains(&column) && spans_strikes(table, column, strikes.first())
            };
            headings.find(field).into_iter().find(is_name)
        };
        let date = match &options.table.date_column {
            Some(name) => Some(named(table, name, "date_column")?[0]),
            None => headings.first(Field::Date),
        };
        let columns = Self {
            date,
            time: headings.first(Field::Time).or(date),
            last_trade: headings.named("lasttradedate"),
            expiry: headings.first(Field::Expiry),
            option_type,
            underlying: headings.first(Field::Underlying),
            symbol: naming(Field::Symbol),
            root: naming(Field::Root),
            at_open: headings.named("amsettlement"),
            has_other_prices: bids != asks && headings.first(Field::Price).is_some(),
            sides: sides.ok_or_else(no_prices)?,
        };
        columns
            .sides
            .iter()
            .try_for_each(|side| columns.require_terms(side, options))?;
        Ok(columns)
    }

    /// Refuses a side whose expiry, type or strike neither a column nor a symbol gives.
    fn require_terms(&self, side: &Side, options: &QuoteOptions) -> Checked<()> {
        let has_expiry = self.expiry.is_some() || side.contract.is_some();
        if has_expiry && options.expiry.is_some() {
            let cause = "`data.expiry` has no effect on a file that gives the expiries";
            return Err(InputError::new(
                cause,
                "choose them with `data.min_days` and `data.max_days`",
            ));
        }
        let terms = [
            (
                "expiry",
                has_expiry || options.expiry.is_some(),
                ", or give one for all with `data.expiry`",
            ),
            (
                "type",
                self.option_type.is_some() || side.is_call.is_some(),
                ", whose cells say call or put",
            ),
            ("strike", side.strike.is_some(), ""),
        ];
        match terms
            .into_iter()
            .find(|&(_, is_there, _)| !is_there && side.contract.is_none())
        {
            Some((term, _, more)) => Err(InputError::new(
                format!("no column gives the {term}"),
                format!("name its column with `data.columns.{term}`{more}"),
            )),
            None => Ok(()),
        }
    }

    /// Whether a row is meant as a quote, however faulty, and is no title, total or row of units.
    pub fn names_an_option(&self, table: &Table, row: usize, side: &Side) -> bool {
        let dated = [self.expiry, side.contract];
        let has_digit = |column| table.cell(row, column).contains(|c: char| c.is_numeric());
        dated == [None; 2]
            || dated.into_iter().flatten().any(has_digit)
            || self
                .option_type
                .is_some_and(|column| is_call(table.cell(row, column)).is_some())
    }

    pub fn has_spreads(&self) -> bool {
        self.sides.iter().all(|side| side.bid != side.ask)
    }

    /// The name, or else the position, of each column that is read, by its key in `columns`.
    pub fn describe(&self, table: &Table) -> IndexMap<String, String> {
        let mut used = vec![
            ("date".to_owned(), self.date),
            (
                "time".to_owned(),
                self.time.filter(|&time| Some(time) != self.date),
            ),
            ("symbol".to_owned(), self.symbol),
            ("root".to_owned(), self.root),
            ("expiry".to_owned(), self.expiry),
            ("type".to_owned(), self.option_type),
            ("strike".to_owned(), self.sides[0].strike),
            ("underlying".to_owned(), self.underlying),
        ];
        for side in &self.sides {
            let prefix = match side.is_call.filter(|_| self.sides.len() > 1) {
                Some(true) => "call_",
                Some(false) => "put_",
                None => "",
            };
            let prices = match self.has_spreads() {
                true => [("bid", Some(side.bid)), ("ask", Some(side.ask))],
                false => [("price", Some(side.bid)), ("ask", None)],
            };
            let own = [("contract", side.contract)]
                .into_iter()
                .chain(prices)
                .chain([("volume", side.volume)]);
            used.extend(own.map(|(key, column)| (format!("{prefix}{key}"), column)));
        }
        let shown = |column: usize| name(table, column).unwrap_or_else(|| (column + 1).to_string());
        used.into_iter()
            .filter_map(|(key, column)| Some((key, shown(column?))))
            .collect()
    }
}

/// The columns of bids, and as many of asks. Single prices are both.
fn price_columns(
    table: &Table,
    headings: &Headings,
    options: &QuoteOptions,
    account: &mut Account,
) -> Checked<(Vec<usize>, Vec<usize>)> {
    let is_given = |field| headings.given(field).is_some();
    let wants_last = is_given(Field::Last)
        || options.prices == Some(QuotedPrices::Last) && !is_given(Field::Price);
    let last = Some(headings.find(Field::Last)).filter(|last| wants_last && !last.is_empty());
    let prices = last.unwrap_or_else(|| headings.find(Field::Price));
    let wants_single = match options.prices {
        Some(prices) => prices == QuotedPrices::Last,
        None => (is_given(Field::Price) || is_given(Field::Last)) && !is_given(Field::Bid),
    };
    if !wants_single {
        let bids = headings.find(Field::Bid);
        let asks = headings.find(Field::Ask);
        if !bids.is_empty() && bids.len() == asks.len() {
            return Ok((bids, asks));
        }
        if let [price] = prices[..]
            && let Some((bid, ask)) = spread_around(table, price, options)
        {
            let message = format!(
                "columns {} and {} behave as a bid and an ask, and were taken for them; confirm that with `data.columns`, or set `data.use` to \"last\"",
                label(table, bid),
                label(table, ask),
            );
            account.warn("assumed-bid-ask", message);
            return Ok((vec![bid], vec![ask]));
        }
        if options.prices.is_some() || !bids.is_empty() && !asks.is_empty() {
            return Err(no_prices());
        }
    }
    if prices.is_empty() {
        Err(no_prices())
    } else {
        Ok((prices.clone(), prices))
    }
}

/// Two near columns of unknown meaning that lie close to the price, one never above the other.
fn spread_around(table: &Table, price: usize, options: &QuoteOptions) -> Option<(usize, usize)> {
    /// How far a last trade may be from the quotes, as a share of it. A judgement: wide enough for
    /// stale trades, and narrow enough to rule out strikes and volumes.
    const MAX_DISTANCE: f64 = 0.5;
    const OF_TRADES: &str = "max min hi lo hgh lw opn cls clsg sttlm vwap avg";
    let stretch = Stretch::of(table, &options.table);
    let prices = stretch.moves(price);
    let is_unknown = |&column: &usize| {
        column != price
            && table.content(column) == Content::Number
            && Role::of(table, column) == Role::Unknown
            && !table
                .headings(column)
                .any(|heading| mentions(&words(heading), OF_TRADES))
    };
    let all = (0..table.columns())
        .filter(is_unknown)
        .map(|column| (column, stretch.moves(column)));
    let near: Vec<_> = all
        .filter(|(_, moves)| moves.distance(&prices, 0) < MAX_DISTANCE)
        .collect();
    let pairs = near
        .windows(2)
        .flat_map(|pair| [(&pair[0], &pair[1]), (&pair[1], &pair[0])]);
    pairs
        .filter(|((_, bids), (_, asks))| bids.stays_below(asks) && bids.distance(asks, 0) > 0.0)
        .map(|((bid, _), (ask, _))| (*bid, *ask))
        .next()
}

fn no_prices() -> InputError {
    InputError::new(
        "cannot tell which columns hold the prices",
        "name them with `data.columns`, such as { bid = \"B\", ask = \"A\" } or { price = \"P\" }",
    )
}

fn mostly(table: &Table, column: usize, test: fn(&str) -> bool) -> bool {
    2 * table.sample(column).filter(|cell| test(cell)).count() > table.sample(column).count()
}

/// Whether one name has several strikes, as an underlying has and a single contract has not.
fn spans_strikes(table: &Table, column: usize, strikes: Option<&usize>) -> bool {
    let Some(&strikes) = strikes else { return true };
    let mut seen = IndexMap::new();
    table.stretch().any(|row| {
        let strike = table.cell(row, strikes);
        *seen.entry(table.cell(row, column)).or_insert(strike) != strike
    })
}
