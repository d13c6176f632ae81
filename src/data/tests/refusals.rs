//! Faults and real ambiguities, and the messages that they get.

use super::*;

#[test]
fn a_faulty_row_is_refused_by_line_wherever_it_is() {
    for line in [2, 3, 150, 301] {
        let day = usual()[line - 2].0;
        for (row, cause) in [
            (format!("{day},12x4.5"), "is not a number"),
            (format!("{day},inf"), "is not a number"),
            (format!("{day},0"), "not above zero"),
            (format!("{day},-3.5"), "not above zero"),
            (format!("{day},1,234.5"), "has 3 cells"),
            (format!("{day},\"1234,5\""), "decimal point"),
            ("2000-02-30,1234.5".into(), "is not a date"),
            ("2000-02-3x,1234.5".into(), "is not a date"),
        ] {
            for ending in ["\n", "\r\n", "\r"] {
                let file = with_line(&plain(&usual()), line, &row).replace('\n', ending);
                assert_refused(file, &[&format!("line {line}: "), cause]);
            }
        }
    }
}

#[test]
fn a_faulty_first_row_is_not_taken_for_a_header() {
    assert_refused(
        with_line(&plain(&usual()), 2, "today,1200.5"),
        &["line 2", "not a date"],
    );
    assert_refused(
        with_line(&returns_file("return_pct", 1.0), 2, "inf"),
        &["line 2", "not a number"],
    );
}

#[test]
fn an_unreadable_close_is_not_passed_over_for_another_column() {
    let file = write("date,close,x\n", &usual(), |day, price| {
        format!("{day},{price} pts,{price}")
    });
    assert_refused(file, &["line 2", "not a number"]);
}

#[test]
fn an_open_quote_does_not_swallow_rows() {
    let file = write("date,close,note\n", &usual(), |day, price| {
        format!("{day},{price},ok")
    });
    assert_refused(
        with_line(&file, 200, "2000-07-05,1200.5,\"oops"),
        &["line 200", "not closed"],
    );
}

#[test]
fn decimal_commas_without_quotes_between_commas_are_not_cut_off() {
    let file = write("day,spx\n", &usual(), |day, price| {
        format!("{day},{price:.2}").replace('.', ",")
    });
    assert_refused(file, &["line 2", "has 3 cells"]);
}

#[test]
fn conflicting_duplicates_are_refused_with_both_lines() {
    let file = with_line(&plain(&usual()), 9, "1999-12-22,1000");
    assert_refused(file, &["line 9: 1999-12-22 appears twice", "line 4"]);
}

#[test]
fn an_unclear_date_order_is_asked_for() {
    let rows: Vec<_> = date(1990, 1, 1)
        .series(1.month())
        .zip(usual())
        .map(|(day, row)| (day, row.1))
        .collect();
    let file = write("date,close\n", &rows, |day, price| {
        format!("{},{price}", day.strftime("%d/%m/%Y"))
    });
    assert_refused(&file, &["`data.date_order`", "day-first", "month-first"]);
    assert_holds(
        &read_with(&file, &options(|o| o.date_order = Some(DateOrder::Dmy))),
        &rows,
    );
}

#[test]
fn dates_in_an_unknown_spelling_are_not_ignored() {
    let file = write("date,close\n", &usual(), |day, price| {
        format!("{},{price}", day.strftime("day %j of %Y"))
    });
    assert_refused(file, &["line 2", "not a date"]);
}

#[test]
fn an_unclear_decimal_mark_is_asked_for() {
    let rows: Vec<_> = usual()
        .into_iter()
        .map(|(day, price)| (day, (price + 2000.0).round()))
        .collect();
    let line = |day, price: f64| {
        format!(
            "{day},\"{},{:03}\"",
            price as u32 / 1000,
            price as u32 % 1000
        )
    };
    let file = write("date,close\n", &rows, line);
    assert_refused(&file, &["`data.decimal`"]);
    assert_holds(
        &read_with(&file, &options(|o| o.decimal = Some(DecimalMark::Point))),
        &rows,
    );
    let with_witness = write("date,close,open\n", &rows, |day, price| {
        line(day, price) + ",12.5"
    });
    assert_holds(&read(with_witness), &rows);
}

