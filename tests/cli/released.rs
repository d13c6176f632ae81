//! A run and a batch that version 0.1.0 wrote, in `released/`, less their plots and curves.

use serde_json::Value;

use crate::sandbox::{ROOT, Sandbox};

fn released() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(format!("{ROOT}/tests/cli/released"), "old");
    sandbox
}

#[test]
fn they_verify_within_their_errors_and_say_so() {
    let sandbox = released();
    for folder in ["run", "batch"] {
        let said = sandbox.succeed(&format!("verify old/{folder}")).stdout;
        assert!(
            said.starts_with("data: same\nresults: same within their Monte Carlo errors\n"),
            "{said}"
        );
        assert!(said.contains("made by version 0.1.0"), "{said}");
    }
}

#[test]
fn a_figure_beyond_its_error_is_a_difference() {
    let sandbox = released();
    let results = sandbox.json("old/run/results.json");
    for (figure, factor) in [
        ("/models/0/prices/1/price", 1.15),
        ("/models/0/posterior/parameters/beta/mean", 0.5),
        ("/models/0/mle/log_likelihood", 1.001),
        ("/data/sd", 1.001),
    ] {
        let mut changed = results.clone();
        let value = changed.pointer_mut(figure).unwrap();
        *value = Value::from(factor * value.as_f64().unwrap());
        sandbox.write("old/run/results.json", changed.to_string());
        let said = sandbox.run("verify old/run").exits(1).stdout;
        assert!(
            said.contains(&format!(".{} was", figure.rsplit('/').next().unwrap())),
            "{said}"
        );
    }
}

#[test]
fn their_draws_are_priced_and_their_folders_replaced() {
    let sandbox = released();
    sandbox.succeed("price old/run --out new");
    sandbox.succeed("price old/batch/series/a --set pricing.maturities=[5] --out series");
    let beta = |run: &str| {
        sandbox.json(&format!("{run}/results.json"))["models"][0]["posterior"]["parameters"]["beta"]
            ["q50"]
            .clone()
    };
    assert_eq!(
        [beta("new"), beta("series")],
        [beta("old/run"), beta("old/batch/series/a")]
    );
    sandbox.succeed("run old/study.toml --out old/run --force");
    sandbox.succeed("run old/batch.toml --out old/batch --force");
}
