//! A run can be verified in another place, on another system and without its project.

use std::fs;

use volbayes::{Config, Study};

use crate::sandbox::{ROOT, SMALL, Sandbox, closes, finish};

const SAME: &str = "data: same\nresults: same\n";

/// `project/` has a study of three files, and a batch of two series in one.
fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    let files = "[market]\nrate_file = 'data/rates.csv'\nholidays_file = 'holidays.csv'\n";
    sandbox.write(
        "project/study.toml",
        SMALL.replace("prices.csv", "data/prices.csv") + files,
    );
    sandbox.rename("prices.csv", "project/data/prices.csv");
    sandbox.write(
        "project/data/rates.csv",
        "date,rate\n2000-03-10,5.5\n2000-03-13,5.6\n",
    );
    sandbox.write("project/holidays.csv", "date\n2000-04-21\n");
    let twice = |line: &str| format!("{line},{}\n", line.split_once(',').unwrap().1);
    let wide: String = closes(200).lines().skip(1).map(twice).collect();
    sandbox.write("project/data/wide.csv", format!("date,a,b\n{wide}"));
    sandbox.write(
        "project/batch.toml",
        SMALL.replace("prices.csv", "data/wide.csv") + "[batch]\ncolumns = '*'",
    );
    sandbox
}

fn run_all(sandbox: &Sandbox, flags: &str) -> [&'static str; 3] {
    sandbox.succeed(&format!(
        "run project/study.toml --out project/out/run {flags}"
    ));
    sandbox.succeed(&format!(
        "price project/out/run --out project/out/priced {flags}"
    ));
    sandbox.succeed(&format!(
        "run project/batch.toml --out project/out/batch {flags}"
    ));
    ["run", "priced", "batch"]
}

#[test]
fn a_project_that_is_moved_as_a_whole_verifies_prices_and_runs_as_it_is() {
    let sandbox = project();
    let runs = run_all(&sandbox, "");
    sandbox.rename("project", "their/copy");
    for run in runs {
        assert_eq!(
            sandbox
                .succeed(&format!("verify their/copy/out/{run}"))
                .stdout,
            SAME
        );
    }
    sandbox.succeed("run their/copy/out/run/config.toml --out again");
    assert_eq!(
        sandbox.read("again/results.json"),
        sandbox.read("their/copy/out/run/results.json")
    );
    sandbox.write("their/copy/data/prices.csv", closes(305));
    sandbox.succeed("price their/copy/out/run --out later");
    assert_eq!(sandbox.json("later/results.json")["data"]["returns"], 304);
}

#[test]
fn a_copy_of_a_project_is_verified_on_its_own_files() {
    let sandbox = project();
    sandbox.succeed("run project/study.toml --out project/run");
    sandbox.copy("project", "copy");
    sandbox.edit("copy/data/rates.csv", "5.6", "5.7");
    assert!(
        sandbox
            .run("verify copy/run")
            .exits(1)
            .stderr
            .contains("rates.csv is not as the run read it")
    );
    sandbox.succeed("verify project/run");
}

#[test]
fn any_number_of_inputs_can_be_given_as_files_or_folders() {
    let sandbox = project();
    run_all(&sandbox, "");
    sandbox.rename("project/data", "elsewhere");
    sandbox.rename("project/holidays.csv", "renamed.txt");
    sandbox.refuse(
        "verify project/out/run --data elsewhere",
        &["holidays.csv", "--data"],
    );
    sandbox.refuse("verify project/out/batch", &["wide.csv", "--data"]);
    sandbox.succeed("verify project/out/run --data renamed.txt --data elsewhere");
    sandbox.succeed("verify project/out/batch --data elsewhere");
    sandbox.write(
        "edited.csv",
        sandbox
            .read("elsewhere/wide.csv")
            .replace("1244.78", "1245.78"),
    );
    sandbox
        .run("verify project/out/batch --data edited.csv")
        .exits(1);
    sandbox.refuse(
        "verify project/out/batch --data elsewhere --data fixed.toml",
        &["fixed.toml"],
    );
}

