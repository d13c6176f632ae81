//! The joint estimator, a desk's baselines, and rich or cheap quotes.

use std::path::Path;

use serde_json::Value;

use crate::quotes::{PRICES, number, run, sandbox, scaled};
use crate::sandbox::{ROOT, Sandbox, finish, warning_codes};

const JOINT: &str = "--set model.estimators=joint --set sampler.draws=250";

fn rows(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn a_joint_fit_prices_other_options_as_the_market_does_and_is_repeated() {
    let (sandbox, _) = sandbox(3);
    let pricing = "--set pricing.maturities=30 --set pricing.moneyness=[0.97,1.03]";
    let flags = format!("{pricing} --set pricing.methods=transform --set forecast.horizons=5");
    let joint = run(&sandbox, &format!("{flags} {JOINT} --threads 1"));
    sandbox.succeed("verify run --threads 2");
    let priors = "model.priors={lambda=0.05,omega=0.03,alpha=0.06,gamma=-1.05,beta=0.84}";
    let truth = run(
        &sandbox,
        &format!("{flags} --set model.estimators= --set {priors}"),
    );
    let [joint, truth] = [&joint, &truth].map(|results| &results["models"][0]);
    assert_eq!(rows(&joint["joint"]["days"]).len(), 3);
    assert_eq!(joint["forecasts"][0]["estimator"], "joint");
    assert!(!rows(&truth["prices"]).is_empty());
    for (found, due) in rows(&joint["prices"]).iter().zip(rows(&truth["prices"])) {
        let due = number(&due["price"]);
        assert!(
            number(&found["q05"]) < due && due < number(&found["q95"]),
            "{found} {due}"
        );
        assert!(
            (number(&found["price"]) / due - 1.0).abs() < 0.02,
            "{found} {due}"
        );
    }
}

#[test]
fn a_dear_quote_heads_the_list_and_a_wide_spread_excuses_it() {
    let (sandbox, _) = sandbox(1);
    let panel = sandbox.read("panel.csv");
    let fair = run(&sandbox, JOINT);
    let quotes = rows(&fair["models"][0]["gauge"][0]["prices"]);
    let is_covered = |row: &&Value| {
        let mid = number(&row["bid"]).midpoint(number(&row["ask"]));
        (number(&row["quote_q05"])..number(&row["quote_q95"])).contains(&mid)
    };
    assert!(quotes.iter().filter(is_covered).count() * 10 >= quotes.len() * 8);

    let chosen = quotes.iter().rfind(|row| row["type"] == "call").unwrap();
    let is_chosen = |cells: &[&str]| {
        chosen["expiry"] == cells[1]
            && cells[2] == "call"
            && cells[3].parse() == Ok(number(&chosen["strike"]))
    };
    let after = |columns: &[usize]| {
        sandbox.write("panel.csv", scaled(&panel, columns, 1.3, is_chosen));
        let results = run(&sandbox, JOINT);
        let mut quotes = rows(&results["models"][0]["gauge"][0]["prices"]).iter();
        quotes.rfind(|row| row["type"] == "call").unwrap().clone()
    };
    let wide = after(&[5]);
    assert!(wide["edge"] == 0.0 && wide["rank"].is_null(), "{wide}");
    let dear = after(&[4, 5]);
    assert_eq!(dear["rank"], 1);
    assert_eq!(
        number(&dear["edge"]),
        number(&dear["bid"]) - number(&dear["price"])
    );
    let first = format!(
        "ngarch,joint,1,{},false,call",
        chosen["expiry"].as_str().unwrap()
    );
    assert!(
        sandbox
            .read("run/rich_cheap.csv")
            .lines()
            .nth(1)
            .unwrap()
            .starts_with(&first)
    );
    assert!(
        sandbox
            .read("run/report.html")
            .contains("the richest is the")
    );
}

#[test]
fn a_joint_fit_without_its_evidence_is_refused() {
    let (sandbox, dates) = sandbox(2);
    let refuse = |set: &str, phrases: &[&str]| {
        sandbox.refuse(
            &format!("check quotes.toml --set model.estimators=joint --set {set}"),
            phrases,
        );
    };
    refuse("quotes=", &["\"joint\" estimator needs quotes"]);
    refuse("data.file=", &["starts from 100 returns", "there are 0"]);
    let late = &PRICES.lines().nth_back(60).unwrap()[..10];
    refuse(
        &format!("data.from={late}"),
        &["starts from 100 returns", dates[0]],
    );
    refuse("model.estimators=marked", &["marked"]);
}

#[test]
fn a_missing_close_costs_a_day_and_is_not_counted_twice() {
    let (sandbox, dates) = sandbox(8);
    let closes = PRICES.lines().filter(|line| !line.starts_with(dates[5]));
    sandbox.write("closes.csv", Vec::from_iter(closes).join("\n"));
    let results = run(&sandbox, &format!("{JOINT} --set backtest.window=900"));
    assert!(warning_codes(&results).contains(&"joint-skipped"));
    let days = rows(&results["models"][0]["joint"]["days"]);
    assert!(days.len() == 7 && days.iter().all(|day| day["date"] != dates[5]));
    assert!(number(&results["backtest"][0]["iv_rmse"]) < 0.3);
}

#[test]
fn a_model_that_cannot_follow_the_smile_is_said_not_to() {
    let (sandbox, _) = sandbox(1);
    let flat = "--set model.variance=constant --set model.mean=zero";
    assert!(warning_codes(&run(&sandbox, &format!("{JOINT} {flat}"))).contains(&"joint-misfit"));
}

/// The baselines' errors are from a plain implementation in Numba, and the models' limits are theirs or
/// those of its prototypes.
#[test]
#[ignore = "needs VOLBAYES_REFERENCE_DATA"]
fn the_recommended_set_up_holds_its_own_on_three_real_panels() {
    let folder = std::env::var("VOLBAYES_REFERENCE_DATA").expect("the folder of reference data");
    let file = |key: &str, name: &str| format!("{key}={folder}/{name}.csv");
    let panels = [
        (
            vec![
                file("data.file", "prices/sp500"),
                file("quotes.file", "options/panel_spxw_2018"),
                "market.rate=0".into(),
            ],
            [2.30, 2.35],
            [3.01, 2.50, 2.38],
        ),
        (
            vec![
                file("data.file", "options/panel_spx_2019_prices"),
                file("quotes.file", "options/panel_spx_2019"),
                file("market.holidays_file", "options/holidays_us"),
                "market.rate=0.024".into(),
            ],
            [0.95, 0.56],
            [0.62, 0.57, 0.61],
        ),
        (
            vec![
                file("data.file", "options/panel_etf50_2020_prices"),
                file("quotes.file", "options/panel_etf50_2020"),
                file("market.holidays_file", "options/holidays_shanghai"),
                "quotes.max_days=100".into(),
            ],
            [2.10, 1.88],
            [2.15, 2.11, 1.89],
        ),
    ];
    for (settings, limits, baselines) in panels {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command("run --quiet --out run");
        command.arg(Path::new(ROOT).join("configs/market.toml"));
        finish(command.args(settings.iter().flat_map(|set| ["--set", set]))).exits(0);
        let results = sandbox.json("run/results.json");
        let scores = rows(&results["backtest"]);
        for (score, limit) in scores.iter().zip(limits) {
            assert!(number(&score["iv_rmse"]) < limit, "{settings:?}");
            assert!(
                (0.85..0.95).contains(&number(&score["coverage"])),
                "{settings:?}"
            );
        }
        for (score, due) in scores[5..].iter().zip(baselines) {
            assert!(
                (number(&score["iv_rmse"]) / due - 1.0).abs() < 0.03,
                "{}",
                score["model"]
            );
        }
    }
}
