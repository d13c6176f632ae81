//! Data that are not daily.

use volbayes::{Results, Study};

use crate::support::{assert_near, codes, config};

/// The bundled closes at the end of each month.
fn monthly(settings: &[&str]) -> Results {
    let rows = include_str!("../../data/sp500.csv").lines().skip(1);
    let rows: Vec<(&str, &str)> = rows.map(|row| row.split_once(',').unwrap()).collect();
    let ends = rows
        .chunk_by(|a, b| a.0[..7] == b.0[..7])
        .map(|month| month[month.len() - 1]);
    let (dates, closes): (Vec<&str>, Vec<f64>) = ends
        .map(|(date, close)| (date, close.parse::<f64>().unwrap()))
        .unzip();
    let toml = "sampler.draws = 500\n[pricing]\n[forecast]\n[[model]]\nvariance = 'constant'";
    let study = Study::with_data(config(toml, settings), &closes, Some(&dates)).unwrap();
    study.run().unwrap().results().clone()
}

#[test]
fn monthly_returns_have_twelve_in_a_year_and_maturities_in_months() {
    let results = monthly(&[]);
    assert_eq!(results.market.days_per_year, 12.0);
    let model = &results.models[0];
    let sd = results.data.as_ref().unwrap().sd;
    assert!(
        model
            .term_structure
            .iter()
            .map(|point| point.maturity)
            .eq([1, 3, 6])
    );
    assert!(
        model
            .forecasts
            .iter()
            .map(|forecast| forecast.horizon)
            .eq([1, 3, 12])
    );
    let implied = model.term_structure[2].implied_vol.unwrap();
    assert_near("volatility", implied, sd * 12_f64.sqrt() / 100.0, 0.003);
    let text = results.to_string();
    assert!(
        text.contains("6-month call") && !text.replace("today", "").to_lowercase().contains("day"),
        "{text}"
    );
}

#[test]
fn a_given_year_is_kept_and_doubted() {
    let results = monthly(&["market.days_per_year=252"]);
    assert_eq!(results.market.days_per_year, 252.0);
    assert!(codes(&results).contains(&"suspect-days-per-year"));
}
