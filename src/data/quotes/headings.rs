//! What the headings of a chain mean.

use indexmap::IndexMap;

use super::Field;
use super::symbol::is_call;
use crate::data::columns::named;
use crate::data::table::{Content, Table, mentions, words};
use crate::error::Checked;

/// Words that vendors add to a name, and that change nothing: PX_BID, STRIKE_PR, bid (USD).
const FILLERS: &str = "px pr pric price best eod dt usd eur gbp inr";
/// Words that make a bid or an ask something other than an option's price.
const NOT_A_PRICE: &str = "qty quantity size sz amount vol volume iv implied yield date time \
    exchange exch condition underlying stock spread open high low prev";

/// A field's names in lower case and without punctuation, the likeliest first.
fn names(field: Field) -> &'static str {
    match field.split().0 {
        Field::Date => {
            "date quotedate datadate tradedate quotedatetime asofdate asof datum trad datetime timestamp day"
        }
        Field::Time => "time msofday quotetime snapshottime quotedatetime datetime timestamp",
        Field::Expiry => {
            "expiry expiration expirationdate expirydate expiredate exdate expdate \
            maturitydate maturity exp expirdate lasttradedateorcontractmonth verfall xpry optexpire"
        }
        Field::Strike => "strike strikeprice exerciseprice basispreis strk optstrike k",
        Field::Bid => "bid bidprice bestbid bideod geldkurs",
        Field::Ask => "ask askprice offer bestoffer bestask askeod briefkurs",
        Field::Price => {
            "price mid mark optionprice premium settlement settle settlementprice sttlm \
            close cls last lastprice lastsale ltp letzter"
        }
        Field::Last => "last lastprice lastsale lasttrade ltp letzter close cls",
        Field::Volume => "volume vol volu tradevolume contracts ttltradgvol statsvolume",
        Field::Underlying => {
            "underlying underlyinglast underlyingprice underlyingclose underlyingvalue \
            spot spotprice activeunderlyingprice stockprice stk und undrlyg indexprice"
        }
        Field::Symbol => {
            "secid underlyingsymbol underlyingticker underlying actsymbol tckrsymb ticker symbol"
        }
        Field::Root => "root optionroot",
        _ => "",
    }
}

/// A column's nearest heading, and the side that its headings name.
struct Heading {
    words: Vec<String>,
    is_call: Option<bool>,
}

impl Heading {
    /// Reads a column's heading above the `skipped` nearest header rows, if it has that many.
    fn of(table: &Table, column: usize, skipped: usize) -> Self {
        let skipped = skipped.min(table.headings(column).count().saturating_sub(1));
        let mut all = table.headings(column).skip(skipped).map(words);
        let mut own = all.next().unwrap_or_default();
        let side = own
            .iter()
            .chain(&all.next().unwrap_or_default())
            .find_map(|word| is_call(word));
        own.retain(|word| is_call(word).is_none());
        Self {
            words: own,
            is_call: side,
        }
    }

    fn is(&self, name: &str) -> bool {
        let telling = self
            .words
            .iter()
            .filter(|word| !mentions(std::slice::from_ref(word), FILLERS));
        self.words.concat() == name || telling.map(String::as_str).collect::<String>() == name
    }
}

/// The headings of a table, and the columns that the user has named.
pub(super) struct Headings<'a> {
    table: &'a Table,
    all: Vec<Heading>,
    given: IndexMap<Field, Vec<usize>>,
}

impl<'a> Headings<'a> {
    pub fn of(table: &'a Table, given: &IndexMap<Field, String>, skipped: usize) -> Checked<Self> {
        let all = (0..table.columns())
            .map(|column| Heading::of(table, column, skipped))
            .collect();
        let mut headings = Self {
            table,
            all,
            given: IndexMap::new(),
        };
        for (field, name) in given {
            let key = format!(
                "columns.{}",
                serde_json::json!(field).as_str().unwrap_or_default()
            );
            let (field, side) = field.split();
            for &column in named(table, name, &key)? {
                headings.given.entry(field).or_default().push(column);
                headings.all[column].is_call = side.or(headings.all[column].is_call);
            }
        }
        headings
            .given
            .values_mut()
            .for_each(|columns| columns.sort_unstable());
        Ok(headings)
    }

    pub fn given(&self, field: Field) -> Option<&[usize]> {
        self.given.get(&field).map(Vec::as_slice)
    }

    /// The columns that the user has named for a field, or else those with its likeliest name.
    pub fn find(&self, field: Field) -> Vec<usize> {
        if let Some(columns) = self.given(field) {
            return columns.to_vec();
        }
        let fits = |column: usize| match (field, self.table.content(column)) {
            (Field::Date | Field::Time | Field::Expiry, content) => content != Content::Missing,
            (Field::Symbol, Content::Number) => !self.all[column].is("underlying"),
            (Field::Symbol | Field::Root, content) => content == Content::Text,
            (_, content) => content == Content::Number,
        };
        let such = |test: &dyn Fn(&Heading) -> bool| -> Vec<usize> {
            let is_free = |column| !self.given.values().any(|given| given.contains(&column));
            (0..self.all.len())
                .filter(|&c| test(&self.all[c]) && fits(c) && is_free(c))
                .collect()
        };
        let by_name = names(field).split(' ').filter(|name| !name.is_empty());
        let exactly = |name| such(&|heading| heading.words.concat() == name);
        let mut found = by_name.flat_map(|name| [exactly(name), such(&|heading| heading.is(name))]);
        found
            .find(|columns| !columns.is_empty())
            .unwrap_or_else(|| match field {
                Field::Bid | Field::Ask => such(&|heading| {
                    mentions(&heading.words, names(field)) && !mentions(&heading.words, NOT_A_PRICE)
                }),
                _ => Vec::new(),
            })
    }

    pub fn first(&self, field: Field) -> Option<usize> {
        self.find(field).first().copied()
    }

    /// The first column whose heading begins with `name`, for what no `Field` stands for.
    pub fn named(&self, name: &str) -> Option<usize> {
        self.all
            .iter()
            .position(|heading| heading.words.concat().starts_with(name))
    }

    pub fn side(&self, column: usize) -> Option<bool> {
        self.all[column].is_call
    }

    /// Whether the first of two sides is the calls'. It is, unless a heading says otherwise: a
    /// bid's own, or else any.
    pub fn first_is_call(&self, bids: [usize; 2]) -> bool {
        let by_bids = self
            .side(bids[0])
            .or(self.side(bids[1]).map(|second| !second));
        by_bids
            .or_else(|| self.all.iter().find_map(|heading| heading.is_call))
            .unwrap_or(true)
    }

    /// Among `columns` of one name, that of the side at `index`: the one headed with its type, or
    /// else the one in its place, unless that is headed with the other type.
    pub fn of_side(&self, columns: &[usize], index: usize, is_call: Option<bool>) -> Option<usize> {
        let in_place = columns.get(index).copied();
        let Some(is_call) = is_call else {
            return in_place;
        };
        let headed = columns
            .iter()
            .copied()
            .find(|&column| self.side(column) == Some(is_call));
        headed.or(in_place.filter(|&column| self.side(column).is_none()))
    }
}
