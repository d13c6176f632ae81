//! Long work without the GIL, which Ctrl-C stops.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use volbayes::Observer;

use crate::errors::to_python;

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);

struct Interrupt(AtomicBool);

impl Observer for Interrupt {
    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Does the work on `threads` of its own, while this thread lets Python handle its signals.
/// A pool that outlived the call would hang a child of `fork`.
pub fn interruptibly<T: Send>(
    py: Python,
    threads: Option<usize>,
    work: impl FnOnce(&dyn Observer) -> volbayes::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .build();
        let pool = pool.map_err(|error| PyOSError::new_err(error.to_string()))?;
        let interrupt = Interrupt(AtomicBool::new(false));
        let mut outcome = None;
        pool.in_place_scope(|scope| {
            // The receiver wakes when the sender is dropped.
            let (sender, receiver) = channel::<()>();
            scope.spawn(|_| {
                outcome = Some(work(&interrupt));
                drop(sender);
            });
            while receiver.recv_timeout(BETWEEN_SIGNAL_CHECKS) == Err(RecvTimeoutError::Timeout) {
                if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                    interrupt.0.store(true, Ordering::Relaxed);
                    return Err(signal);
                }
            }
            Ok(())
        })?;
        outcome
            .expect("the scope waits for the work")
            .map_err(to_python)
    })
}
