//! American quotes, priced by QuantLib 1.44 on a spot of 100 at a rate of 5% and a volatility of 25%.

use serde_json::Value;

use crate::sandbox::{Sandbox, warning_codes};

/// Strikes with their puts and calls.
type Prices = [[f64; 3]; 9];

const THREE_MONTHS: Prices = [
    [80.0, 0.1279, 21.1176],
    [85.0, 0.4227, 16.4702],
    [90.0, 1.1061, 12.2035],
    [95.0, 2.3954, 8.5262],
    [100.0, 4.4545, 5.5899],
    [105.0, 7.3366, 3.4319],
    [110.0, 10.9803, 1.9739],
    [115.0, 15.2528, 1.0659],
    [120.0, 20.0043, 0.5423],
];
const ONE_YEAR: Prices = [
    [80.0, 1.5773, 25.4125],
    [85.0, 2.5818, 21.6057],
    [90.0, 3.9592, 18.1408],
    [95.0, 5.7492, 15.0471],
    [100.0, 7.9745, 12.3360],
    [105.0, 10.6414, 10.0022],
    [110.0, 13.7429, 8.0264],
    [115.0, 17.2617, 6.3792],
    [120.0, 21.1745, 5.0254],
];
const ONE_YEAR_EUROPEAN: Prices = [
    [80.0, 1.5109, 25.4125],
    [85.0, 2.4602, 21.6057],
    [90.0, 3.7514, 18.1408],
    [95.0, 5.4138, 15.0471],
    [100.0, 7.4589, 12.3360],
    [105.0, 9.8813, 10.0022],
    [110.0, 12.6616, 8.0264],
    [115.0, 15.7706, 6.3792],
    [120.0, 19.1729, 5.0254],
];
const ONE_YEAR_ON_A_FUTURE: Prices = [
    [80.0, 2.1680, 21.6475],
    [85.0, 3.4155, 17.9846],
    [90.0, 5.0567, 14.7520],
    [95.0, 7.1088, 11.9517],
    [100.0, 9.5694, 9.5694],
    [105.0, 12.4204, 7.5776],
    [110.0, 15.6320, 5.9390],
    [115.0, 19.1681, 4.6108],
    [120.0, 22.9900, 3.5488],
];
/// With an escrowed dividend of 1, which exercise earns until the close of 25 March.
const ONE_MONTH_WITH_A_DIVIDEND: Prices = [
    [90.0, 0.2885, 10.4182],
    [92.5, 0.6192, 8.1408],
    [95.0, 1.1844, 6.0717],
    [97.5, 2.0489, 4.2962],
    [100.0, 3.2491, 2.8718],
    [102.5, 4.7832, 1.8094],
    [105.0, 6.6141, 1.0740],
    [107.5, 8.6822, 0.6010],
    [110.0, 10.9219, 0.3175],
];

const STUDY: &str = r#"[market]
date = 2020-03-02
calendar = "none"
rate = 0.05

[[model]]
variance = "constant"
estimators = ["implied"]

[quotes]
file = "chain.csv"
"#;
const AMERICAN: &str = "--set quotes.exercise=american";

