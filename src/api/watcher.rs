//! The observer that a model hands on to its fits.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use crate::progress::Observer;

#[derive(Clone)]
pub(super) struct Watcher(pub Arc<dyn Observer + Send>);

impl Default for Watcher {
    fn default() -> Self {
        Self(Arc::new(()))
    }
}

impl Deref for Watcher {
    type Target = dyn Observer;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl fmt::Debug for Watcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Watcher")
    }
}