#[test]
fn a_wrong_column_gets_the_nearest_name_first() {
    assert_refused_with(
        plain(&usual()),
        &column("clse"),
        &["no column \"clse\"", "one of \"close\""],
    );
    assert_refused(
        plain(&usual()).replace("close", "volume"),
        &["`data.column`", "\"volume\""],
    );
}

#[test]
fn prices_and_returns_are_not_taken_for_each_other() {
    let as_returns = options(|o| o.units = Some(Units::Percent));
    assert_refused_with(
        plain(&usual()),
        &as_returns,
        &["look like prices", "`data.kind`"],
    );
    assert_refused(
        returns_file("close", 1.0),
        &["look like returns", "`data.kind`"],
    );
    assert_refused(returns_file("x", 1.0), &["`data.units`"]);
}

#[test]
fn thirty_returns_are_the_fewest() {
    assert_eq!(read(plain(&usual()[..31])).summary.returns, 30);
    assert_refused(plain(&usual()[..30]), &["too few returns: 29"]);
    assert_refused("date,close\n", &["no rows"]);
    assert_refused("", &["empty"]);
}

#[test]
fn a_fixed_rate_of_growth_is_constant_however_it_is_rounded() {
    for rate in [1.0, 1.0003, 1.01, 0.998f64] {
        let rows: Vec<_> = usual()
            .iter()
            .zip(0..)
            .map(|(row, i)| (row.0, 100.0 * rate.powi(i)))
            .collect();
        assert_refused(plain(&rows), &["constant"]);
        assert_refused(
            write("", &rows, |day, price| format!("{day},{price:.2}")),
            &["constant"],
        );
        assert_refused(
            write("", &rows, |day, price| format!("{day},{price:.5e}")),
            &["constant"],
        );
    }
}

#[test]
fn returns_of_an_unworkable_size_are_refused() {
    for scale in [1e8, 1e-8, 1e-300] {
        assert_refused(returns_file("return_pct", scale), &["outside the range"]);
    }
}

#[test]
fn a_window_that_selects_nothing_is_explained() {
    let late = options(|o| o.from = Some(date(2020, 1, 1)));
    assert_refused_with(plain(&usual()), &late, &["from 1999-12-20 to 2000-10-14"]);
    assert_refused_with(returns_file("return_pct", 1.0), &late, &["no dates"]);
}

#[test]
fn other_kinds_of_file_are_named() {
    let chain = write("date,strike,price\n", &usual(), |day, price| {
        format!("{day},100,{price}")
    });
    assert_refused(chain, &["option quotes"]);
    assert_refused(b"\x7fELF\x02\x01\x01\x00 and so on", &["binary"]);
    assert_refused("\n<!DOCTYPE html><p>Too many requests", &["web page"]);
    assert_refused(b"PK\x03\x04 cut short", &["xlsx"]);
}

#[test]
fn paths_that_are_not_modest_files_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |name: &str| {
        read_series(&folder.path().join(name), &SeriesOptions::default())
            .unwrap_err()
            .to_string()
    };
    assert!(refusal("absent.csv").contains("absent.csv: there is no such file"));
    assert!(refusal("").contains("a folder"));
    std::fs::File::create(folder.path().join("huge.csv"))
        .unwrap()
        .set_len(256_000_001)
        .unwrap();
    assert!(refusal("huge.csv").contains("limit of 256000000 bytes"));
}

#[test]
fn oversized_tables_are_refused() {
    assert_refused(
        "1;2\n".to_owned() + &"1;".repeat(20_000),
        &["line 2", "16384 columns"],
    );
    assert_refused("x".repeat(70_000), &["in one cell"]);
    assert_refused("1\n".repeat(5_000_001), &["5000000 rows"]);
}

#[test]
fn a_files_text_reaches_messages_short_and_escaped() {
    let row = format!("1999-12-21,\x1b[2J{}", "x".repeat(500));
    let file = with_line(&plain(&usual()), 3, &row);
    let message = parse_series(file.as_bytes(), &SeriesOptions::default())
        .unwrap_err()
        .to_string();
    assert!(
        !message.contains('\x1b') && message.len() < 200,
        "{message}"
    );
}
