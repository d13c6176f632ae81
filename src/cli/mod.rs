//! Arguments, progress bars and exit codes, over the library's public API.

mod arguments;
mod batch;
mod commands;
mod terminal;
mod watcher;

use std::process::ExitCode;

use clap::Parser;
use volbayes::Error;

use arguments::Arguments;

/// Why a command ends without success.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Study(#[from] Error),
    #[error("cannot write to standard output: {0}")]
    Output(std::io::Error),
    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
    #[error("the stored run does not reproduce")]
    Different,
}

type Done = Result<(), Failure>;

const BAD_INPUT: u8 = 2;

pub fn main() -> ExitCode {
    let outcome = match Arguments::try_parse() {
        Ok(arguments) => commands::execute(arguments.command),
        Err(usage) if usage.use_stderr() => {
            terminal::note(usage.to_string().trim_end());
            return ExitCode::from(BAD_INPUT);
        }
        Err(help) => terminal::print(help),
    };
    let Err(failure) = outcome else {
        return ExitCode::SUCCESS;
    };
    terminal::note(format_args!("error: {failure}"));
    match failure {
        Failure::Study(Error::Input(_)) => ExitCode::from(BAD_INPUT),
        _ => ExitCode::FAILURE,
    }
}
