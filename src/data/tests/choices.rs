//! Which column is read, where headings mislead or say nothing.

use super::*;

/// A file of the usual closes with an open, a high, a low and a volume, which `line` lays out.
fn bars(head: &str, line: impl Fn(Date, [f64; 5], f64) -> String) -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    let mut previous = 1200.0;
    usual()
        .into_iter()
        .fold(head.to_owned(), |text, (day, close)| {
            let open: f64 = previous + rng.random_range(-3.0..3.0);
            let high = open.max(close) + rng.random_range(0.0..5.0);
            let low = open.min(close) - rng.random_range(0.0..5.0);
            let volume = rng.random_range(1e5..1e7_f64).round();
            let row = line(day, [open, high, low, close, volume], previous);
            previous = close;
            text + &row + "\n"
        })
}

#[test]
fn a_heading_that_only_sounds_like_a_close_does_not_win() {
    for other in [
        "BETA_ADJ_OVERRIDABLE",
        "Adj EPS",
        "adj",
        "Adj. Price Target",
        "Value",
        "close_time",
    ] {
        let file = bars(
            &format!("Date,{other},PX_LAST\n"),
            |day, [.., close, volume], _| format!("{day},{volume},{close}"),
        );
        assert_holds(&read(file), &usual());
    }
}

#[test]
fn a_close_outranks_the_last_trade_and_the_close_before_in_any_words() {
    for other in ["pre_close", "y_close", "Close (t-1)"] {
        let file = bars(
            &format!("date,{other},close\n"),
            |day, [.., close, _], previous| format!("{day},{previous},{close}"),
        );
        assert_holds(&read(&file), &usual());
        assert_holds(&read(newest_first(&file)), &usual());
    }
    for head in [
        "date,Cierre anterior,Último\n",
        "date,PX_CLOSE_1D,PX_LAST\n",
        "date,Last Close,Price\n",
        "date,Önceki Kapanış,Son\n",
    ] {
        let file = bars(head, |day, [.., close, _], previous| {
            format!("{day},{previous},{close}")
        });
        assert_holds(&read(newest_first(&file)), &usual());
    }
    let with_target = bars(
        "date,close,close_ahead\n",
        |day, [.., close, _], previous| format!("{day},{previous},{close}"),
    );
    assert_refused(with_target, &["several series"]);
    assert_usual("date,Last Price,Close Price\n", |day, price| {
        format!("{day},{},{price}", price + 0.5)
    });
}

#[test]
fn a_value_is_the_series_unless_another_column_moves_as_a_price_does() {
    let file = |head| {
        bars(head, |day, [.., close, volume], _| {
            format!("{day},{close},{volume}")
        })
    };
    assert_holds(&read(file("Date,Value,Trades\n")), &usual());
    assert_refused(file("Date,Index,Value\n"), &["several series", "\"Index\""]);
}

#[test]
fn the_close_of_something_else_does_not_beat_a_price() {
    for head in [
        "Date,SPX,VIX Close\n",
        "Date,Price,Close_MA20\n",
        "Date,NAV,USD/EUR Close\n",
    ] {
        let file = bars(head, |day, [open, .., close, _], _| {
            format!("{day},{close},{}", open / 60.0)
        });
        assert_refused(file, &["several series"]);
    }
    let file = bars(
        "Date,X.High,X.Close,X.VWAP\n",
        |day, [open, high, _, close, _], _| format!("{day},{high},{close},{open}"),
    );
    assert_holds(&read(file), &usual());
}

#[test]
fn the_close_of_bars_is_found_without_headings_in_any_order() {
    for order in [
        [0, 1, 2, 3, 4],
        [3, 0, 1, 2, 4],
        [2, 1, 0, 3, 4],
        [4, 0, 3, 1, 2],
    ] {
        let line = |day, bar: [f64; 5], _| {
            format!("{day},{}", order.map(|k| bar[k].to_string()).join(","))
        };
        assert_holds(&read(bars("", line)), &usual());
        let in_seconds = |day: Date, bar, previous| {
            let seconds = day.duration_since(date(1970, 1, 1)).as_secs();
            line(day, bar, previous).replace(&day.to_string(), &seconds.to_string())
        };
        assert_holds(
            &read(newest_first(&bars("0,1,2,3,4,5\n", in_seconds))),
            &usual(),
        );
        assert_holds(
            &read(newest_first(&bars("Ngày,Một,Hai,Ba,Bốn,Năm\n", line))),
            &usual(),
        );
    }
}

