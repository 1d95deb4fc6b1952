//! Keeping a closure's result on the side, so that the code which runs the closure is not generic.
//!
//! Hundreds of closures read and write. If the code that runs them were generic over their results,
//! the binary would hold a copy of that code for each, and the copies would take megabytes of
//! memory.

use parking_lot::Mutex;

use crate::error::{Error, Result};

/// What a closure returned the last time that it succeeded.
pub(crate) struct Returned<T>(Mutex<Option<T>>);

impl<T> Returned<T> {
    pub fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub fn keep(&self, result: Result<T>) -> Result<()> {
        result.map(|value| *self.0.lock() = Some(value))
    }

    pub fn take(&self) -> Result<T> {
        self.0.lock().take().ok_or_else(|| Error::fault("a closure was never run"))
    }
}
