//! The progress bar, and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use volbayes::Observer;

use super::terminal::inert;

const STYLE: &str = "{msg:28!} [{bar:30}] {percent:>3}%  {eta} left";

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Shows progress on a terminal, until it is dropped.
pub struct Watcher(ProgressBar);

impl Watcher {
    /// From here on a first Ctrl-C stops the work in good order, and a second at once.
    pub fn start(quiet: bool) -> Self {
        let on_interrupt = || {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        };
        // Without a handler Ctrl-C kills the process, which leaves no half-written run either.
        ctrlc::set_handler(on_interrupt).ok();
        // This target draws nothing unless standard error is a terminal.
        let target =
            if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let style = ProgressStyle::with_template(STYLE).expect("the template is valid");
        Self(ProgressBar::with_draw_target(None, target).with_style(style.progress_chars("=> ")))
    }
}

impl Observer for Watcher {
    fn begin(&self, label: &str, total: u64) {
        self.0.set_message(inert(label));
        self.0.reset();
        self.0.set_length(total);
    }

    fn advance(&self, units: u64) {
        self.0.inc(units);
    }

    fn is_cancelled(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
