//! What a run leaves on the disk, and that it can be repeated.

use std::fs;

use crate::sandbox::{SMALL, Sandbox, closes, finish};

#[test]
fn a_run_records_how_it_was_made() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run study.toml --out a/b --seed 7 --threads 3");
    let record = sandbox.json("a/b/run.json");
    assert_eq!(
        (&record["format"], &record["seed"], &record["threads"]),
        (&1.into(), &7.into(), &3.into())
    );
    assert_eq!(record["version"], env!("CARGO_PKG_VERSION"));
    // From sha256sum.
    assert_eq!(
        record["inputs"]["data"]["sha256"],
        "4d69b1480f9a18b129ceb48b2d7655e6b59ca18851d67d5478adb9bf2207e45d"
    );
    for stage in ["read", "sample", "price", "report"] {
        assert!(record["seconds"][stage].as_f64().unwrap() > 0.0, "{stage}");
    }
    let files = record["files"].as_array().unwrap();
    assert!(
        files
            .iter()
            .all(|file| sandbox.path("a/b").join(file.as_str().unwrap()).is_file())
    );
    for file in [
        "results.json",
        "config.toml",
        "prices.csv",
        "gjr/draws.csv",
        "report.html",
    ] {
        assert!(files.contains(&file.into()), "{file}");
    }
}

#[test]
fn results_are_the_same_bytes_at_any_thread_count_and_instruction_set() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run study.toml --out first --threads 1");
    for (threads, lanes) in [(2, ""), (7, ""), (2, "baseline"), (2, "avx2")] {
        let line = format!("run study.toml --out next --force --threads {threads}");
        finish(sandbox.command(&line).env("VOLBAYES_SIMD", lanes)).exits(0);
        assert_eq!(
            sandbox.read("next/results.json"),
            sandbox.read("first/results.json"),
            "{lanes}"
        );
        if lanes == "baseline" {
            assert_eq!(sandbox.json("next/run.json")["instruction_set"], lanes);
        }
    }
    sandbox.succeed("run study.toml --out next --force --seed 2");
    assert_ne!(
        sandbox.read("next/results.json"),
        sandbox.read("first/results.json")
    );
}

#[test]
fn the_resolved_config_gives_the_same_run_from_any_directory() {
    let sandbox = Sandbox::new();
    let elsewhere = Sandbox::new();
    sandbox.write(
        "study.toml",
        format!("{SMALL}paths = 500\n[[model]]\nvariance = 'str'\nestimators = ['bayes', 'mle']"),
    );
    for study in ["study.toml", "fixed.toml"] {
        sandbox.succeed(&format!("run {study} --out run --force"));
        finish(
            elsewhere
                .command("run --out run --force")
                .arg(sandbox.path("run/config.toml")),
        )
        .exits(0);
        for file in ["run/results.json", "run/config.toml"] {
            assert_eq!(elsewhere.read(file), sandbox.read(file), "{study}");
        }
    }
}

#[test]
fn the_default_folder_follows_the_content_and_not_the_place() {
    let folders = |sandbox: &Sandbox, flags: &str| {
        sandbox.succeed(&format!("run study.toml {flags}"));
        let entries = fs::read_dir(sandbox.path("outputs")).unwrap();
        entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect::<Vec<_>>()
    };
    let sandbox = Sandbox::new();
    let first = folders(&sandbox, "");
    assert!(
        first.len() == 1 && first[0].starts_with("study-"),
        "{first:?}"
    );
    assert_eq!(folders(&sandbox, "--set market.days_per_year=252"), first);
    assert_eq!(folders(&Sandbox::new(), ""), first);
    assert_eq!(folders(&sandbox, "--seed 2").len(), 2);
    sandbox.write("prices.csv", closes(301).replace("1244.780029", "1244.78"));
    assert_eq!(folders(&sandbox, "").len(), 3);
}

#[test]
fn an_unfit_folder_is_refused_before_the_work() {
    let sandbox = Sandbox::new();
    sandbox.write("mine/notes.txt", "keep");
    sandbox.write("other/run.json", "{ \"format\": 1 }");
    sandbox.succeed("run fixed.toml --out run");
    // These paths would take hours.
    let run = "run fixed.toml --set pricing.paths=1e12 --out";
    sandbox.refuse(&format!("{run} run"), &["earlier run", "--force"]);
    for folder in ["mine", "mine --force", "other --force", ". --force"] {
        sandbox.refuse(&format!("{run} {folder}"), &["not empty"]);
    }
    sandbox.refuse(&format!("{run} prices.csv --force"), &["not a folder"]);
    sandbox.refuse(&format!("{run} prices.csv/run"), &["cannot write"]);
    sandbox.refuse(&format!("{run} {}", "x".repeat(300)), &["cannot write"]);
}

#[test]
fn force_replaces_a_run_and_keeps_the_users_files() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("run")).unwrap();
    sandbox.succeed("run study.toml --out run");
    let mine = [
        "run/notes.txt",
        "run/plots/mine.png",
        "run/drafts/one/paper.tex",
    ];
    mine.iter().for_each(|name| sandbox.write(name, name));
    sandbox.succeed("run fixed.toml --out run --force");
    assert_eq!(
        sandbox.json("run/results.json")["models"][0]["name"],
        "garch"
    );
    assert!(!sandbox.path("run/gjr").exists());
    assert_eq!(mine.map(|name| sandbox.read(name)), mine);
    assert!(
        !sandbox
            .snapshot()
            .keys()
            .any(|path| path.to_string_lossy().contains(".volbayes-"))
    );

    sandbox.write("run/gjr/draws.csv", "mine");
    let before = sandbox.snapshot();
    assert!(
        sandbox
            .run("run study.toml --out run --force")
            .exits(2)
            .stderr
            .contains("your own")
    );
    assert!(sandbox.snapshot() == before);
}
