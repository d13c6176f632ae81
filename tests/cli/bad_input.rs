//! Bad input exits with 2, says where and why, and leaves nothing behind.

use crate::sandbox::{FIXED, SMALL, Sandbox, closes};

/// Each case replaces the first text by the second in `config`, and is refused with the phrases.
#[track_caller]
fn assert_edits_are_refused(config: &str, cases: &[(&str, &str, &[&str])]) {
    let sandbox = Sandbox::new();
    for (from, to, phrases) in cases {
        sandbox.write("bad.toml", config);
        sandbox.edit("bad.toml", from, to);
        sandbox.refuse("run bad.toml", phrases);
    }
}

/// Each case is a line added to the model of [`SMALL`], where it is line 6.
#[track_caller]
fn assert_model_keys_are_refused(cases: &[(&str, &str)]) {
    for (line, phrase) in cases {
        let model = format!("\"gjr\"\n{line}");
        assert_edits_are_refused(SMALL, &[("\"gjr\"", &model, &["bad.toml, line 6", phrase])]);
    }
}

/// Each case is the `--set` that is blamed, and a phrase.
#[track_caller]
fn assert_overrides_are_refused(config: &str, cases: &[(&str, &str)]) {
    let sandbox = Sandbox::new();
    for (set, phrase) in cases {
        sandbox.refuse(
            &format!("run {config} --set {set}"),
            &[&format!("--set {set}: "), phrase],
        );
    }
}

#[test]
fn missing_and_unusable_files_are_named() {
    let sandbox = Sandbox::new();
    sandbox.refuse("run absent.toml", &["absent.toml", "cannot read"]);
    sandbox.refuse("run absent.csv", &["absent.csv"]);
    sandbox.refuse("run .", &["folder"]);
    sandbox.write("huge.toml", "#".repeat(1_000_001));
    sandbox.refuse("run huge.toml", &["limit of 1000000 bytes"]);
    sandbox.write("latin.toml", b"[data]\nfile = 'cl\xf4ture.csv'");
    sandbox.refuse("run latin.toml", &["line 2", "UTF-8"]);
    sandbox.write("deep.toml", format!("seed = {}", "[".repeat(100_000)));
    sandbox.refuse("run deep.toml", &["line 1"]);
    sandbox.write("empty.toml", "");
    sandbox.refuse("run empty.toml", &["`file` in [data]"]);
    assert_edits_are_refused(
        SMALL,
        &[("prices.csv", "absent.csv", &["line 2", "absent.csv"])],
    );
}

#[test]
fn data_that_cannot_be_modelled_are_refused() {
    let sandbox = Sandbox::new();
    for (data, phrase) in [
        (closes(20), "too few returns"),
        (format!("close\n{}", "5\n".repeat(99)), "constant"),
        (closes(99).replace("1244.780029", "0"), "line 3"),
    ] {
        sandbox.write("prices.csv", data);
        sandbox.refuse("run study.toml", &["prices.csv", phrase]);
    }
    sandbox.write("prices.csv", closes(41));
    sandbox.refuse(
        "run study.toml --set model.mean={ar=[30]}",
        &["need 50 returns", "40"],
    );
}

#[test]
fn a_slip_shows_its_line_and_the_nearest_name() {
    assert_edits_are_refused(
        SMALL,
        &[
            (
                "draws = 64",
                "drows = 64",
                &["line 9", "`drows`", "nearest is `draws`"],
            ),
            ("[sampler]", "[samplr]", &["line 7", "nearest is `sampler`"]),
            ("\"gjr\"", "\"GJR\"", &["line 5", "nearest is `gjr`"]),
            (
                "variance = \"gjr\"",
                "",
                &["line 4", "`variance` is missing"],
            ),
            ("64", "\"64\"", &["line 9", "`draws`", "whole number"]),
            ("64", "64.5", &["line 9", "whole number"]),
            ("64", "-1", &["line 9", "whole number"]),
            ("64", "99999999999999999999", &["line 9", "too large"]),
            ("[1.0]", "[\n1.0,\nnan]", &["line 16", "finite"]),
            ("[1.0]", "[1.0", &["is not TOML"]),
            (
                "prices.csv",
                "C:\\data\\prices.csv",
                &["line 2", "single quotes"],
            ),
            ("\n\n", "\nfrom = '31/12/2000'\n", &["line 3", "2018-12-31"]),
            (
                "\n\n",
                "\nfrom = 2001-01-01\nto = 2000-01-01\n",
                &["line 3", "after"],
            ),
        ],
    );
}

