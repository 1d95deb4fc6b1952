//! The journal's one connection, used so that a slow disk holds up no async worker.

use parking_lot::{Mutex, MutexGuard};
use rusqlite::Connection;
use tokio::runtime::{Handle, RuntimeFlavor};

pub(super) struct Database(Mutex<Connection>);

impl Database {
    pub fn new(connection: Connection) -> Self {
        Self(Mutex::new(connection))
    }

    /// Lends the connection for a query. Queries are quick, but may have to wait for a write.
    pub fn read(&self) -> MutexGuard<'_, Connection> {
        self.0.try_lock().unwrap_or_else(|| run_blocking(|| self.0.lock()))
    }

    /// Lends the connection for anything that waits for the disk.
    pub fn write<T>(&self, work: impl FnOnce(&mut Connection) -> T) -> T {
        run_blocking(|| work(&mut self.0.lock()))
    }
}

/// Runs blocking work. A multi-threaded runtime first moves this thread's other tasks elsewhere.
pub(super) fn run_blocking<T>(work: impl FnOnce() -> T) -> T {
    match Handle::try_current().map(|runtime| runtime.runtime_flavor()) {
        Ok(RuntimeFlavor::MultiThread) => tokio::task::block_in_place(work),
        _ => work(),
    }
}
