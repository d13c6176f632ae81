//! One chain as each vendor writes it, and chains that must not be believed.

use super::*;
use crate::numerics::normal_cdf;

const TIDY: &str = "date,expiry,type,strike,bid,ask\n";

#[derive(Clone, Copy)]
struct Written {
    side: char,
    strike: f64,
    bid: f64,
    ask: f64,
}

/// Black's puts and calls, in turn, around a forward, in whole cents.
fn chain(forward: f64) -> impl Iterator<Item = Written> {
    let option = move |index: i32| {
        let strike = (forward * (0.88 + 0.02 * f64::from(index / 2))).round();
        let (side, sign) = if index % 2 == 0 {
            ('P', -1.0)
        } else {
            ('C', 1.0)
        };
        let d = (forward / strike).ln() / 0.08 + 0.04;
        let mid = sign * (forward * normal_cdf(sign * d) - strike * normal_cdf(sign * (d - 0.08)));
        let [bid, ask] = [99.0, 101.0].map(|cents| (cents * mid).round() / 100.0);
        Written {
            side,
            strike,
            bid,
            ask,
        }
    };
    (0..26).map(option)
}

fn rows(forward: f64, line: impl Fn(Written) -> String) -> String {
    chain(forward).map(|option| line(option) + "\n").collect()
}

fn tidy(
    Written {
        side,
        strike,
        bid,
        ask,
    }: Written,
) -> String {
    format!("2023-03-15,2023-04-21,{side},{strike},{bid},{ask}")
}

fn read_with(text: &str, set: impl FnOnce(&mut QuoteOptions)) -> Checked<QuoteFile> {
    let mut options = QuoteOptions::default();
    set(&mut options);
    QuoteFile::parse(text.as_bytes(), &options)
}

fn dated(options: &mut QuoteOptions) {
    options.date = Some(date(2023, 3, 15));
}

#[track_caller]
fn assert_usual(file: Checked<QuoteFile>) -> QuoteFile {
    let file = file.unwrap();
    assert_eq!(file.rows.len(), 26, "{:?}", file.dropped);
    for (row, option) in file.rows.iter().zip(chain(4000.0)) {
        assert_eq!(
            (row.date, row.expiry),
            (date(2023, 3, 15), date(2023, 4, 21))
        );
        assert_eq!(
            (row.strike, row.is_call),
            (option.strike, option.side == 'C')
        );
        assert!(
            (row.bid / option.bid - 1.0)
                .abs()
                .max((row.ask / option.ask - 1.0).abs())
                < 1e-4,
            "{row:?}"
        );
    }
    file
}

#[track_caller]
fn assert_refused(text: &str, phrases: &[&str]) {
    let message = read(text).unwrap_err().to_string();
    assert!(
        phrases.iter().all(|phrase| message.contains(phrase)),
        "{message}"
    );
}

#[test]
fn every_vendors_symbol_gives_the_terms() {
    let forms: [fn(char, f64) -> String; 6] = [
        |side, strike| format!("TST 4/21/23 {side}{strike}"),
        |side, strike| format!("TST US 04/21/23 {side}{strike} Index"),
        |side, strike| format!("TST-21APR23-{strike}-{side}"),
        |side, strike| format!("TST-USD-230421-{strike}-{side}"),
        |side, strike| format!(".TST230421{side}{strike}"),
        |side, strike| format!("TST   230421{side}{:08}", 1000.0 * strike),
    ];
    for form in forms {
        let body = rows(4000.0, |o| {
            format!("{},{},{}", form(o.side, o.strike), o.bid, o.ask)
        });
        assert_usual(read_with(&format!("Ticker,Bid,Ask\n{body}"), dated));
    }
}

#[test]
fn an_expiry_comes_from_a_row_of_its_own_or_from_the_config_and_never_from_half_a_date() {
    let options: Vec<Written> = chain(4000.0).collect();
    let body = |lead: &str| -> String {
        let line = |[put, call]: &[Written; 2]| {
            format!(
                "{lead},7,{},{},{},{},{},9\n",
                call.bid, call.ask, put.strike, put.bid, put.ask
            )
        };
        options.as_chunks().0.iter().map(line).collect()
    };
    let head = "group,expiryDate,c_Volume,c_Bid,c_Ask,strike,p_Bid,p_Ask,p_Volume\n";
    assert_usual(read_with(
        &format!("{head}\"April 21, 2023\",,,,,,,,\n{}", body(",Apr 21")),
        dated,
    ));
    assert_eq!(
        read_with(&format!("{head}{}", body(",Apr 21")), dated)
            .unwrap()
            .dropped["unreadable expiry"],
        26
    );

    let nse = format!(
        "CALLS,,PUTS\n,OI,VOLUME,BID,ASK,STRIKE,BID,ASK,VOLUME\n{}",
        body(",5")
    );
    let file = assert_usual(read_with(&nse, |o| {
        (o.date, o.expiry) = (Some(date(2023, 3, 15)), Some(date(2023, 4, 21)))
    }));
    assert_eq!(
        [file.rows[0].volume, file.rows[1].volume],
        [Some(9.0), Some(7.0)]
    );
}

