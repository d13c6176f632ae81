//! Each warning, and its absence from a clean series.

use super::*;

#[track_caller]
fn assert_warns(series: &Series, code: &str, phrase: &str) {
    assert_eq!(codes(series), [code]);
    assert!(
        series.warnings[0].message.contains(phrase),
        "{}",
        series.warnings[0]
    );
}

fn altered(change: impl FnOnce(&mut Vec<(Date, f64)>)) -> Series {
    let mut rows = usual();
    change(&mut rows);
    read(plain(&rows))
}

#[test]
fn clean_series_draw_no_warning() {
    for seed in 0..30 {
        assert_eq!(read(plain(&history(300, seed))).warnings, []);
    }
}

#[test]
fn a_bad_tick_is_named_once_by_its_date() {
    assert_warns(
        &altered(|rows| rows[12].1 *= 10.0),
        "bad-tick",
        "2000-01-01",
    );
}

#[test]
fn wrong_prices_in_a_stretch_or_at_the_start_are_bad_ticks() {
    let tripled = |wrong: std::ops::Range<usize>| {
        altered(|rows| rows[wrong].iter_mut().for_each(|row| row.1 *= 3.5))
    };
    assert_warns(&tripled(12..17), "bad-tick", "on 2000-01-01 through ");
    assert_warns(&tripled(0..2), "bad-tick", "on 1999-12-20 through ");
}

#[test]
fn a_lasting_jump_is_a_split_only_at_a_splits_ratio() {
    let divided = |ratio: f64| altered(|rows| rows[12..].iter_mut().for_each(|row| row.1 /= ratio));
    assert_warns(&divided(2.0), "possible-split", "2000-01-01");
    assert_warns(&divided(2.45), "extreme-return", "2000-01-01");
}

#[test]
fn a_long_gap_is_measured() {
    let series = altered(|rows| drop(rows.drain(12..32)));
    assert_warns(&series, "long-gap", "21 days from 1999-12-31 to 2000-01-21");
}

#[test]
fn prices_carried_forward_are_counted() {
    let series = altered(|rows| (1..300).step_by(10).for_each(|i| rows[i].1 = rows[i - 1].1));
    assert_warns(&series, "zero-returns", "30 returns");
}

#[test]
fn rows_out_of_order_are_sorted_with_a_warning() {
    let series = altered(|rows| rows.swap(5, 6));
    assert_warns(&series, "unsorted-dates", "line 8");
    assert_holds(&series, &usual());
}

#[test]
fn short_and_weekly_samples_are_pointed_out() {
    assert_warns(
        &altered(|rows| rows.truncate(100)),
        "short-sample",
        "99 returns",
    );
    let weekly: Vec<_> = history(2100, 1).into_iter().step_by(7).collect();
    assert_warns(&read(plain(&weekly)), "not-daily", "7 days");
}

#[test]
fn units_that_look_wrong_by_a_hundred_are_doubted() {
    for (scale, units, other) in [
        (100.0, Units::Percent, "\"decimal\""),
        (1.0, Units::Decimal, "\"percent\""),
    ] {
        let series = read_with(
            returns_file("r", scale),
            &options(|o| o.units = Some(units)),
        );
        assert_warns(&series, "suspect-units", other);
    }
}

#[test]
fn a_heading_of_log_returns_is_noticed() {
    assert_warns(
        &read(returns_file("log_return_pct", 1.0)),
        "suspect-return-kind",
        "`data.returns`",
    );
}

#[test]
fn a_heading_of_log_prices_is_noticed_and_londons_code_is_not() {
    let headed = |heading| read(plain(&usual()).replace("close", heading));
    for heading in ["log_close", "ln(price)", "logprice"] {
        assert_warns(&headed(heading), "suspect-return-kind", "logarithms");
    }
    assert_eq!(headed("VOD LN Equity").warnings, []);
    let returns = read(returns_file("VOD LN Equity return %", 1.0));
    assert_eq!(returns.warnings, []);
}

#[test]
fn gross_returns_taken_as_prices_are_doubted() {
    let gross: String = simple_returns(&usual())
        .iter()
        .map(|x| format!("{}\n", 1.0 + x / 100.0))
        .collect();
    assert_warns(&read(gross), "prices-look-like-returns", "`data.kind`");
}

#[test]
fn a_decimal_mark_that_had_to_be_assumed_is_reported() {
    let line = |day, price: f64| format!("{day};{:.3}", price / 10.0).replace('.', ",");
    assert_warns(
        &read(write("date;close\n", &usual(), line)),
        "assumed-decimal-mark",
        "`data.decimal`",
    );
}
