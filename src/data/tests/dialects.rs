//! Files that differ in form and hold the same series.

use std::path::Path;

use super::*;
use crate::testing::dated_series;

#[test]
fn the_bundled_closes_read_without_a_warning() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/sp500.csv");
    let series = read_series(&path, &SeriesOptions::default()).unwrap();
    assert_eq!(
        (series.summary.returns, series.summary.last_price),
        (5030, Some(2506.850098))
    );
    assert_eq!(series.calendar_days.as_ref().unwrap()[..5], [1, 1, 1, 1, 3]);
    assert_eq!(series.warnings, []);
}

#[test]
fn the_fingerprint_is_the_standard_sha256() {
    assert!(fingerprint([b"abc"]).starts_with("ba7816bf8f01cfea414140de5dae2223"));
}

#[test]
fn an_adjusted_close_is_preferred_unless_another_column_is_named() {
    let head = "Date,Open,Close,Adj Close,Volume\n";
    let series = assert_usual(head, |day, price| {
        format!("{day},5,{},{price},100", price + 7.0)
    });
    assert_eq!(series.summary.column.as_deref(), Some("Adj Close"));
    let file = write(head, &usual(), |day, price| {
        format!("{day},5,{price},{},100", price + 7.0)
    });
    assert_holds(&read_with(&file, &column("close")), &usual());
    assert_holds(&read_with(&file, &column("3")), &usual());
}

#[test]
fn headers_in_other_languages_and_legacy_encodings_are_understood() {
    for (head, encoding) in [
        ("Date;Ouverture;Clôture\n", encoding_rs::WINDOWS_1252),
        (
            "Дата;Цена открытия;Цена закрытия\n",
            encoding_rs::WINDOWS_1251,
        ),
        ("日付;始値;終値\n", encoding_rs::SHIFT_JIS),
    ] {
        let file = write(head, &usual(), |day, price| {
            format!("{day};{};{price}", price + 3.0)
        });
        let named = options(|o| o.encoding = Some(encoding.name().into()));
        assert_holds(&read_with(encoding.encode(&file).0, &named), &usual());
        assert_holds(&read(encoding.encode(&file).0), &usual());
    }
}

#[test]
fn titles_and_footers_are_passed_over() {
    let head = "Prices 1999-2000\n2024-05-01\nRows,300\n\n\"Trade\ndate\",close\n,USD\n";
    let file =
        write(head, &usual(), |day, price| format!("{day},{price}")) + "Total,99.5\nSource: us\n";
    let series = read(file);
    assert_holds(&series, &usual());
    assert_eq!(
        (
            series.summary.dropped["footer"],
            series.summary.column.as_deref()
        ),
        (2, Some("close"))
    );
}

#[test]
fn a_column_is_named_by_any_of_its_header_rows() {
    let head = "Price,Close,Close,Open,Open\n\nTicker,A,B,A,B\nDate,,,,\n";
    let file = write(head, &usual(), |day, price| {
        format!("{day},{},{price},2.5,3.5", price + 9.0)
    });
    assert_refused(
        &file,
        &[
            "several series",
            "`data.column`",
            "\"Close A\", \"Close B\"",
        ],
    );
    assert_holds(&read_with(&file, &column("B")), &usual());
    assert_holds(&read_with(&file, &column("close b")), &usual());
}

#[test]
fn exports_of_r_and_pandas_are_read() {
    let count = |day: Date| (day - usual()[0].0).get_days() + 1;
    assert_usual(",0\n", |day, price| format!("{day} 00:00:00-05:00,{price}"));
    assert_usual(",when,spx\n", |day, price| {
        format!("{},{day},{price}", count(day))
    });
    assert_usual("\"date\" \"spx\"\n", |day, price| {
        format!("\"{}\" {day} {price}", count(day))
    });
    assert_usual("open\tclose\n", |day, price| format!("{day}\t1.5\t{price}"));
}

#[test]
fn dates_written_as_one_number_are_read() {
    let days = |day: Date| i64::from((day - date(1970, 1, 1)).get_days());
    assert_usual("", |day, price| {
        format!("{},{price}", day.strftime("%Y%m%d"))
    });
    assert_usual("date,x\n", |day, price| {
        format!("{}.0,{price}", day.strftime("%Y%m%d"))
    });
    assert_usual("date,x\n", |day, price| {
        format!("{},{price}", days(day) + 25_569)
    });
    assert_usual("time,x\n", |day, price| {
        format!("{},{price}", days(day) * 86_400)
    });
    assert_usual("timestamp,x\n", |day, price| {
        format!("{},{price}", days(day) * 86_400_000)
    });
}