fn sandbox(expiries: &[(&str, Prices)]) -> Sandbox {
    let mut csv = String::from("date,expiry,type,strike,price,underlying\n");
    for (expiry, prices) in expiries {
        for [strike, put, call] in prices {
            csv += &format!("2020-03-02,{expiry},put,{strike},{put},100\n");
            csv += &format!("2020-03-02,{expiry},call,{strike},{call},100\n");
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("chain.csv", csv);
    sandbox.write("chain.toml", STUDY);
    sandbox
}

fn run(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.succeed(&format!("run --quiet --force --out run chain.toml {flags}"));
    sandbox.json("run/results.json")
}

fn prices(results: &Value) -> &[Value] {
    results["models"][0]["gauge"][0]["prices"]
        .as_array()
        .unwrap()
}

/// The largest distance of an implied volatility from 25%, in points.
fn largest_error(results: &Value) -> f64 {
    let error = |row: &Value| (100.0 * row["market_vols"][1].as_f64().unwrap() - 25.0).abs();
    prices(results).iter().map(error).fold(0.0, f64::max)
}

#[track_caller]
fn assert_flat(results: &Value, forwards: &[f64]) {
    let error = largest_error(results);
    assert!(error < 0.05, "off by {error} points");
    for (index, forward) in forwards.iter().enumerate() {
        let found = results["quotes"]["expiries"][index]["forward"].as_f64();
        assert!((found.unwrap() - forward).abs() < 0.02, "{found:?}");
    }
    assert!(warning_codes(results).is_empty(), "{}", results["warnings"]);
}

#[test]
fn a_flat_volatility_and_the_forwards_come_back_net_of_early_exercise() {
    let sandbox = sandbox(&[("2020-06-01", THREE_MONTHS), ("2021-03-02", ONE_YEAR)]);
    let results = run(&sandbox, &format!("{AMERICAN} --set quotes.side=all"));
    assert_flat(&results, &[101.2544, 105.1271]);
    assert_eq!(results["quotes"]["exercise"], "american");
    assert!(
        sandbox
            .read("run/report.html")
            .contains("net of early exercise")
    );
    sandbox.succeed("verify run");

    let is_wanted = |row: &&Value| {
        row["expiry"] == "2021-03-02" && row["strike"] == 100.0 && row["type"] == "put"
    };
    let put = prices(&results).iter().find(is_wanted).unwrap();
    let net = put["bid"].as_f64().unwrap();
    let premium = put["early_exercise_premium"].as_f64().unwrap();
    assert!((net - ONE_YEAR_EUROPEAN[4][1]).abs() < 0.01);
    assert!((net + premium - ONE_YEAR[4][1]).abs() < 1e-9);
}

#[test]
fn options_on_a_future_are_netted_at_no_carry() {
    let sandbox = sandbox(&[("2021-03-02", ONE_YEAR_ON_A_FUTURE)]);
    let results = run(
        &sandbox,
        &format!("{AMERICAN} --set market.underlying=future"),
    );
    assert_flat(&results, &[100.0]);
}

#[test]
fn a_cash_dividend_is_netted_and_a_missing_one_is_pointed_out() {
    let sandbox = sandbox(&[("2020-04-03", ONE_MONTH_WITH_A_DIVIDEND)]);
    assert!(warning_codes(&run(&sandbox, AMERICAN)).contains(&"exercise-carry"));
    let dividends = "dividends = [{ date = 2020-03-26, amount = 1 }]\nrate";
    sandbox.edit("chain.toml", "rate", dividends);
    assert_flat(&run(&sandbox, AMERICAN), &[99.4381]);
}

#[test]
fn puts_alone_are_netted_at_the_forward_of_the_spot() {
    let sandbox = sandbox(&[("2021-03-02", ONE_YEAR)]);
    let chain = sandbox.read("chain.csv");
    let puts: Vec<_> = chain.lines().filter(|row| !row.contains("call")).collect();
    sandbox.write("chain.csv", puts.join("\n"));
    let results = run(&sandbox, AMERICAN);
    assert!(largest_error(&results) < 0.05);
    assert_eq!(warning_codes(&results), ["no-parity"]);
}

#[test]
fn a_quote_at_its_intrinsic_value_is_dropped() {
    let sandbox = sandbox(&[("2020-06-01", THREE_MONTHS)]);
    let put = format!("put,120,{}", THREE_MONTHS[8][1]);
    sandbox.edit("chain.csv", &put, "put,125,25");
    sandbox.edit(
        "chain.toml",
        "file",
        "side = \"all\"\nmoneyness = [0.7, 1.3]\nfile",
    );
    let results = run(&sandbox, AMERICAN);
    assert_eq!(results["quotes"]["dropped"]["no time value"], 1);
}

#[test]
fn the_key_is_suggested_for_an_american_chain_and_not_for_a_wrong_rate() {
    let results = run(&sandbox(&[("2021-03-02", ONE_YEAR)]), "");
    assert!(largest_error(&results) > 0.5);
    assert_eq!(warning_codes(&results), ["early-exercise"]);
    assert!(results["quotes"].get("exercise").is_none());
    assert!(prices(&results)[0].get("early_exercise_premium").is_none());

    let european = sandbox(&[("2021-03-02", ONE_YEAR_EUROPEAN)]);
    for rate in [0.0, 0.065, 0.08, 0.12] {
        let results = run(&european, &format!("--set market.rate={rate}"));
        assert_eq!(warning_codes(&results), ["parity-rate"], "{rate}");
    }
}

#[test]
fn quotes_cannot_be_bermudan() {
    sandbox(&[("2021-03-02", ONE_YEAR)]).refuse(
        "check chain.toml --set quotes.exercise=bermudan",
        &["cannot be Bermudan", "\"american\""],
    );
}
