//! Pricing from an earlier run's draws.

use crate::sandbox::{ROOT, Sandbox, closes, finish, warning_codes};

/// Its model has a `scale` and default priors, which follow the data.
fn with_a_stored_run() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.edit("study.toml", "\"gjr\"", "\"str\"");
    sandbox.succeed("run study.toml --out run");
    sandbox
}

#[test]
fn stored_draws_give_the_prices_that_sampling_again_would() {
    let sandbox = with_a_stored_run();
    let model = |run: &str| sandbox.json(&format!("{run}/results.json"))["models"][0].clone();
    sandbox.succeed("price run --out same");
    assert_eq!(model("same")["prices"], model("run")["prices"]);
    assert!(model("same")["posterior"]["sampler"].is_null());
    sandbox.succeed("verify same");

    let contracts =
        "--set pricing.maturities=[9] --set pricing.strikes=[1400] --set market.rate=0.02";
    sandbox.succeed(&format!("price same --out reused {contracts}"));
    sandbox.succeed(&format!("run study.toml --out sampled {contracts}"));
    assert_eq!(model("reused")["prices"][0]["strike"], 1400.0);
    assert_eq!(model("reused")["prices"], model("sampled")["prices"]);
}

#[test]
fn appended_returns_move_the_spot_and_the_variance_but_not_the_draws() {
    let sandbox = with_a_stored_run();
    sandbox.write("prices.csv", closes(325));
    sandbox.succeed("price run --out later");
    let old = sandbox.json("run/results.json");
    let new = sandbox.json("later/results.json");
    assert_eq!(
        sandbox.read("later/str/draws.csv"),
        sandbox.read("run/str/draws.csv")
    );
    assert_eq!(new["data"]["returns"], 324);
    assert_eq!(new["market"]["spot"], new["data"]["last_price"]);
    assert!(warning_codes(&new).contains(&"reused-draws"));
    // The new returns end with the fall of 5.8% on 14 April 2000.
    let variance = |results: &serde_json::Value| {
        results["models"][0]["term_structure"][0]["mean_variance_q"]
            .as_f64()
            .unwrap()
    };
    assert!(
        variance(&new) > 1.2 * variance(&old),
        "{} and {}",
        variance(&new),
        variance(&old)
    );

    sandbox.succeed("run study.toml --set sampler.reuse=run --out by_key");
    assert_eq!(
        sandbox.read("by_key/results.json"),
        sandbox.read("later/results.json")
    );
    let pinned = sandbox.succeed("check run/config.toml --set sampler.reuse=run");
    assert!(pinned.stderr.contains("remove `market.spot`"));
}

#[test]
fn another_model_or_other_data_are_refused_with_the_reason() {
    let sandbox = with_a_stored_run();
    for (set, phrase) in [
        (
            "model.errors=ged",
            "`errors` is \"ged\", but the stored draws are for \"normal\"",
        ),
        ("model.priors.alpha_inner=0", "`priors.alpha_inner` is 0.0"),
        ("model.scale=2", "`scale` is 2.0"),
        ("model.name=other", "it has draws for str"),
        ("data.from=1999-02-01", "do not begin with the 300 returns"),
        ("data.returns=log", "do not begin"),
        ("sampler.draws=100", "the draws are reused"),
    ] {
        sandbox.refuse(&format!("price run --set {set}"), &[phrase]);
    }
    sandbox.write("prices.csv", closes(320).replace("1244.780029", "1244"));
    sandbox.refuse("price run", &["do not begin"]);
}

#[test]
fn a_mean_that_holds_the_rate_keeps_the_stored_rate() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run study.toml --set data.returns=log --set model.mean=duan --out run");
    sandbox.refuse("price run --set market.rate=0.05", &["holds the rate"]);
}

#[test]
fn damaged_draws_are_refused_and_resaved_ones_are_not() {
    let sandbox = with_a_stored_run();
    let file = "run/str/draws.csv";
    let draws = sandbox.read("run/str/draws.csv");
    let rows = |count| draws.lines().take(count).collect::<Vec<_>>().join("\n");
    for damaged in [
        String::new(),
        rows(1),
        rows(65),
        rows(100),
        draws[..draws.len() - 9].into(),
        draws.replacen("0.", "1.", 1),
        draws.replacen("0.", "x.", 1),
        draws.replace("omega", "other"),
    ] {
        sandbox.write(file, damaged);
        sandbox.refuse("price run", &["draws.csv", "damaged"]);
    }
    sandbox.write(file, format!("\u{feff}{}", draws.replace('\n', "\r\n")));
    sandbox.succeed("price run");
}