#[test]
fn two_digit_years_run_on_through_a_whole_century() {
    let days = date(1928, 1, 15).series(4.months());
    let rows: Vec<_> = days.zip(usual()).map(|(day, row)| (day, row.1)).collect();
    let line = |day: Date, price| {
        format!(
            "{},{price}",
            day.strftime("%m/%d/%Y")
                .to_string()
                .replace("/19", "/")
                .replace("/20", "/")
        )
    };
    let in_range = &rows[..216];
    assert_holds(&read(write("", in_range, line)), in_range);
    let newest_first: Vec<_> = in_range.iter().rev().copied().collect();
    assert_holds(&read(write("", &newest_first, line)), in_range);
}

#[test]
fn rows_within_a_day_are_ordered_by_their_times() {
    let rows = usual();
    for (head, between) in [("time,close\n", ' '), ("date,time,close\n", ',')] {
        let line = |(i, row): (usize, &(Date, f64))| {
            format!(
                "2024-03-0{}{between}{}:{:02},{}\n",
                1 + i / 60,
                9 + i % 60 / 10,
                i % 10,
                row.1
            )
        };
        let series =
            read(head.to_owned() + &rows.iter().enumerate().rev().map(line).collect::<String>());
        assert_eq!(series.returns, simple_returns(&rows));
        assert_eq!(codes(&series), ["not-daily"]);
    }
}

#[test]
fn missing_values_and_repeats_are_dropped_and_counted() {
    let rows = usual();
    let mut file = String::from("date,close\n1999-12-01,null\n");
    file += &write("", &rows[..100], |day, price| format!("{day},{price}"));
    file += "2001-01-01,.\n2001-01-02,N/A\n2001-01-03,\n2001-01-04\n";
    let series = read(file + &plain(&rows[98..]));
    assert_holds(&series, &rows);
    let dropped: Vec<_> = series.summary.dropped.into_iter().collect();
    assert_eq!(
        dropped,
        [
            ("repeated header", 1),
            ("missing value", 5),
            ("exact duplicate", 2)
        ]
    );
}

#[test]
fn the_window_keeps_both_ends_and_excuses_faults_outside_it() {
    let rows = usual();
    let file = with_line(&plain(&rows), 3, "1999-12-21,oops");
    let window = options(|o| (o.from, o.to) = (Some(rows[10].0), Some(rows[50].0)));
    assert_holds(&read_with(file, &window), &rows[10..=50]);
}

#[test]
fn one_symbol_is_taken_from_a_stack() {
    for head in ["ticker,date,close\n", "firm,date,close\n"] {
        let file = write(head, &history(300, 2), |day, price| {
            format!("AAA,{day},{price}")
        });
        let file = write(&file, &usual(), |day, price| format!("BBB,{day},{price}"));
        assert_refused(
            &file,
            &["several series", "`data.symbol`", "\"AAA\", \"BBB\""],
        );
        assert_holds(
            &read_with(&file, &options(|o| o.symbol = Some("bbb".into()))),
            &usual(),
        );
    }
}

#[test]
fn a_lone_column_with_decimal_commas_is_one_column() {
    let file = write("Kurs\n", &usual(), |_, price| {
        format!("{price:.2}").replace('.', ",")
    });
    let series = read(file);
    assert_eq!(
        (series.returns, series.dates),
        (simple_returns(&usual()), None)
    );
}

#[test]
fn returns_are_read_in_the_units_that_are_marked_or_given() {
    let returns = simple_returns(&usual());
    let with_flag = returns
        .iter()
        .fold("return_pct,monday\n".to_owned(), |text, x| {
            format!("{text}{x},0\n")
        });
    let with_signs: String = returns.iter().map(|x| format!("{x}%\n")).collect();
    assert_eq!(read(with_flag).returns, returns);
    assert_eq!(read(with_signs).returns, returns);
    let series = read_with(
        returns_file("r", 100.0),
        &options(|o| o.units = Some(Units::Decimal)),
    );
    assert!(
        series
            .returns
            .iter()
            .zip(&returns)
            .all(|(a, b)| (a - b).abs() < 1e-14)
    );
    assert_eq!((series.summary.last_price, series.warnings), (None, vec![]));
}

#[test]
fn log_returns_add_up_to_the_whole_change() {
    let rows = usual();
    let series = read_with(plain(&rows), &options(|o| o.returns = ReturnKind::Log));
    let total: f64 = series.returns.iter().sum();
    assert!((total - 100.0 * (rows[299].1 / rows[0].1).ln()).abs() < 1e-10);
}

#[test]
fn values_in_memory_pass_the_same_checks() {
    let (dates, mut values): (Vec<Date>, Vec<f64>) = usual().into_iter().unzip();
    let build = |values: &[f64]| dated_series(values, &dates, &SeriesOptions::default());
    assert_holds(&build(&values).unwrap(), &usual());
    assert!(
        build(&values[1..])
            .unwrap_err()
            .to_string()
            .contains("300 dates for 299 values")
    );
    values[0] = f64::NAN;
    assert_holds(&build(&values).unwrap(), &usual()[1..]);
    for fault in [-1.0, f64::INFINITY] {
        values[6] = fault;
        assert!(
            build(&values)
                .unwrap_err()
                .to_string()
                .starts_with("value 7: ")
        );
    }
}
