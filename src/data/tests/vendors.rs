//! Vendors' codes and packings, and rows that are skipped.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        archive
            .start_file(*name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn gzip_and_zip_are_unpacked() {
    let file = plain(&usual());
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(file.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    assert_holds(&read(&gzip), &usual());
    assert_refused(&gzip[..gzip.len() / 2], &["cannot be unpacked"]);

    let one = [
        ("README.txt", "Hello"),
        ("__MACOSX/._a.csv", "x"),
        ("a.csv", &file),
    ];
    assert_holds(&read(zipped(&one)), &usual());
    let two = zipped(&[("a.csv", "1,2"), ("b.csv", &file)]);
    assert_refused(&two, &["several files", "`data.sheet`", "\"b.csv\""]);
    assert_holds(
        &read_with(&two, &options(|o| o.sheet = Some("b.csv".into()))),
        &usual(),
    );
}

#[test]
fn only_the_first_table_of_frenchs_files_is_read_without_its_codes() {
    let returns = simple_returns(&usual());
    let table = |form: &str, months: i32| {
        let dates = date(1930, 1, 1)
            .series(months.months())
            .map(|day| day.strftime(form).to_string());
        let values = [-99.99, -999.0].into_iter().chain(returns.clone());
        let rows: String = dates
            .zip(values)
            .map(|(when, x)| format!("{when},  {x},   0.1\n"))
            .collect();
        format!(",Agric,Food\n{rows}\n")
    };
    let head =
        "Made from a database.\nThe rate is from Example, Ltd.\n\n  Value Weighted Returns\n";
    for rest in [
        " Equal Weighted\n".to_owned() + &table("%Y%m", 1),
        table("  %Y", 12),
    ] {
        let file = format!("{head}{}{rest}Copyright 2020\n", table("%Y%m", 1));
        let series = read_with(
            file,
            &SeriesOptions {
                units: Some(Units::Percent),
                ..column("Agric")
            },
        );
        assert_eq!(series.returns, returns);
        assert_eq!(series.summary.first.as_deref(), Some("1930-03-01"));
    }
    let rows = usual();
    assert_holds(
        &read(plain(&rows[..100]) + "\n" + &plain(&rows[100..])),
        &rows,
    );
    assert_refused(
        plain(&rows[..100]) + "\nPart 2,x\n" + &plain(&rows[100..]),
        &["line 103"],
    );
}

#[test]
fn the_codes_of_crsp_and_the_fed_are_understood() {
    let signed = |day: Date, price: f64| if day.day() % 3 == 0 { -price } else { price };
    let file = write("PERMNO,date,PRC\n", &usual(), |day, price| {
        format!("10001,{day},{}", signed(day, price))
    });
    let gaps = ["0", "B", ".C", "NC", "#N/A Field Not Applicable"]
        .map(|code| format!("10001,2001-01-01,{code}\n"));
    assert_holds(&read(file + &gaps.concat()), &usual());
    assert_eq!(
        read_with(
            returns_file("prc", 1.0),
            &options(|o| o.units = Some(Units::Percent))
        )
        .returns,
        simple_returns(&usual())
    );
    let decimal = options(|o| o.units = Some(Units::Decimal));
    assert_eq!(
        read_with(returns_file("RET", 100.0) + "-66\n-99\n", &decimal)
            .returns
            .len(),
        299
    );
}

#[test]
fn row_names_without_a_heading_are_the_dates() {
    assert_usual("\"Open\",\"Close\"\n", |day, price| {
        format!("\"{day}\",1.5,{price}")
    });
    assert_usual("Made in R,,,\nOpen,Close,\n", |day, price| {
        format!("{day},1.5,{price},")
    });
    assert_usual("Open,Close\nMade in R,,\n", |day, price| {
        format!("{day},1.5,{price}")
    });
    assert_usual("\"SPX\"\n", |day, price| format!("\"{day}\",{price}"));
}

#[test]
fn each_fault_names_the_setting_that_skips_it() {
    let skip = options(|o| o.invalid = Invalid::Skip);
    let mut rows = usual();
    let day = rows.remove(100).0;
    for (row, reason) in [
        (format!("{day},0"), "price not above zero"),
        (format!("{day},-36.98"), "price not above zero"),
        (format!("{day},12x4"), "unreadable number"),
        (format!("{day},1,234.5"), "too many cells"),
        ("2000-02-30,1234.5".into(), "unreadable date"),
    ] {
        let file = with_line(&plain(&usual()), 102, &row);
        assert_refused(&file, &["line 102", "`data.invalid = \"skip\"`"]);
        let series = read_with(&file, &skip);
        assert_holds(&series, &rows);
        assert_eq!(series.summary.dropped[reason], 1);
    }
    let in_points = write("date,close\n", &rows, |day, price| {
        format!("{day},{price} pts")
    });
    assert_refused_with(in_points, &skip, &["most of them"]);
    assert_refused_with(returns_file("close", 1.0), &skip, &["look like returns"]);
}

#[test]
fn the_copy_of_data_in_memory_gives_them_again() {
    let (days, mut values): (Vec<Date>, Vec<f64>) = usual().into_iter().unzip();
    values[0] = f64::NAN;
    let forms = [
        "%Y-%m-%d",
        "%Y%m%d",
        "%Y-%m-%dT16:00:00.5+05:30[Asia/Kolkata]",
        "%Y-%m-%d 09:30Z",
    ];
    for form in forms.map(Some).into_iter().chain([None]) {
        let texts =
            form.map(|form| Vec::from_iter(days.iter().map(|day| day.strftime(form).to_string())));
        let dates = texts
            .as_ref()
            .map(|texts| Vec::from_iter(texts.iter().map(String::as_str)));
        let series =
            Series::from_memory(&values, dates.as_deref(), &SeriesOptions::default()).unwrap();
        assert_eq!(
            read(series.copy.as_ref().unwrap()).identity(),
            series.identity(),
            "{form:?}"
        );
    }
}
