//! Dates that are unusual, unreadable or damaged never leave the rows in a wrong order.

use jiff::civil::Weekday;

use super::*;

#[track_caller]
fn assert_either_way(head: &str, rows: &[(Date, f64)], when: impl Fn(Date) -> String) {
    let file = write(head, rows, |day, price| format!("{},{price}", when(day)));
    assert_holds(&read(&file), rows);
    assert_holds(&read(newest_first(&file)), rows);
}

#[test]
fn months_quarters_and_years_are_read_in_each_notation() {
    let every = |months: i32| on_dates(date(1700, 1, 1).series(months.months()));
    let decimal = |day: Date, part: f64| f64::from(day.year()) + part;
    let quarter = |day: Date| (day.month() + 2) / 3;
    assert_either_way("Date,P\n", &every(1), |day| {
        format!("{}.{:02}", day.year(), day.month()).replace(".10", ".1")
    });
    assert_either_way("time,P\n", &every(1), |day| {
        format!("{:.3}", decimal(day, f64::from(day.month() - 1) / 12.0))
    });
    assert_either_way("Year,Month,P\n", &every(1), |day| {
        day.strftime("%Y,%b").to_string()
    });
    assert_either_way("period,P\n", &every(3), |day| {
        format!("{}Q{}", day.year(), quarter(day))
    });
    assert_either_way("Date,P\n", &every(3), |day| {
        format!("{}.{}", day.year(), quarter(day))
    });
    assert_either_way("Year,Quarter,P\n", &every(3), |day| {
        format!("{},{}", day.year(), quarter(day))
    });
    assert_either_way("Year,P\n", &every(12), |day| day.year().to_string());
}

#[test]
fn a_faulty_month_does_not_leave_the_others_undated() {
    let rows = on_dates(date(1950, 1, 1).series(1.month()));
    let file = write("Date,P\n", &rows, |day, price| {
        format!("{},{price}", day.strftime("%Y.%m"))
    });
    assert_refused(
        with_line(&file, 152, "about 1962.07,1200"),
        &["line 152", "not a date"],
    );
}

#[test]
fn days_are_read_from_parts_intervals_and_long_forms() {
    for (head, form) in [
        ("Day,Month,Year,P\n", "%d,%m,%Y"),
        ("MTU,P\n", "%d.%m.%Y 00:00 - %d.%m.%Y 01:00"),
        (
            "when,P\n",
            "%a %b %d %Y 00:00:00 GMT+0100 (Central European Time)",
        ),
        (",P\n", "%d%m%Y"),
        ("TRD_DD,P\n", "%y%m%d"),
        ("stamp,P\n", "%Y%m%d1600"),
    ] {
        assert_either_way(head, &usual(), |day| day.strftime(form).to_string());
    }
}

#[test]
fn counts_of_days_and_seconds_are_dates_under_any_heading_and_from_each_epoch() {
    let rows = on_dates(date(2012, 11, 20).series(1.day()).filter(is_weekday));
    let days = |day: Date| i64::from((day - date(1970, 1, 1)).get_days());
    assert_either_way("MTS,P\n", &rows, |day| (86_400_000 * days(day)).to_string());
    for since_epoch in [0, 3653, 25_569] {
        assert_either_way("V1,P\n", &rows, |day| (days(day) + since_epoch).to_string());
    }
}

fn is_weekday(day: &Date) -> bool {
    ![Weekday::Saturday, Weekday::Sunday].contains(&day.weekday())
}

#[test]
fn dates_that_cannot_be_read_are_refused_unless_the_rows_are_said_to_have_none() {
    let spellings: [fn(Date) -> String; 4] = [
        |day| format!("{}/{}", day.year() + 543, day.strftime("%m/%d")),
        |day| format!("H{}.{}", day.year() - 1988, day.strftime("%m.%d")),
        |day| day.strftime("%G-W%V-%u").to_string(),
        |day| (9999 - (day - date(1999, 1, 1)).get_days()).to_string(),
    ];
    for when in spellings {
        let file = write("period,close\n", &usual(), |day, price| {
            format!("{},{price}", when(day))
        });
        assert_refused(&file, &["line 2", "calendar", "\"none\""]);
        let undated = read_with(&file, &options(|o| o.date_column = Some("none".into())));
        assert_eq!(
            (undated.returns, undated.dates),
            (simple_returns(&usual()), None)
        );
    }
}

#[test]
fn dates_that_were_half_swapped_are_swapped_back_even_once_sorted() {
    let rows = on_dates(date(2012, 11, 20).series(1.day()).filter(is_weekday));
    let swap = |day: Date| Date::new(day.year(), day.day(), day.month());
    let as_excel = write("Date,Close\n", &rows, |day, price| match swap(day) {
        Ok(swapped) => format!("{swapped},{price}"),
        Err(_) => format!("{},{price}", day.strftime("%d/%m/%Y")),
    });
    let mut sorted: Vec<_> = rows
        .iter()
        .map(|&(day, price)| (swap(day).unwrap_or(day), price))
        .collect();
    sorted.sort_by_key(|row| row.0);
    for file in [as_excel, plain(&sorted)] {
        let series = read(file);
        assert_holds(&series, &rows);
        assert_eq!(codes(&series)[0], "swapped-dates");
    }
    assert_eq!(read(plain(&rows)).warnings, []);
    let months = on_dates(date(1990, 1, 1).series(1.month()));
    assert_holds(
        &read(write("", &months, |day, price| {
            format!("{},{price}", swap(day).unwrap())
        })),
        &months,
    );
}

#[test]
fn the_first_session_of_each_year_stays_in_january() {
    let first_session = |year| date(year, 1, 2).series(1.day()).find(is_weekday);
    let rows = on_dates((1950..2020).filter_map(first_session));
    assert_holds(&read(plain(&rows)), &rows);
}