#[test]
fn a_run_in_a_later_format_is_refused() {
    let sandbox = with_a_stored_run();
    for file in ["run/results.json", "run/run.json"] {
        sandbox.edit(file, "\"format\": 1", "\"format\": 2");
        sandbox.refuse("price run", &[file, "later volbayes"]);
        sandbox.refuse("verify run", &[file, "later volbayes"]);
    }
}

/// Never write this fixture again: every later version must open it as it is.
#[test]
fn a_run_in_the_first_format_still_opens() {
    let sandbox = Sandbox::new();
    let stored = format!("{ROOT}/tests/cli/run-format-1");
    finish(sandbox.command("price --out new").arg(&stored)).exits(0);
    let old = sandbox.json(&format!("{stored}/results.json"));
    let new = sandbox.json("new/results.json");
    let old = &old["models"][0];
    let new = &new["models"][0];
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let beta =
        |model: &serde_json::Value| number(&model["posterior"]["parameters"]["beta"]["mean"]);
    assert!((beta(new) - beta(old)).abs() < 1e-12);
    let old = &old["prices"][0];
    let new = &new["prices"][0];
    assert!((number(&new["price"]) - number(&old["price"])).abs() < 5.0 * number(&old["mc_se"]));
}

fn with_three_models() -> Sandbox {
    let sandbox = Sandbox::new();
    let rivals =
        "[[model]]\nvariance = 'garch'\nmean = 'zero'\n[[model]]\nvariance = 'constant'\n[sampler]";
    sandbox.edit("study.toml", "[sampler]", rivals);
    sandbox.succeed("run study.toml --set sampler.draws=2000 --out run");
    sandbox
}

#[test]
fn stored_draws_keep_their_probabilities_and_averages() {
    let sandbox = with_three_models();
    sandbox.succeed("price run --out once");
    sandbox.succeed("price once --out twice");
    let comparison = |run: &str| sandbox.json(&format!("{run}/results.json"))["comparison"].clone();
    assert!(comparison("run")["prices"][0]["price"].is_number());
    assert_eq!(
        [comparison("once"), comparison("twice")],
        [comparison("run"), comparison("run")]
    );
}

#[test]
fn appended_returns_give_the_marginal_likelihoods_of_sampling_again() {
    let sandbox = with_three_models();
    sandbox.write("prices.csv", closes(315));
    sandbox.succeed("price run --out later");
    sandbox.write("prices.csv", closes(325));
    sandbox.succeed("price later --out latest");
    // The stored config has the priors of the first sample, and this is its first variance.
    let variance = sandbox.json("run/results.json")["data"]["sd"]
        .as_f64()
        .unwrap()
        .powi(2);
    let starts = format!("--set model.gjr.start={variance} --set model.garch.start={variance}");
    sandbox.succeed(&format!("run run/config.toml {starts} --out sampled"));
    for model in 0..3 {
        let evidence = |run: &str| {
            let results = sandbox.json(&format!("{run}/results.json"));
            let estimate = &results["comparison"]["models"][model]["log_marginal_likelihood"];
            ["value", "se"].map(|key| estimate[key].as_f64().unwrap())
        };
        let [updated, se] = evidence("latest");
        let [sampled, other_se] = evidence("sampled");
        assert!(
            (updated - sampled).abs() < 5.0 * se.hypot(other_se),
            "{updated} and {sampled}"
        );
    }
}

/// Its priors were the defaults when it was made.
#[test]
fn a_config_that_leaves_its_priors_to_the_defaults_takes_the_stored_ones() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run study.toml --set model.priors.beta={uniform=[0,1]} --out run");
    sandbox.succeed("run study.toml --set sampler.reuse=run --out again");
    assert_eq!(
        sandbox.read("again/gjr/draws.csv"),
        sandbox.read("run/gjr/draws.csv")
    );
}

#[test]
fn a_model_that_could_not_be_fitted_does_not_stop_the_others_being_priced_again() {
    let sandbox = Sandbox::new();
    let hopeless = "[[model]]\nvariance = 'garch'\nstationary = true\npriors.beta = 1\n[sampler]";
    sandbox.edit("study.toml", "[sampler]", hopeless);
    sandbox.succeed("run study.toml --out run");
    sandbox.succeed("price run --out again");
    let [old, new] = ["run", "again"].map(|run| sandbox.json(&format!("{run}/results.json")));
    assert_eq!(new["models"][0]["prices"], old["models"][0]["prices"]);
    assert!(warning_codes(&new).contains(&"not-fitted"));
}
