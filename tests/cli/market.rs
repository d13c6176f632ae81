//! Dates, methods and the files beside the prices.

use crate::sandbox::{Sandbox, warning_codes};

const RATES: &str = include_str!("../../data/simulated_rates.csv");
const IMPLIED: &str = include_str!("../../data/simulated_implied.csv");

const DATED: &str = r#"[market]
date = 2018-12-31
holidays_file = "holidays.txt"
rate_file = "fred.csv"

[[model]]
variance = "garch"
mean = "zero"
priors = { omega = 0.05, alpha = 0.1, beta = 0.85 }

[pricing]
expiries = [2019-01-18, 2019-01-19, 2019-01-25]
moneyness = 1
types = "call"
first_variance = 1
paths = 2000

[short_rate]
file = "rates.csv"

[term_structure_test]
file = "implied.csv"
short = 2
long = 3
short_days = 21
long_days = 126
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("dated.toml", DATED);
    sandbox.write("holidays.txt", "2019-01-01\n2019-01-21\n");
    sandbox.write(
        "fred.csv",
        "DATE,DTB3\n2018-12-27,2.38\n2018-12-28,2.4\n2018-12-31,.\n2019-01-02,9\n",
    );
    sandbox.write("rates.csv", RATES);
    sandbox.write("implied.csv", IMPLIED);
    sandbox
}

#[test]
fn every_input_file_is_hashed_names_the_folder_and_is_verified() {
    let sandbox = sandbox();
    sandbox.succeed("run dated.toml --out run");
    let results = sandbox.json("run/results.json");
    assert_eq!(results["market"]["rate"], 0.024);
    let prices = results["models"][0]["prices"].as_array().unwrap();
    assert!(
        prices
            .iter()
            .map(|price| &price["maturity"])
            .eq(&[13, 13, 17])
    );
    assert_eq!(
        sandbox.json("run/run.json")["inputs"]["files"]
            .as_object()
            .unwrap()
            .len(),
        4
    );
    sandbox.succeed("verify run");

    let folder = || {
        let config = volbayes::Config::from_path(sandbox.path("dated.toml")).unwrap();
        volbayes::Study::new(config).unwrap().folder_name()
    };
    let name = folder();
    for file in ["holidays.txt", "fred.csv", "rates.csv", "implied.csv"] {
        let text = sandbox.read(file);
        sandbox.write(file, text.clone() + "\n\n");
        assert_ne!(folder(), name);
        assert_eq!(
            sandbox.run("verify run").exits(1).stdout,
            "data: different\nresults: same\n"
        );
        sandbox.write(file, text);
    }
    sandbox.write("elsewhere/fred.csv", sandbox.read("fred.csv"));
    sandbox.edit("dated.toml", "fred.csv", "elsewhere/fred.csv");
    assert_eq!(folder(), name);
}

#[test]
fn holidays_may_have_names_on_either_side() {
    let sandbox = sandbox();
    for text in [
        "name,date\nNew Year,2019-01-01\nKing,2019-01-21\n",
        "2019-01-01, New Year\n2019-01-21, King Day\n",
    ] {
        sandbox.write("holidays.txt", text);
        sandbox.succeed("run dated.toml --out run --force");
        assert_eq!(
            sandbox.json("run/results.json")["models"][0]["prices"][2]["maturity"],
            17
        );
    }
}

#[test]
fn amin_ng_on_a_file_of_one_rate_is_hull_white() {
    let sandbox = sandbox();
    let rows = RATES
        .lines()
        .skip(1)
        .map(|row| format!("{},2.4\n", &row[..10]));
    sandbox.write("rates.csv", rows.collect::<String>());
    sandbox.succeed("run dated.toml --set pricing.methods=[hull-white,amin-ng] --out run");
    let results = sandbox.json("run/results.json");
    let price = |index: usize| {
        results["models"][0]["prices"][index]["price"]
            .as_f64()
            .unwrap()
    };
    assert_eq!(results["models"][0]["prices"][3]["method"], "amin-ng");
    assert!((0..3).all(|index| (price(index) - price(index + 3)).abs() < 1e-9));
}

#[test]
fn low_rates_need_their_units_stated() {
    let sandbox = sandbox();
    sandbox.write("fred.csv", "DATE,DTB3\n2018-11-29,0.04\n2018-11-30,-0.05\n");
    sandbox.refuse(
        "check dated.toml",
        &["fred.csv", "`market.rate_file.units`"],
    );
    sandbox.succeed("run dated.toml --set market.rate_file.units=percent --out run");
    let results = sandbox.json("run/results.json");
    assert_eq!(results["market"]["rate"], -0.0005);
    assert!(warning_codes(&results).contains(&"stale-rate"));
}