#[test]
fn a_model_with_no_meaning_is_refused_at_its_line() {
    assert_model_keys_are_refused(&[
        ("priors.omga = 1", "`omega`"),
        ("priors.omega = -1", "must be"),
        ("priors.omega = inf", "finite"),
        ("priors.omega = 'uniform'", "{ uniform = [0, 1] }"),
        ("priors.omega = { uniform = [1, 0.5] }", "impossible"),
        ("priors.omega = { uniform = [0, 1, 2] }", "exactly 2"),
        ("priors.omega = { lower = 1 }", "one family"),
        (
            "priors.omega = { uniform = [0, 1], exponential = { rate = 1 } }",
            "one family",
        ),
        ("priors.omega = { gamma = [3, 0.5] }", "shape, scale"),
        (
            "priors.omega = { gamma = { shape = 3, scale = 1, rate = 1 } }",
            "exactly one",
        ),
        (
            "priors.omega = { lognormal = { mean = 0, sd = 1 } }",
            "`meanlog`",
        ),
        (
            "priors.mu = { normal = { mean = 0, sd = 0 } }",
            "above zero",
        ),
        ("mean = 'duan'", "log returns"),
        ("mean = { type = 'duan', ar = [1] }", "`ma` only"),
        ("mean = { ar = [0] }", "lag 0"),
        ("start = 'first'", "sample, residual"),
        ("p = 21", "between 1 and 20"),
        ("regimes = 4", "give 1, 2 or 3"),
        ("scale = 1", "`str`"),
        ("estimators = []", "empty"),
        ("estimators = ['fixed']", "bayes, mle"),
    ]);
}

#[test]
fn a_model_name_must_be_a_plain_folder_name_of_its_own() {
    assert_model_keys_are_refused(&[
        ("name = '../up'", "plain folder name"),
        ("name = 'a/b'", "plain folder name"),
        ("name = ''", "plain folder name"),
        ("name = '=1+1'", "plain folder name"),
        ("name = 'Plots'", "run's own"),
        ("name = 'results.json'", "run's own"),
        ("name = 'nul.txt'", "Windows"),
        ("name = 'COM1'", "Windows"),
    ]);
    let twin = "[[model]]\nvariance = 'garch'\nname = 'GJR'\n[sampler]";
    assert_edits_are_refused(SMALL, &[("[sampler]", twin, &["line 9", "two models"])]);
}

#[test]
fn a_key_without_effect_is_refused() {
    assert_edits_are_refused(
        SMALL,
        &[
            (
                "chains = 2",
                "grid = 16",
                &["line 8", "`grid` has no effect"],
            ),
            (
                "paths_per_draw = 8",
                "paths = 1000",
                &["line 15", "`paths` has no effect"],
            ),
            (
                "paths_per_draw = 8",
                "first_variance = 1",
                &["line 15", "no effect"],
            ),
            ("paths_per_draw = 8", "strikes = [1]", &["both given"]),
            (
                "\"gjr\"",
                "'gjr'\nestimators = ['mle']",
                &["line 8", "`sampler` has no effect"],
            ),
            (
                "\n\n",
                "\nkind = 'prices'\nunits = 'percent'\n",
                &["line 4", "no effect"],
            ),
        ],
    );
    assert_edits_are_refused(
        FIXED,
        &[
            ("paths =", "paths_per_draw =", &["line 9", "no effect"]),
            ("paths = 2000", "last_return = 1", &["line 9", "no effect"]),
            (
                "\n\n",
                "\nestimators = ['mle']\n",
                &["line 5", "every parameter is fixed"],
            ),
            (
                "\n\n",
                "\n[data]\ncolumn = 'close'\n",
                &["line 5", "no `file`"],
            ),
        ],
    );
}

#[test]
fn a_fixed_model_without_data_needs_its_state() {
    let ar = "'ar1'\npriors = { rho = 0.1,";
    assert_edits_are_refused(
        FIXED,
        &[
            (
                "first_variance = 1",
                "",
                &["line 6", "needs `first_variance`"],
            ),
            (
                "\"constant\"\npriors = {",
                ar,
                &["line 6", "needs `last_return`"],
            ),
            ("mu = 0.03,", "", &["line 4", "`mu` is not fixed"]),
        ],
    );
}

