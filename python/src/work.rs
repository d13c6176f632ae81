//! Long work without the GIL, which shows its progress and which Ctrl-C stops.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use volbayes::Observer;

use crate::errors::to_python;

const BETWEEN_CHECKS: Duration = Duration::from_millis(50);

/// A `Work` of the Python beside this: the threads, and what makes a bar for the progress.
#[derive(FromPyObject)]
pub struct Work {
    threads: Option<usize>,
    new_bar: Py<PyAny>,
}

/// What the working threads and the waiting one tell each other.
#[derive(Default)]
pub struct Watch {
    /// The stage's label, and its units of work.
    stage: Mutex<(String, u64)>,
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Observer for Watch {
    fn begin(&self, label: &str, total: u64) {
        *self.stage.lock().unwrap_or_else(PoisonError::into_inner) = (label.into(), total);
        self.done.store(0, Ordering::Relaxed);
    }

    fn advance(&self, units: u64) {
        self.done.fetch_add(units, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

impl Work {
    /// Does the work on threads of its own, while this thread lets Python handle its signals.
    /// A pool that outlived the call would hang a child of `fork`.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(Arc<Watch>) -> volbayes::Result<T> + Send,
    ) -> PyResult<T> {
        let mut bar = None;
        let outcome = py.detach(|| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(self.threads.unwrap_or(0))
                .build();
            let pool = pool.map_err(|error| PyOSError::new_err(error.to_string()))?;
            let watch = Arc::new(Watch::default());
            let mut outcome = None;
            pool.in_place_scope(|scope| {
                // The receiver wakes when the sender is dropped.
                let (sender, receiver) = channel::<()>();
                scope.spawn(|_| {
                    outcome = Some(work(Arc::clone(&watch)));
                    drop(sender);
                });
                let waited = self.wait(&receiver, &watch, &mut bar);
                watch.is_cancelled.store(waited.is_err(), Ordering::Relaxed);
                waited
            })?;
            outcome
                .expect("the scope waits for the work")
                .map_err(to_python)
        });
        if let Some(bar) = bar {
            bar.call_method0(py, "clear")?;
        }
        outcome
    }

    fn wait(&self, end: &Receiver<()>, watch: &Watch, bar: &mut Option<Py<PyAny>>) -> PyResult<()> {
        while end.recv_timeout(BETWEEN_CHECKS) == Err(RecvTimeoutError::Timeout) {
            let (label, total) = watch
                .stage
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clone();
            let done = watch.done.load(Ordering::Relaxed);
            let shown = Python::try_attach(|py| {
                py.check_signals()?;
                let bar = match bar {
                    Some(bar) => bar,
                    None => bar.insert(self.new_bar.call0(py)?),
                };
                bar.call_method1(py, "show", (label, done, total)).map(drop)
            });
            shown.transpose()?;
        }
        Ok(())
    }
}
