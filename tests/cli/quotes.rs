//! Quotes: the gauge, the implied estimators and the backtest.

use std::path::Path;

use serde_json::Value;

use crate::sandbox::{ROOT, Sandbox, finish, warning_codes};

pub const PRICES: &str = include_str!("../../data/simulated_prices.csv");
const QUOTES: &str = include_str!("../../data/simulated_quotes.csv");
const TRUTH: &str = include_str!("../../configs/simulated-market.toml");

const STUDY: &str = r#"[data]
file = "closes.csv"
returns = "log"

[market]
rate = 0.02

[[model]]
variance = "ngarch"
mean = "duan"
estimators = ["mle", "implied"]

[quotes]
file = "panel.csv"
"#;

/// The simulated closes, and the first `days` days of their quotes.
pub fn sandbox(days: usize) -> (Sandbox, Vec<&'static str>) {
    let mut dates: Vec<&str> = QUOTES.lines().skip(1).map(|line| &line[..10]).collect();
    dates.dedup();
    dates.truncate(days);
    let kept = QUOTES
        .lines()
        .filter(|line| line.starts_with("date") || dates.contains(&&line[..10]));
    let sandbox = Sandbox::new();
    sandbox.write("closes.csv", PRICES);
    sandbox.write("panel.csv", kept.collect::<Vec<_>>().join("\n"));
    sandbox.write("quotes.toml", STUDY);
    (sandbox, dates)
}

pub fn run(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.succeed(format!("run --quiet --force --out run quotes.toml {flags}").trim());
    sandbox.json("run/results.json")
}

pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