#[test]
fn a_bid_and_an_ask_under_any_names_outrank_a_stale_trade() {
    let body = rows(4000.0, |o| format!("{},{:.2},50", tidy(o), 1.3 * o.bid));
    for names in [
        "PX_BID,PX_ASK",
        "bid_1545,ask_1545",
        "Closing Bid,Closing Offer",
        "Geld,Brief",
    ] {
        let text = format!("date,expiry,type,strike,{names},last,bid_size\n{body}");
        assert_eq!(
            assert_usual(read(&text)).warnings.len(),
            usize::from(names == "Geld,Brief")
        );
        assert_eq!(
            read_with(&text, |o| o.prices = Some(QuotedPrices::Last))
                .unwrap()
                .columns["price"],
            "last"
        );
    }
    let out_of_hours = rows(4000.0, |o| {
        format!(
            "{},{}",
            tidy(Written {
                bid: 0.0,
                ask: 0.0,
                ..o
            }),
            o.bid
        )
    });
    assert_refused(
        &format!("date,expiry,type,strike,bid,ask,last\n{out_of_hours}"),
        &["`data.use`"],
    );
}

#[test]
fn a_second_bid_is_no_put_and_a_days_range_is_no_spread() {
    let body = rows(4000.0, |o| {
        format!("{},{:.2},{:.2}", tidy(o), 0.9 * o.bid, 1.1 * o.ask)
    });
    for names in ["bid_1545,ask_1545,bid_eod,ask_eod", "bid1,ask1,bid2,ask2"] {
        assert_usual(read(&format!("date,expiry,type,strike,{names}\n{body}")));
    }
    let file = read(&format!(
        "date,expiry,type,strike,ClsPric,x,LwPric,HghPric\n{body}"
    ))
    .unwrap();
    assert_eq!(file.columns["price"], "ClsPric");
}

#[test]
fn options_on_futures_of_several_months_have_one_underlying() {
    let june = rows(4010.0, |o| tidy(o).replace("04-21", "06-16") + ",ESM3");
    let text = TIDY.replace('\n', ",underlying\n") + &rows(4000.0, |o| tidy(o) + ",ESJ3") + &june;
    assert_eq!(read(&text).unwrap().rows.len(), 52);
}

#[test]
fn any_column_can_be_named() {
    let text = format!("a,b,c,d,e,f\n{}", rows(4000.0, tidy));
    let fields = [
        Field::Date,
        Field::Expiry,
        Field::Type,
        Field::Strike,
        Field::Bid,
        Field::Ask,
    ];
    let named = |names: [&str; 6]| {
        read_with(&text, |o| {
            o.columns
                .extend(fields.into_iter().zip(names.map(String::from)))
        })
    };
    assert_eq!(
        assert_usual(named(["a", "B", "c", "4", "e", "f"])).columns["strike"],
        "d"
    );
    assert!(
        named(["a", "b", "c", "x", "e", "f"])
            .unwrap_err()
            .cure
            .contains("`data.columns.strike`")
    );
    assert!(
        named(["a", "b", "c", "d", "f", "e"])
            .unwrap_err()
            .cause
            .contains("above their asks")
    );
}

#[test]
fn thousandths_and_coins_are_converted_and_other_units_refused() {
    let scaled = |strikes: f64, prices: f64, end: &str| {
        rows(4000.0, |o| {
            tidy(Written {
                strike: strikes * o.strike,
                bid: prices * o.bid,
                ask: prices * o.ask,
                ..o
            }) + end
        })
    };
    let with_spot = TIDY.replace('\n', ",underlying\n");
    for (strikes, prices) in [(1000.0, 1.0), (1.0, 1.0 / 4000.0)] {
        assert_usual(read(&(TIDY.to_owned() + &scaled(strikes, prices, ""))));
        let text = with_spot.clone() + &scaled(strikes, prices, ",4000");
        assert_eq!(
            assert_usual(read(&text)).warnings[0].code,
            "assumed-quote-units"
        );
        let calls: Vec<&str> = text.lines().filter(|line| !line.contains(",P,")).collect();
        let first = read(&calls.join("\n")).unwrap().rows[0];
        assert_eq!((first.strike, first.bid.round()), (3520.0, 482.0));
    }
    let in_cents = TIDY.to_owned() + &scaled(100.0, 1.0, "");
    assert_refused(
        &in_cents,
        &["do not add up", "`data.strike_scale`, here to 0.01"],
    );
    assert_eq!(
        assert_usual(read_with(&in_cents, |o| o.strike_scale = Some(0.01))).warnings,
        []
    );
    assert_usual(read_with(
        &(TIDY.to_owned() + &scaled(1.0, 100.0, "")),
        |o| o.price_scale = Some(0.01),
    ));
    let swapped = rows(4000.0, |o| {
        tidy(Written {
            side: if o.side == 'C' { 'P' } else { 'C' },
            ..o
        })
    });
    assert_refused(&(TIDY.to_owned() + &swapped), &["which are the calls"]);
}