#[test]
fn a_run_with_copies_of_its_inputs_needs_nothing_else_and_never_loses_them() {
    let sandbox = project();
    let runs = run_all(&sandbox, "--copy-inputs");
    for run in runs {
        sandbox.rename(&format!("project/out/{run}"), &format!("sent/{run}/alone"));
    }
    fs::remove_dir_all(sandbox.path("project")).unwrap();
    sandbox.succeed("run sent/run/alone/config.toml --seed 5 --out sent/run/alone --force");
    for run in runs {
        assert_eq!(
            sandbox.succeed(&format!("verify sent/{run}/alone")).stdout,
            SAME
        );
    }
    assert_eq!(
        fs::read_dir(sandbox.path("sent/batch/alone/inputs"))
            .unwrap()
            .count(),
        1
    );
}

#[test]
fn a_folder_that_has_copies_keeps_having_them_for_kept_series_too() {
    let sandbox = project();
    sandbox.succeed("run project/study.toml --out sent/run --copy-inputs");
    sandbox.succeed("run project/study.toml --out sent/run --force");
    sandbox.succeed("run project/batch.toml --out sent/batch");
    for (value, flag) in [("1244.7,", "--copy-inputs"), ("1244.6,", "")] {
        let wide = sandbox.read("project/data/wide.csv");
        let first = &wide.lines().nth(2).unwrap()[11..];
        sandbox.edit(
            "project/data/wide.csv",
            &first[..=first.find(',').unwrap()],
            value,
        );
        assert!(
            sandbox
                .succeed(&format!(
                    "run project/batch.toml --out sent/batch --force {flag}"
                ))
                .stderr
                .contains("1 already")
        );
    }
    fs::remove_dir_all(sandbox.path("project")).unwrap();
    sandbox.succeed("verify sent/run");
    sandbox.succeed("verify sent/batch");
}

#[test]
fn a_run_from_memory_keeps_its_data() {
    let sandbox = Sandbox::new();
    let text = closes(301);
    let rows = text
        .lines()
        .skip(1)
        .map(|line| line.split_once(',').unwrap());
    let (dates, mut values): (Vec<&str>, Vec<f64>) = rows
        .map(|(date, close)| (date, close.parse::<f64>().unwrap()))
        .unzip();
    values[7] = f64::NAN;
    values[50] *= 2.0;
    for (name, dates) in [("dated", Some(&dates[..])), ("undated", None)] {
        let study =
            Study::with_data(Config::from_toml(SMALL, "").unwrap(), &values, dates).unwrap();
        study.run().unwrap().save(sandbox.path(name)).unwrap();
        assert_eq!(sandbox.succeed(&format!("verify {name}")).stdout, SAME);
        sandbox.succeed(&format!("price {name} --out priced-{name}"));
        sandbox.succeed(&format!("run {name}/config.toml --out {name} --force"));
        sandbox.succeed(&format!("verify {name}"));
    }
}

#[test]
fn line_ends_are_no_difference() {
    let sandbox = project();
    let runs = run_all(&sandbox, "");
    for (path, bytes) in sandbox
        .snapshot()
        .into_iter()
        .filter(|(path, _)| path.is_file())
    {
        if let Ok(text) = String::from_utf8(bytes) {
            fs::write(path, text.replace('\n', "\r\n")).unwrap();
        }
    }
    for run in runs {
        assert_eq!(
            sandbox.succeed(&format!("verify project/out/{run}")).stdout,
            SAME
        );
    }
}

/// With this setting glibc takes the exp and log of a processor without fused multiply-adds.
#[test]
fn results_do_not_depend_on_the_systems_functions() {
    let sandbox = Sandbox::new();
    let models = "[[model]]\nvariance = 'egarch'\nerrors = 'ged'\nestimators = ['bayes', 'mle']\n[forecast]\n";
    sandbox.write("study.toml", SMALL.to_owned() + models);
    for config in [
        sandbox.path("study.toml"),
        format!("{ROOT}/configs/calibration.toml").into(),
    ] {
        finish(sandbox.command("run --quiet --force --out run").arg(config)).exits(0);
        let mut verify = sandbox.command("verify run");
        finish(verify.env("GLIBC_TUNABLES", "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX")).exits(0);
    }
}