/// The file with some columns scaled in the rows that pass the test.
pub fn scaled(csv: &str, columns: &[usize], factor: f64, test: impl Fn(&[&str]) -> bool) -> String {
    let row = |(index, line): (usize, &str)| {
        let cells: Vec<&str> = line.split(',').collect();
        let cell =
            |(k, cell): (usize, &&str)| match index > 0 && columns.contains(&k) && test(&cells) {
                true => (cell.parse::<f64>().unwrap() * factor).to_string(),
                false => cell.to_string(),
            };
        cells
            .iter()
            .enumerate()
            .map(cell)
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    csv.lines().enumerate().map(row).collect()
}

#[test]
fn calibration_recovers_the_parameters_behind_simulated_quotes() {
    let (sandbox, _) = sandbox(12);
    for errors in ["price", "relative", "implied-volatility"] {
        let results = run(
            &sandbox,
            &format!("--set quotes.errors={errors} --set quotes.fit_days=4"),
        );
        let fit = &results["models"][0]["implied"];
        assert_eq!(fit["held"][0], "lambda");
        for (name, truth) in [
            ("omega", 0.03),
            ("alpha", 0.06),
            ("gamma", -1.1),
            ("beta", 0.84),
        ] {
            let [estimate, se] =
                ["estimate", "se"].map(|key| number(&fit["parameters"][name][key]));
            let miss = (estimate - truth).abs();
            assert!(
                miss < 4.0 * se && miss < 0.2 * f64::abs(truth),
                "{errors}: {name} {estimate} ({se})"
            );
        }
    }
}

#[test]
fn a_pooled_day_with_too_short_a_history_counts_for_nothing() {
    let (sandbox, dates) = sandbox(1);
    let lines: Vec<&str> = PRICES.lines().collect();
    let first = lines
        .iter()
        .position(|line| line.starts_with(dates[0]))
        .unwrap()
        - 60;
    sandbox.write(
        "closes.csv",
        [&lines[..1], &lines[first..]].concat().join("\n"),
    );
    // The same quotes again on the day of the first return, which the AR mean conditions on.
    let panel = sandbox.read("panel.csv");
    let earlier = panel
        .split_once('\n')
        .unwrap()
        .1
        .replace(dates[0], &lines[first + 1][..10]);
    sandbox.write("panel.csv", format!("{panel}\n{earlier}"));
    sandbox.write(
        "quotes.toml",
        STUDY.replace("\"mle\", ", "").replace("duan", "ar1"),
    );
    let [alone, pooled] =
        [1, 2].map(|days| run(&sandbox, &format!("--set quotes.fit_days={days}")));
    assert_eq!(pooled["quotes"]["days"], 2);
    assert_eq!(pooled["models"][0]["implied"]["days"], 1);
    assert_eq!(
        pooled["models"][0]["implied"],
        alone["models"][0]["implied"]
    );
}

#[test]
fn without_returns_the_first_variance_is_fitted_too() {
    let (sandbox, _) = sandbox(1);
    sandbox.edit("quotes.toml", "file = \"closes.csv\"\n", "");
    sandbox.refuse("check quotes.toml", &["no returns", "implied"]);
    sandbox.edit("quotes.toml", "\"mle\", ", "");
    let model = &run(&sandbox, "")["models"][0];
    assert!(number(&model["implied"]["parameters"]["first_variance"]["se"]) > 0.0);
    assert!(number(&model["gauge"][0]["iv_rmse"]) < 0.3);
}

#[test]
fn heston_is_recovered_from_its_own_prices() {
    let sandbox = Sandbox::new();
    let known = "kappa = 3, theta = 0.05, sigma = 0.6, rho = -0.7";
    let model = |priors| format!("[[model]]\nvariance = \"heston\"\npriors = {{ {priors} }}\n");
    let pricing = "[market]\nspot = 100\ndate = 2020-03-02\n[pricing]\nstrikes = [92, 96, 100, 104, 108]\n\
                   expiries = [2020-03-20, 2020-05-15, 2020-12-18]\n";
    sandbox.write(
        "true.toml",
        model(format!("{known}, v0 = 0.03, lambda = -1")) + pricing,
    );
    sandbox.succeed("run --quiet --out true true.toml");
    let prices = &sandbox.json("true/results.json")["models"][0]["prices"];
    let row = |p: &Value| {
        format!(
            "2020-03-02,{},{},{},{}\n",
            p["expiry"], p["type"], p["strike"], p["price"]
        )
    };
    let rows: String = prices.as_array().unwrap().iter().map(row).collect();
    sandbox.write(
        "panel.csv",
        format!("date,expiry,type,strike,price\n{rows}"),
    );
    let fit = |priors: &str| {
        let rest = "estimators = \"implied\"\n[quotes]\nfile = \"panel.csv\"\n";
        sandbox.write("quotes.toml", model(priors.into()) + rest);
        run(&sandbox, "")["models"][0].take()
    };

    let parameters = &fit("")["implied"]["parameters"];
    for (name, truth) in [
        ("v0", 0.03),
        ("kappa", 2.0),
        ("theta", 0.075),
        ("sigma", 0.6),
        ("rho", -0.7),
    ] {
        assert!(
            (number(&parameters[name]["estimate"]) / truth - 1.0).abs() < 1e-3,
            "{parameters}"
        );
    }
    let day = &fit(known)["risk_premium"]["days"][0];
    assert!(
        (number(&day["lambda"]) + 1.0).abs() < 1e-3 && (number(&day["v0"]) - 0.03).abs() < 1e-5
    );
}

#[test]
fn an_implied_heston_model_forecasts_with_the_given_drift_or_else_the_rate() {
    let (sandbox, _) = sandbox(1);
    // The price at the value at risk, over the spot.
    let quantile = |priors: &str| {
        let model = format!("[[model]]\nvariance = \"heston\"\nestimators = \"implied\"\n{priors}");
        let rest =
            "[market]\nrate = 0.02\n[quotes]\nfile = \"panel.csv\"\n[forecast]\nhorizons = [5]";
        sandbox.write("quotes.toml", format!("{model}\n{rest}"));
        let risk = &run(&sandbox, "")["models"][0]["forecasts"][0]["risks"][0];
        1.0 - number(&risk["value_at_risk"]["value"]) / 100.0
    };
    let drift = (quantile("priors = { mu = 0.52 }") / quantile("")).ln() * 252.0 / 5.0;
    assert!((drift - 0.5).abs() < 1e-9, "{drift}");
}

#[test]
fn the_true_model_prices_its_quotes_and_the_posterior_ranks_them() {
    let (sandbox, dates) = sandbox(2);
    let truth = &TRUTH[TRUTH.find("[[model]]").unwrap()..];
    sandbox.write(
        "quotes.toml",
        format!("{STUDY}{truth}name = \"true\"\n[sampler]\ndraws = 500\n"),
    );
    sandbox.edit("quotes.toml", "\"mle\", \"implied\"", "\"bayes\"");
    let results = run(&sandbox, "");
    assert_eq!(results["data"]["last"], dates[1]);
    let [posterior, truth] = [0, 1].map(|index| &results["models"][index]["gauge"][0]);
    assert!(number(&truth["iv_rmse"]) < 0.2 && number(&truth["below_bid"]) < 0.1);
    for quote in posterior["prices"].as_array().unwrap() {
        for ranks in [&quote["price_ranks"], &quote["payoff_ranks"]] {
            assert!(
                [
                    0.0,
                    number(&ranks[0]),
                    number(&ranks[1]),
                    number(&ranks[2]),
                    1.0
                ]
                .is_sorted()
            );
        }
        let rank = number(&quote["price_ranks"][2]);
        assert!(if number(&quote["ask"]) < number(&quote["q05"]) {
            rank < 0.06
        } else {
            rank > 0.04
        });
        // An option out of the money most likely pays nothing.
        assert!(number(&quote["payoff_ranks"][0]) > 0.45);
    }
}

#[test]
fn nothing_in_a_backtest_looks_ahead() {
    let (sandbox, dates) = sandbox(4);
    let heston =
        "[[model]]\nvariance = \"heston\"\nestimators = [\"indirect\", \"implied\", \"joint\"]\n";
    let rest =
        "paths = 2048\n[backtest]\nwindow = 300\n[sampler]\nchains = 1\ndraws = 64\nwarmup = 200\n";
    sandbox.write(
        "quotes.toml",
        format!("{STUDY}{rest}{heston}indirect = {{ length = 2, substeps = 2 }}\n"),
    );
    sandbox.edit("quotes.toml", "\"mle\"", "\"bayes\", \"mle\", \"joint\"");
    // Nine entries of the models, with the marked ones, and six baselines.
    const ENTRIES: usize = 15;
    // Each row's date, and its price with its interval.
    let prices = |flags| -> Vec<(String, String)> {
        assert_eq!(
            run(&sandbox, flags)["backtest"].as_array().unwrap().len(),
            ENTRIES
        );
        let csv = sandbox.read("run/backtest.csv");
        let cells = csv
            .lines()
            .skip(1)
            .map(|line| line.split(',').collect::<Vec<_>>());
        cells
            .map(|cells| (cells[2].into(), cells[10..].join(",")))
            .collect()
    };
    let before = prices("--threads 1");

    // The third day's far puts, which leave its forwards alone, and every later close.
    let panel = sandbox.read("panel.csv");
    let strikes = panel.lines().filter(|line| line.starts_with(dates[2]));
    let low = strikes
        .map(|line| line.split(',').nth(3).unwrap())
        .nth(2)
        .unwrap();
    let is_changed = |cells: &[&str]| cells[0] == dates[2] && cells[2..4] == ["put", low];
    sandbox.write("panel.csv", scaled(&panel, &[4, 5], 1.2, is_changed));
    sandbox.write(
        "closes.csv",
        scaled(PRICES, &[1], 0.95, |cells| cells[0] > dates[2]),
    );
    let after = prices("--threads 2");
    assert_eq!(before.len(), after.len());
    let rows = before.len() / ENTRIES;
    for (old, new) in before.chunks(rows).zip(after.chunks(rows)) {
        let known = old.partition_point(|(date, _)| date.as_str() <= dates[2]);
        assert!(known > 0 && old[known..] != new[known..]);
        assert_eq!(old[..known], new[..known]);
    }
}

#[test]
fn a_day_that_fails_is_reported_and_the_run_goes_on() {
    let (sandbox, dates) = sandbox(4);
    let closes: Vec<&str> = PRICES
        .lines()
        .filter(|line| !line.starts_with(dates[2]))
        .collect();
    sandbox.write("closes.csv", closes.join("\n"));
    sandbox.write(
        "quotes.toml",
        STUDY.replace(", \"implied\"", "") + "[backtest]\n",
    );
    let results = run(&sandbox, "");
    assert!(warning_codes(&results).contains(&"backtest-failed"));
    assert_eq!(results["backtest_tests"]["failures"][0]["date"], dates[2]);
    for score in results["backtest"].as_array().unwrap() {
        assert_eq!(
            [&score["days"][0]["date"], &score["days"][1]["date"]],
            [dates[1], dates[3]]
        );
        assert_eq!(score["quotes"], results["backtest"][0]["quotes"]);
    }
}

#[test]
fn a_stored_run_is_repeated_and_notices_other_quotes() {
    let (sandbox, _) = sandbox(3);
    sandbox.write("quotes.toml", format!("{STUDY}paths = 2048\n[backtest]\n"));
    let results = run(&sandbox, "--threads 1");
    let checked: Value =
        serde_json::from_str(&sandbox.succeed("check --json quotes.toml").stdout).unwrap();
    assert_eq!(
        (&checked["quotes"], &results["quotes"]["read"]),
        (&results["quotes"], &162.into())
    );
    sandbox.succeed("verify run --threads 2");
    sandbox.write(
        "panel.csv",
        scaled(&sandbox.read("panel.csv"), &[5], 1.01, |_| true),
    );
    assert!(
        sandbox
            .run("verify run")
            .exits(1)
            .stdout
            .contains("data: different")
    );
}

#[test]
fn what_cannot_be_done_with_quotes_is_refused_before_any_work() {
    let (sandbox, _) = sandbox(1);
    let refuse = |set, phrases| sandbox.refuse(&format!("check quotes.toml --set {set}"), phrases);
    refuse(
        "quotes.min_days=500",
        &["panel.csv", "no quote is left", "maturity: 54"],
    );
    refuse("quotes.moneyness=[1.1,0.9]", &["increasing"]);
    refuse("backtest.window=200", &["two days running"]);
    refuse("quotes.file=closes.csv", &["closes.csv", "expiry"]);
    refuse("quotes=", &["needs quotes"]);
}

#[test]
fn simulate_writes_quotes_that_are_labelled_and_can_be_read() {
    let (sandbox, _) = sandbox(1);
    sandbox.write("truth.toml", TRUTH);
    let line = "simulate truth.toml --days 200 --out closes.csv --quotes panel.csv --force";
    sandbox.succeed(&format!("{line} --quoted-days 2"));
    assert!(
        sandbox
            .read("panel.csv")
            .lines()
            .skip(1)
            .all(|line| line.ends_with(",simulated"))
    );
    assert!(
        sandbox
            .succeed("check quotes.toml")
            .stdout
            .contains("kept of 108")
    );
    sandbox.refuse(&format!("{line} --quoted-days 150"), &["cannot quote"]);

    // A rate that is in a file is not taken for zero.
    sandbox.edit(
        "truth.toml",
        "rate = 0.02",
        "rate_file = { file = \"rates.csv\" }",
    );
    sandbox.edit("truth.toml", "mean = \"duan\"", "mean = \"zero\"");
    sandbox.edit("truth.toml", "lambda = 0.05, ", "");
    sandbox.refuse(
        &format!("{line} --quoted-days 2"),
        &["quotes need the rate", "market.rate"],
    );
}

fn with_reference_data(sandbox: &Sandbox, line: &str, file: &str) -> String {
    let folder = std::env::var("VOLBAYES_REFERENCE_DATA").expect("the folder of reference data");
    let set = format!("quotes.file={}", Path::new(&folder).join(file).display());
    finish(sandbox.command(line).args(["--set", &set]))
        .exits(0)
        .stdout
}

#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn the_baselines_agree_with_the_reference_on_the_2018_panel() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "closes.csv",
        std::fs::read(Path::new(ROOT).join("data/sp500.csv")).unwrap(),
    );
    sandbox.write(
        "quotes.toml",
        STUDY.replace(", \"implied\"", "").replace("0.02", "0") + "[backtest]\n",
    );
    with_reference_data(
        &sandbox,
        "run --quiet --out run quotes.toml",
        "options/panel_spxw_2018.csv",
    );
    let scores = &sandbox.json("run/results.json")["backtest"];
    for (score, rmse, mae) in [(&scores[2], 6.66, 5.24), (&scores[3], 4.18, 2.39)] {
        assert!(
            (number(&score["iv_rmse"]) - rmse).abs() < 0.02,
            "{}",
            score["iv_rmse"]
        );
        assert!(
            (number(&score["iv_mae"]) - mae).abs() < 0.02,
            "{}",
            score["iv_mae"]
        );
    }
}

