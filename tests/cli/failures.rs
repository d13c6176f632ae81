//! Ctrl-C, a kill or a failed write leaves an earlier run whole, and no folder that looks finished.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::batch::with_series;
use crate::sandbox::{Output, Sandbox, finish};

const REPLACE: &str = "run study.toml --out run --force";

fn with_an_earlier_run() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.succeed("run fixed.toml --out run");
    sandbox
}

/// Signals a run that would take hours, once it has said what it read.
fn signal(sandbox: &Sandbox, name: &str) -> Output {
    let mut command = sandbox.command(&format!("{REPLACE} --set pricing.paths_per_draw=1e9"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    send(child, name)
}

fn send(child: Child, name: &str) -> Output {
    let kill = format!("kill -s {name} {}", child.id());
    finish(Command::new("sh").args(["-c", &kill])).exits(0);
    child.wait_with_output().unwrap().into()
}

/// Runs with files limited to a few kilobytes. A longer write kills the process, or fails if
/// `prelude` ignores that signal.
fn with_small_files(sandbox: &Sandbox, prelude: &str) -> Output {
    let script = format!("{prelude} ulimit -c 0; ulimit -f 16; exec \"$0\" {REPLACE}");
    let mut shell = Command::new("sh");
    finish(shell.current_dir(sandbox.path("")).args([
        "-c",
        &script,
        env!("CARGO_BIN_EXE_volbayes"),
    ]))
}

#[test]
fn ctrl_c_stops_the_work_and_changes_nothing() {
    let sandbox = with_an_earlier_run();
    let before = sandbox.snapshot();
    assert!(signal(&sandbox, "INT").exits(1).stderr.ends_with("cancelled\n"));
    assert!(sandbox.snapshot() == before);
}

#[test]
fn a_kill_during_the_work_changes_nothing() {
    let sandbox = with_an_earlier_run();
    let before = sandbox.snapshot();
    assert_eq!(signal(&sandbox, "KILL").status, None);
    assert!(sandbox.snapshot() == before);
}

#[test]
fn a_failed_write_changes_nothing_and_still_shows_the_figures() {
    let sandbox = with_an_earlier_run();
    let before = sandbox.snapshot();
    let output = with_small_files(&sandbox, "trap '' XFSZ;").exits(1);
    assert!(output.stderr.contains("cannot write run/"), "{}", output.stderr);
    assert!(output.stdout.contains("alpha_neg"));
    assert!(sandbox.snapshot() == before);
}

#[test]
fn a_kill_during_the_write_leaves_nothing_that_looks_finished() {
    let sandbox = with_an_earlier_run();
    let before = sandbox.snapshot();
    assert_eq!(with_small_files(&sandbox, "").status, None);
    let mut left = sandbox.snapshot();
    assert!(before.iter().all(|(path, bytes)| left.remove(path).as_ref() == Some(bytes)));
    assert!(!left.is_empty());
    for path in left.keys().map(|path| path.to_string_lossy()) {
        assert!(path.contains("/.volbayes-partial-") && !path.ends_with(".json"), "{path}");
    }
    sandbox.succeed(REPLACE);
}

#[test]
fn an_interrupted_batch_resumes_to_the_results_of_a_whole_one() {
    const BATCH: &str = "run batch.toml --threads 1 --set sampler.draws=20000 --out";
    let sandbox = with_series("batch.files = 'in/*.csv'");
    sandbox.succeed(&format!("{BATCH} whole"));
    for (name, status) in [("INT", Some(1)), ("KILL", None)] {
        let mut command = sandbox.command(&format!("{BATCH} {name}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        while !sandbox.path(&format!("{name}/series/a")).exists() {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(1));
        }
        assert_eq!(send(child, name).status, status);
        assert!(!sandbox.path(&format!("{name}/summary.csv")).exists());

        let record = sandbox.read(&format!("{name}/series/a/run.json"));
        sandbox.succeed(&format!("{BATCH} {name}"));
        assert_eq!(sandbox.read(&format!("{name}/series/a/run.json")), record);
        assert_eq!(sandbox.read(&format!("{name}/summary.csv")), sandbox.read("whole/summary.csv"));
    }
}

#[test]
fn a_failed_write_ends_a_batch_and_is_not_blamed_on_its_series() {
    let sandbox = with_series("batch.files = 'in/*.csv'");
    sandbox.write("study.toml", sandbox.read("batch.toml"));
    let output = with_small_files(&sandbox, "trap '' XFSZ;").exits(1);
    assert!(output.stderr.contains("cannot write run/series/"), "{}", output.stderr);
    assert!(sandbox.succeed(REPLACE).stderr.contains("3 series to run"));
}