#[test]
fn series_that_merely_keep_their_order_are_not_bars() {
    let file = bars("", |day, [open, .., close, _], _| {
        format!("{day},{},{open},{close},{}", 0.7 * close, 1.4 * open)
    });
    assert_refused(file, &["several series"]);
}

#[test]
fn the_spot_is_the_close_that_was_quoted_on_the_last_day_kept() {
    let rows = usual();
    for head in [
        "Date,Close,Adj Close\n",
        "Date,AAPL.Close,AAPL.Adjusted\n",
        "date,close,adjusted\n",
    ] {
        let file = write(head, &rows, |day, price| {
            format!("{day},{},{price}", 2.0 * price)
        });
        let series = read_with(newest_first(&file), &options(|o| o.to = Some(rows[99].0)));
        assert_holds(&series, &rows[..100]);
        assert_eq!(series.summary.spot(), Some(2.0 * rows[99].1));
    }
    let file = write("Date,Close,Adj Close\n", &rows, |day, price| {
        format!("{day},{},{price}", 2.0 * price)
    });
    assert_eq!(codes(&read(file + "2000-10-15,,1200\n")), ["adjusted-spot"]);
    let grouped = assert_usual("A,B,C\nDate,Close,Adj Close\n", |day, price| {
        format!("{day},{},{price}", 2.0 * price)
    });
    assert_eq!(grouped.summary.spot(), Some(2.0 * rows[299].1));
    let head = "Price,Adj Close,Close,Close\nTicker,B,A,B\nDate,,,\n";
    let series = assert_usual(head, |day, price| {
        format!("{day},{price},7.5,{}", price + 9.0)
    });
    assert_eq!(series.summary.spot(), Some(rows[299].1 + 9.0));
}

#[test]
fn a_close_is_held_against_its_high_and_low() {
    let file = |head, scale: f64| {
        bars(head, |day, [_, high, low, close, volume], _| {
            format!("{day},{},{},{close},{volume}", scale * high, scale * low)
        })
    };
    assert_eq!(read(file("Date,High,Low,Close,Volume\n", 1.0)).warnings, []);
    assert_eq!(read(file("Date,High,Low,Close,Volume\n", 3.0)).warnings, []);
    assert_refused(
        file("Date,High,Low,Volume,Close\n", 1.0),
        &["outside most rows' low and high"],
    );
    let slip = with_line(
        &file("Date,High,Low,Close,Volume\n", 1.0),
        3,
        "1999-12-21,1210,1190,1300,5",
    );
    assert!(
        read(slip).warnings[0]
            .message
            .contains("1300 against 1190 to 1210 at line 3")
    );
}

#[test]
fn each_series_takes_its_own_dates_however_long_it_is() {
    let later = on_dates(date(2005, 3, 1).series(1.day()));
    let mut file = String::from("AAA,,,BBB,\nDate,PX_LAST,,Date,PX_LAST\n");
    for (index, (day, price)) in later.iter().enumerate() {
        let first = history(60, 2)
            .get(index)
            .map_or(",".into(), |(day, price)| format!("{day},{price}"));
        file += &format!("{first},,{day},{price}\n");
    }
    assert_refused(&file, &["\"AAA PX_LAST\", \"BBB PX_LAST\""]);
    assert_holds(&read_with(&file, &column("BBB")), &later);
    assert_holds(&read_with(&file, &column("2")), &history(60, 2));
    // An expiry is not the date of the prices after it.
    assert_usual("Date,Volume,Expiry,Close\n", |day, price| {
        format!("{day},7,{},{price}", day.last_of_month())
    });
}

#[test]
fn a_renamed_ticker_is_one_series_and_another_asset_is_not() {
    let file = |factor: f64| {
        write("Date,Symbol,Close\n", &usual(), |day, price| {
            match day < date(2000, 5, 1) {
                true => format!("{day},OLD,{}", factor * price),
                false => format!("{day},NEW,{price}"),
            }
        })
    };
    assert_holds(&read(file(1.0)), &usual());
    assert_holds(&read(newest_first(&file(1.0))), &usual());
    assert_refused(file(3.0), &["several series", "`data.symbol`"]);
}
