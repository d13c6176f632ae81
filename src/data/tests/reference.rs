//! Real downloads, from the folder that `VOLBAYES_REFERENCE_DATA` names.

use std::path::PathBuf;

use super::*;

fn bytes(name: &str) -> Vec<u8> {
    let folder =
        std::env::var_os("VOLBAYES_REFERENCE_DATA").expect("VOLBAYES_REFERENCE_DATA is set");
    std::fs::read(PathBuf::from(folder).join(name)).unwrap()
}

#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn every_download_gives_its_expected_figures() {
    type Expected = (String, Option<String>, usize, String, String, f64, f64);
    let table = bytes("downloads/expected.csv");
    let expected: Vec<Expected> = csv::Reader::from_reader(&table[..])
        .deserialize()
        .map(Result::unwrap)
        .collect();
    assert!(!expected.is_empty());
    for (file, column, returns, first, last, last_price, sd) in expected {
        let found = read_with(
            bytes(&format!("downloads/{file}")),
            &options(|o| o.column = column),
        )
        .summary;
        assert_eq!(
            (found.returns, found.first, found.last, found.last_price),
            (returns, Some(first), Some(last), Some(last_price)),
            "{file}",
        );
        assert!((found.sd - sd).abs() < 1e-8, "{file}: {}", found.sd);
    }
}

#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn wrong_first_prices_are_named_by_date() {
    let warnings = format!(
        "{:?}",
        read(bytes("downloads/yahoo_ibex_bad_first_row.csv")).warnings
    );
    assert!(
        warnings.contains("on 1993-02-15") && warnings.contains("on 1993-03-19"),
        "{warnings}"
    );
}

#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn the_workbook_the_window_and_the_benchmarks_read() {
    let workbook = read(bytes("downloads/excel_spx_index.xlsx")).summary;
    assert_eq!(
        (workbook.returns, workbook.last_price),
        (172, Some(5473.46))
    );
    let window = options(|o| (o.from, o.to) = (Some(date(1993, 11, 23)), Some(date(1996, 1, 30))));
    assert_eq!(
        read_with(bytes("prices/bel20.csv"), &window)
            .summary
            .returns,
        544
    );
    assert_eq!(read(bytes("benchmarks/dem2gbp.csv")).summary.returns, 1974);
    let percent = options(|o| o.units = Some(Units::Percent));
    assert_eq!(
        read_with(bytes("benchmarks/posteriordb_garch.csv"), &percent)
            .summary
            .returns,
        200
    );
}

#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn option_chains_and_files_of_several_series_are_refused() {
    for name in [
        "cboe_chain_2011",
        "cboe_chain_2022",
        "historicaloptiondata_spxw",
        "yfinance_option_chain_spx",
    ] {
        assert_refused(bytes(&format!("downloads/{name}.csv")), &["option quotes"]);
    }
    for name in ["ecb_eurofxref_hist", "six_hsmi"] {
        assert_refused(
            bytes(&format!("downloads/{name}.csv")),
            &["several series", "`data.column`"],
        );
    }
}

#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn frenchs_factors_and_the_feds_rates_read_as_downloaded() {
    let market = SeriesOptions {
        units: Some(Units::Percent),
        ..column("Mkt-RF")
    };
    let months = read_with(bytes("cases/real_french_factors_monthly.csv"), &market);
    assert_eq!(
        (
            months.returns.len(),
            months.returns[0],
            months.returns[1124]
        ),
        (1125, 2.96, -13.39)
    );
    let rates = read_with(bytes("cases/real_fed_h15.csv"), &column("RILSPDEPM03_N.B"));
    assert_eq!(rates.summary.last_price, Some(0.5));
}