#[test]
fn log_returns_with_fat_tails_are_estimated_but_not_priced() {
    let sandbox = Sandbox::new();
    for errors in ["student-t", "ged --set model.priors.shape=1"] {
        let study = format!("study.toml --set data.returns=log --set model.errors={errors}");
        sandbox.refuse(
            &format!("run {study}"),
            &["infinite expected price", "\"simple\""],
        );
        sandbox.succeed(&format!("check {study} --set pricing="));
    }
}

#[test]
fn the_calendar_effect_needs_daily_data_whose_spans_vary() {
    let sandbox = Sandbox::new();
    let check = "check study.toml --set model.calendar=true";
    sandbox.succeed(check);
    let all = closes(301);
    let weekly: Vec<&str> = all.lines().step_by(5).collect();
    let undated: Vec<&str> = all
        .lines()
        .filter_map(|line| line.split(',').nth(1))
        .collect();
    let every_day = sandbox
        .succeed("simulate fixed.toml --set market.days_per_year=365")
        .stdout;
    for (data, phrase) in [
        (weekly.join("\n"), "not daily"),
        (undated.join("\n"), "no dates"),
        (every_day, "one day"),
    ] {
        sandbox.write("prices.csv", data);
        sandbox.refuse(check, &[phrase]);
    }
}

#[test]
fn sizes_beyond_the_limits_are_refused_at_once() {
    assert_overrides_are_refused(
        "study.toml",
        &[
            ("sampler.chains=0", "from 1 to 256"),
            ("sampler.draws=9223372036854775807", "to 10000000"),
            ("sampler.draws=9000000", "limit of 50000000"),
            ("sampler.warmup=1e9", "to 1000000"),
            ("sampler.thin=0", "from 1"),
            ("sampler.grid=1e6", "to 4096"),
            ("pricing.paths_per_draw=1e15", "to 1000000000"),
            ("pricing.maturities=[0]", "from 1 to 10000"),
            ("pricing.maturities=[]", "empty"),
            ("pricing.strikes=[-1]", "limits of `strikes`"),
            ("pricing.moneyness=[0]", "limits of `moneyness`"),
            ("market.spot=0", "limits of `spot`"),
            ("market.rate=1e300", "limits of `rate`"),
            ("market.days_per_year=0", "limits of `days_per_year`"),
        ],
    );
    let sandbox = Sandbox::new();
    let days: Vec<String> = (1..=5001).map(|days| days.to_string()).collect();
    sandbox.refuse(
        &format!(
            "run study.toml --set pricing.maturities=[{}]",
            days.join(",")
        ),
        &["5000"],
    );
    sandbox.refuse("run study.toml --threads 0", &["--threads"]);
    sandbox.write("many.toml", "[[model]]\nvariance = 'gjr'\n".repeat(101));
    sandbox.refuse("run many.toml", &["101 models"]);
    sandbox.succeed("check fixed.toml --set pricing.paths=1e11");
}

#[test]
fn a_fault_in_an_override_names_it() {
    assert_overrides_are_refused(
        "study.toml",
        &[
            ("sampler.drows=9", "nearest is `draws`"),
            ("sampler.grid=16", "no effect"),
            ("model.gjrr.errors=ged", "nearest is `gjr`"),
            ("model.0.errors=ged", "from 1"),
            ("model.gjr.priors.omega=-1", "must be"),
            ("pricing.strikes=[1,2", "not TOML"),
            ("pricing.strokes=", "no such key"),
            ("a..b=1", "not a key"),
            ("data.file.name=x", "not a table"),
        ],
    );
    Sandbox::new().refuse("run study.toml --set seed", &["KEY=VALUE"]);
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("key.toml", "\"\\u001b[2J\" = 1");
    sandbox.write("prices.csv", closes(99).replace("close", "\u{1b}[2J\u{9b}"));
    for line in [
        "run key.toml",
        "run \u{1b}[2J.csv",
        "run --\u{9b}2J",
        "check study.toml",
        "check study.toml --json",
    ] {
        let output = sandbox.run(line);
        let text = output.stdout + &output.stderr;
        assert!(
            text.contains("2J") && !text.contains(['\u{1b}', '\u{9b}']),
            "{text:?}"
        );
    }
}
