mod vendors;

use jiff::civil::date;
use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

fn read(text: &str) -> Checked<QuoteFile> {
    QuoteFile::parse(text.as_bytes(), &QuoteOptions::default())
}

#[test]
fn every_layout_gives_the_same_two_quotes() {
    let layouts = [
        "date,expiry,type,strike,bid,ask,underlying\n\
         2011-01-04,2011-01-28,call,1075,15.3,17,1090.5\n\
         2011-01-04,2011-01-28,put,1075,0.05,0.1,1090.5\n",
        "Spot;Right;Expiration;QuoteDate;Strike;Bid;Ask\n\
         1090,5;P;28.01.2011;04.01.2011;1075;0,05;0,1\n\
         1090,5;C;28.01.2011;04.01.2011;1075;15,3;17\n",
        "SPX (S&P 500 INDEX),1090.5,+7.24,\nJan 04 2011 @ 14:03 ET,\n\
         Calls,Last Sale,Net,Bid,Ask,Puts,Last Sale,Net,Bid,Ask,\n\
         11 Jan 1075.00 (SPXW1128A1075-E),0.0,0.0,15.30,17.00,\
         11 Jan 1075.00 (SPXW1128M1075-E),0.05,-0.10,0.05,0.10,\n",
        "\nAn Index,Last: 1090.5,Change: -1\n\"Date: January 4, 2011, 8:47 PM EDT\",Bid: 1,Ask: 2\n\
         Expiration Date,Calls,Bid,Ask,Strike,Puts,Bid,Ask\n\
         Fri Jan 28 2011,SPX110128C01075000,15.3,17,1075.00,SPX110128P01075000,0.05,0.1\n",
        ",contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,spotPrice\n\
         0,SPX110128C01075000,2011-01-03 19:37:33+00:00,1075.0,3,15.3,17,1090.5\n\
         1,SPX110128P01075000,2011-01-04 18:02:03+00:00,1075.0,3,0.05,0.1,1090.5\n",
        "[QUOTE_DATE],[UNDERLYING_LAST],[EXPIRE_DATE],[P_BID],[P_ASK],[STRIKE],[C_BID],[C_ASK]\n\
         2011-01-04,1090.5,2011-01-28,0.05,0.1,1075,15.3,17\n",
    ];
    let put = QuoteRow {
        line: 0,
        at_open: false,
        date: date(2011, 1, 4),
        expiry: date(2011, 1, 28),
        is_call: false,
        strike: 1075.0,
        bid: 0.05,
        ask: 0.1,
        underlying: Some(1090.5),
        volume: None,
    };
    for text in layouts {
        let expected = [
            put,
            QuoteRow {
                is_call: true,
                bid: 15.3,
                ask: 17.0,
                ..put
            },
        ];
        let rows = read(text)
            .unwrap()
            .rows
            .into_iter()
            .map(|row| QuoteRow { line: 0, ..row });
        assert_eq!(Vec::from_iter(rows), expected, "{text}");
    }
}

#[test]
fn a_column_that_is_headed_with_a_type_belongs_to_that_type_wherever_it_stands() {
    let text = "date,expiry,put_volume,strike,call_bid,put_bid,put_ask,call_ask\n\
                2020-03-02,2020-03-20,70,100,5,1,1.5,5.5\n";
    let figures = |row: &QuoteRow| (row.is_call, row.bid, row.ask, row.volume);
    let found: Vec<_> = read(text).unwrap().rows.iter().map(figures).collect();
    assert_eq!(
        found,
        [(false, 1.0, 1.5, Some(70.0)), (true, 5.0, 5.5, None)]
    );
}

#[test]
fn a_number_in_the_title_of_a_tidy_file_is_not_the_spot() {
    let text = "Year,2020\ndate,expiry,type,strike,bid,ask\n2020-03-02,2020-03-20,call,100,1,1.4\n";
    assert_eq!(read(text).unwrap().rows[0].underlying, None);
}

const FAULTY: &str = "date,expiry,type,strike,bid,ask
2020-03-02,2020-03-20,call,100,1,1.4
2020-03-02,2020-03-20,call,100,1.1,1.2
2020-03-02,2020-03-20,call,101,0,0.1
2020-03-02,2020-03-20,call,102,2,1
2020-03-02,2020-03-02,call,103,1,2
2020-03-02,2020-02-20,call,104,1,2
2020-03-02,2020-02-31,call,105,1,2
2020-03-02,2020-03-20,swap,106,1,2
2020-03-02,2020-03-20,put,107,,2
2020-03-02,2020-03-20,put,-108,1,2
";

#[test]
fn each_fault_is_counted_under_its_reason() {
    let file = read(FAULTY).unwrap();
    assert_eq!(
        file.rows.iter().map(|row| row.bid).collect::<Vec<_>>(),
        [1.1]
    );
    let reasons = "zero bid, crossed, expires on the quote day, expired, unreadable expiry, \
                   unreadable type, no price, impossible amount, duplicate";
    assert_eq!(
        file.dropped,
        reasons
            .split(", ")
            .map(|reason| (reason, 1))
            .collect::<IndexMap<_, _>>()
    );
}

#[test]
fn what_a_file_leaves_open_is_refused_with_the_cure() {
    let cure = |text| read(text).unwrap_err().cure;
    assert!(cure("expiry,type,strike,price\n2020-03-20,C,100,1.5\n").contains("`data.date`"));
    assert!(cure("date,close\n2020-03-20,100\n").contains("`data.columns.expiry`"));
    let ambiguous = "date,expiry,type,strike,price\n01/02/2020,03/04/2020,C,100,1.5\n";
    assert!(cure(ambiguous).contains("date_order"));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_damage_gives_sound_quotes_or_a_refusal(
        edits in prop::collection::vec((0..FAULTY.len(), "\\PC{0,3}|[-,.\n0-9e()CP]{0,20}"), 0..12),
    ) {
        let mut bytes = FAULTY.as_bytes().to_vec();
        for (at, text) in edits {
            let at = at.min(bytes.len() - 1);
            bytes.splice(at..=at, text.bytes());
        }
        let file = QuoteFile::parse(&bytes, &QuoteOptions::default());
        for row in file.iter().flat_map(|file| &file.rows) {
            prop_assert!(row.date < row.expiry && row.strike > 0.0);
            prop_assert!(0.0 < row.bid && row.bid <= row.ask && row.ask.is_finite());
        }
    }

    #[test]
    fn any_symbol_is_read_or_passed_over(cell in "[(A-Z0-9 ./)é-]{0,24}") {
        prop_assert!(symbol::Symbol::parse(&cell).is_none_or(|symbol| symbol.expiry.year() >= 1600));
    }
}