#[test]
fn what_cannot_be_meant_is_refused_with_its_cure() {
    let sandbox = sandbox();
    for (setting, phrase) in [
        ("market.date=", "give `date` in [market]"),
        ("market.date=2015-01-01", "no rate is dated on or before"),
        ("market.date=2019-01-18", "0 trading days"),
        ("market.days_per_year=52", "needs daily returns"),
        (
            "market.dividends={date=2019-01-10,amount=2}",
            "worth all of the spot",
        ),
        (
            "market.rate_curve=[{days=9,rate=0},{days=9,rate=0.1}]",
            "two rates for 9 days",
        ),
        ("market.holidays_file=absent.txt", "does not exist"),
        ("short_rate.order=[1,2,0]", "d of 0 or 1"),
        ("short_rate.from=2018-12-01", "33 rows are needed"),
        ("short_rate.units=decimal", "rates.csv, line"),
        ("term_structure_test.long=short_pct", "the same series"),
        (
            "term_structure_test.long=vix",
            "set `term_structure_test.long` to one of",
        ),
        ("term_structure_test.long_days=21", "not above `short_days`"),
        (
            "term_structure_test.test_from=2016-01-15",
            "before `test_from`",
        ),
        (
            "term_structure_test.mean_reverting={constant=1,slope=1}",
            "does not revert",
        ),
        (
            "pricing.methods=[closed-form,paths]",
            "garch has no closed form",
        ),
        (
            "pricing.methods=black-scholes-historical",
            "give `file` in [data]",
        ),
        ("forecast.levels=95", "from 0.5 to 0.9999"),
    ] {
        sandbox.refuse(&format!("check dated.toml --set {setting}"), &[phrase]);
    }
    sandbox.refuse(
        "check study.toml --set market.date=1999-06-01",
        &["to = 1999-06-01"],
    );
    sandbox.refuse(
        "check dated.toml --set market.underlying=future --set market.dividend_yield=0.01",
        &["a future pays no dividends"],
    );
}

#[test]
fn an_override_takes_the_place_of_its_rival_key() {
    sandbox().succeed("check dated.toml --set market.rate=0.01 --set pricing.maturities=5");
}

#[test]
fn fat_tails_on_log_returns_are_refused_only_for_paths() {
    let sandbox = sandbox();
    let study = "check study.toml --set data.returns=log --set model.errors=student-t";
    sandbox.refuse(study, &["infinite expected price"]);
    sandbox.succeed(&format!("{study} --set pricing.methods=hull-white"));
}

#[test]
fn a_valuation_date_after_the_data_is_warned_of() {
    let output = sandbox().succeed("check study.toml --set market.date=2001-01-02");
    assert!(
        output
            .stderr
            .contains("the variance and the default spot are those of 2000-03")
    );
}

#[test]
fn holidays_come_from_the_datas_dates_or_a_calendar_and_their_lack_is_said() {
    let sandbox = Sandbox::new();
    sandbox.write("prices.csv", crate::sandbox::SP500);
    let run = |to: &str, expiry: &str, more: &str| {
        let dates = format!(
            "--set data.from=2017-01-01 --set data.to={to} --set pricing.expiries={expiry}"
        );
        sandbox.succeed(&format!(
            "run study.toml --out run --force --set model.estimators=mle {dates} {more}"
        ));
        let results = sandbox.json("run/results.json");
        let maturity = results["models"][0]["prices"][0]["maturity"]
            .as_u64()
            .unwrap();
        (maturity, warning_codes(&results).contains(&"no-calendar"))
    };
    // Christmas, New Year and Martin Luther King Day; then those of 2019.
    assert_eq!(run("2017-12-01", "2018-02-15", ""), (51, false));
    assert_eq!(
        run("2017-12-01", "2018-02-15", "--set market.calendar=none"),
        (54, false)
    );
    assert_eq!(run("2018-12-31", "2019-03-15", ""), (54, true));
    assert_eq!(
        run("2018-12-31", "2019-03-15", "--set market.calendar=nyse"),
        (51, false)
    );
    assert_eq!(
        run("2018-12-31", "2019-03-15", "--set market.calendar=eurex"),
        (53, false)
    );
}