#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn vendors_files_give_their_dates_and_every_quote() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "quotes.toml",
        "[[model]]\nvariance = \"heston\"\nestimators = \"implied\"\n",
    );
    for (file, last, read) in [
        ("cboe_chain_2011", "2011-01-24", 1200),
        ("cboe_chain_2022", "2022-06-11", 1200),
        ("yfinance_option_chain_spx", "2026-03-16", 600),
        ("historicaloptiondata_spxw", "2018-01-03", 600),
    ] {
        let json = with_reference_data(
            &sandbox,
            "check --json quotes.toml",
            &format!("downloads/{file}.csv"),
        );
        let quotes = &serde_json::from_str::<Value>(&json).unwrap()["quotes"];
        assert_eq!(
            (&quotes["last"], &quotes["read"]),
            (&last.into(), &read.into()),
            "{file}"
        );
        assert!(number(&quotes["kept"]) > 50.0, "{file}");
    }
}

#[test]
fn simulated_prices_and_quotes_are_written_both_or_neither() {
    const SIMULATE: &str = "simulate fixed.toml --days 120 --quoted-days 1";
    let sandbox = Sandbox::new();
    sandbox.refuse(
        &format!("{SIMULATE} --out z.csv --quotes ./z.csv --force"),
        &["cannot share a file"],
    );
    sandbox.refuse(
        &format!("{SIMULATE} --out z.csv --quotes prices.csv"),
        &["the file exists"],
    );
    sandbox.refuse(
        &format!("{SIMULATE} --out prices.csv --quotes z.csv"),
        &["the file exists"],
    );
}