#[test]
fn two_underlyings_are_never_blended() {
    let both = |heading: &str, other: f64, factor: f64| {
        let second = rows(other, |o| {
            tidy(Written {
                bid: factor * o.bid,
                ask: factor * o.ask,
                ..o
            }) + ",BBB"
        });
        TIDY.replace('\n', &format!(",{heading}\n")) + &rows(4000.0, |o| tidy(o) + ",AAA") + &second
    };
    assert_refused(
        &both("symbol", 4000.0, 1.0),
        &["`data.symbol`", "\"AAA\", \"BBB\""],
    );
    assert_usual(read_with(&both("ticker", 400.0, 1.0), |o| {
        o.symbol = Some("aaa".into())
    }));
    assert_refused(
        &both("x", 400.0, 1.0),
        &["not of one underlying", "`data.columns.symbol`"],
    );
    assert_refused(
        &both("x", 4000.0, 2.0),
        &["disagree", "`data.columns.symbol`"],
    );
}

#[test]
fn the_last_snapshot_of_a_day_is_kept_whole_and_alone() {
    let at = |time: &str, forward| rows(forward, |o| tidy(o).replacen(',', &format!("{time},"), 1));
    for (head, between) in [
        (TIDY.to_owned(), ' '),
        (TIDY.replacen(',', ",time,", 1), ','),
    ] {
        let [late, early, other_strikes] = [("16:00", 4000.0), ("9:30", 4000.1), ("10:00", 3900.0)];
        let body = [late, early, other_strikes]
            .map(|(time, forward)| at(&format!("{between}{time}"), forward));
        assert_eq!(
            assert_usual(read(&(head + &body.concat()))).dropped["earlier snapshot"],
            52
        );
    }
    assert_usual(read(
        &(TIDY.replacen(',', ",time,", 1) + &at(",1545", 4000.0) + &at(",935", 3999.9)),
    ));
}

#[test]
fn monthly_index_options_settle_at_the_open_and_are_kept_apart_from_weeklies() {
    let class = |root| rows(4000.0, |o| format!("{},{root}", tidy(o)));
    let text = TIDY.replace('\n', ",root\n") + &class("SPXW") + &class("SPX");
    let at_open =
        |file: Checked<QuoteFile>| Vec::from_iter(file.unwrap().rows.iter().map(|row| row.at_open));
    assert_eq!(at_open(read(&text)), [[true; 26], [false; 26]].concat());
    assert_eq!(
        at_open(read_with(&text, |o| o.symbol = Some("SPXW".into()))),
        [false; 26]
    );
    assert_eq!(at_open(read(&text.replace("04-21", "04-14"))), [false; 26]);
}

#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn real_chains_of_deribit_and_the_nse_have_their_forwards() {
    let folder = std::path::PathBuf::from(std::env::var_os("VOLBAYES_REFERENCE_DATA").unwrap());
    let text = |name| std::fs::read_to_string(folder.join("cases").join(name)).unwrap();
    let coins = read(&text("real_deribit_chain_btc.csv")).unwrap();
    assert_eq!(
        coins.rows.len() + coins.dropped.values().sum::<usize>(),
        976
    );
    let put = coins
        .rows
        .iter()
        .find(|row| (row.expiry, row.strike) == (date(2021, 3, 26), 12_000.0) && !row.is_call);
    assert_eq!(put.map(|put| put.ask), Some(0.001 * 49_661.5));
    let dates = (Some(date(2024, 7, 2)), Some(date(2024, 7, 25)));
    let nifty = read_with(&text("real_nse_chain_nifty.csv"), |o| {
        (o.date, o.expiry) = dates
    })
    .unwrap();
    assert!((Gaps::of(&nifty.rows).slope().unwrap() - 1.0).abs() < 0.02);
}
