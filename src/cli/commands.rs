//! What each command does.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use serde_json::json;
use volbayes::{Batch, Config, Destination, Observer, Simulation, Study, Verification};

use super::arguments::{Arguments, Command, Overrides, RunFlags, Work};
use super::terminal::{describe, note, print, show, warn};
use super::watcher::Watcher;
use super::{Done, Failure, batch};

/// The most differences that `verify` lists.
const MAX_SHOWN: usize = 10;

pub fn execute(command: Command) -> Done {
    match command {
        Command::Run { input, flags } => run(Config::from_path(input)?, &flags),
        Command::Price { run: folder, flags } => run(Config::from_run(folder)?, &flags),
        Command::Check {
            input,
            json,
            overrides,
        } => match overrides.apply(Config::from_path(input)?)? {
            config if config.is_batch() => batch::check(&Batch::new(config)?, json),
            config => check(&Study::new(config)?, json),
        },
        Command::Init { file, set } => {
            let mut config = Config::default();
            config.set_path("data.file", file)?;
            let study = Study::new(Overrides { seed: None, set }.apply(config)?)?;
            note(describe(&study));
            print(study.starter_config())
        }
        Command::Simulate {
            config,
            days,
            model,
            out,
            quotes,
            quoted_days,
            force,
            overrides,
        } => {
            let config = overrides.apply(Config::from_path(config)?)?;
            let quoted = if quotes.is_some() {
                quoted_days.into()
            } else {
                0
            };
            let simulation = Simulation::with_quotes(&config, model.as_deref(), days, quoted)?;
            match out {
                Some(file) => Ok(simulation.save(file, quotes.as_deref(), force)?),
                None => print(simulation.to_csv()),
            }
        }
        Command::Verify { run, data, work } => verify(&run, &data, &work),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "volbayes", &mut script);
            print(String::from_utf8_lossy(&script))
        }
        Command::Schema => print(Config::schema()),
    }
}

fn run(config: Config, flags: &RunFlags) -> Done {
    flags.work.start_threads()?;
    match flags.overrides.apply(config)? {
        config if config.is_batch() => batch::run(&Batch::new(config)?, flags),
        config => run_study(&Study::new(config)?, flags),
    }
}

fn run_study(study: &Study, flags: &RunFlags) -> Done {
    let folder = flags.folder(&study.folder_name());
    let destination = match flags.may_replace() {
        true => Destination::replacing(&folder)?,
        false => Destination::new(&folder)?,
    };
    let destination = if flags.copy_inputs {
        destination.with_inputs()
    } else {
        destination
    };
    let quiet = flags.work.quiet;
    let watcher = Watcher::start(quiet);
    if !quiet {
        note(describe(study));
    }
    warn(study.warnings());

    let run = study.run_observed(&watcher)?;
    watcher.begin("report", 1);
    let saved = run.save_to(&destination, &watcher);
    drop(watcher);

    let results = run.results();
    let mut warnings = match flags.full || quiet {
        true => results.warnings.clone(),
        false => results.brief_warnings(),
    };
    warnings.retain(|warning| !study.warnings().contains(warning));
    warn(warnings);
    // The figures are shown even if they could not be saved.
    let printed = flags.show(results, results.brief());
    saved?;
    if !quiet {
        note(format_args!(
            "saved: {}",
            folder.join("report.html").display()
        ));
    }
    printed
}

fn check(study: &Study, as_json: bool) -> Done {
    warn(study.warnings());
    if as_json {
        print(format_args!(
            "{:#}\n",
            json!({ "data": study.data(), "quotes": study.quotes(), "warnings": study.warnings() })
        ))
    } else {
        print(format_args!(
            "{}\nthe study is ready to run\n",
            describe(study)
        ))
    }
}

fn verify(folder: &Path, inputs: &[PathBuf], work: &Work) -> Done {
    work.start_threads()?;
    let inputs: Vec<&Path> = inputs.iter().map(PathBuf::as_path).collect();
    let verification = Verification::with_inputs(folder, &inputs, &Watcher::start(work.quiet))?;
    let Verification {
        same_data,
        changed_inputs,
        differences,
        stored_version,
        ..
    } = &verification;
    let version = env!("CARGO_PKG_VERSION");
    let is_same = *same_data && differences.is_empty();
    let mut text = format!("data: {}\n", if *same_data { "same" } else { "different" });
    for path in changed_inputs.iter().take(MAX_SHOWN) {
        note(format_args!("{} is not as the run read it", path.display()));
    }
    text += match (differences.is_empty(), stored_version == version) {
        (true, true) => "results: same\n",
        (true, false) => "results: same within their Monte Carlo errors\n",
        (false, _) => "results: different\n",
    };
    for difference in differences.iter().take(MAX_SHOWN) {
        text += &format!("  {difference}\n");
    }
    if differences.len() > MAX_SHOWN {
        text += &format!("  and {} more\n", differences.len() - MAX_SHOWN);
    }
    if stored_version != version {
        text += &format!(
            "the run was made by version {stored_version}, and this is {version}, so figures were compared within their errors;\n\
             fields added since, random figures that state no error, and CSV files were not compared\n"
        );
    }
    if !(work.quiet && is_same) {
        print(text)?;
    }
    if is_same {
        Ok(())
    } else {
        Err(Failure::Different)
    }
}

impl RunFlags {
    pub(super) fn folder(&self, default_name: &str) -> PathBuf {
        self.out
            .clone()
            .unwrap_or_else(|| Path::new("outputs").join(default_name))
    }

    /// Prints the results as these flags want them: in `full`, in `brief` or not at all.
    pub(super) fn show(&self, full: impl Display, brief: impl Display) -> Done {
        if self.work.quiet {
            return Ok(());
        }
        note("");
        let printed = if self.full { show(full) } else { show(brief) };
        note("");
        printed
    }

    /// A run in the default folder can only be of this same study.
    pub(super) fn may_replace(&self) -> bool {
        self.force || self.out.is_none()
    }
}

impl Overrides {
    fn apply(&self, mut config: Config) -> volbayes::Result<Config> {
        for (key, value) in &self.set {
            config.set(key, value)?;
        }
        if let Some(seed) = self.seed {
            config.set("seed", &seed.to_string())?;
        }
        Ok(config)
    }
}

impl Work {
    fn start_threads(&self) -> Done {
        let threads = self.threads.map_or(0, usize::from);
        Ok(rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()?)
    }
}
