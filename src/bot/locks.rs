//! One lock for each record, held from a fresh read to the write that it decides.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::records::row::{Row, RowId};

#[derive(Default)]
pub struct Locks(parking_lot::Mutex<HashMap<String, Weak<Mutex<()>>>>);

impl Locks {
    pub async fn row<Id: RowId>(&self, id: Id) -> OwnedMutexGuard<()> {
        self.named(Self::name_of(id)).await
    }

    pub(super) fn name_of<Id: RowId>(id: Id) -> String {
        format!("{} {}", Id::Row::TABLE.id, id.get())
    }

    /// Locks something that is not one row, such as a row that does not exist yet.
    pub async fn named(&self, name: impl Into<String>) -> OwnedMutexGuard<()> {
        let lock = {
            let mut locks = self.0.lock();
            locks.retain(|_, lock| lock.strong_count() > 0);
            let slot = locks.entry(name.into()).or_default();
            let lock = slot.upgrade().unwrap_or_default();
            *slot = Arc::downgrade(&lock);
            lock
        };
        lock.lock_owned().await
    }
}
