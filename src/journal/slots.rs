//! Limiting how many jobs run at once. Each kind has its own slots, so a flood of one kind delays
//! no other kind.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use parking_lot::Mutex;

use super::Journal;

const SLOTS_FOR_EACH_KIND: usize = 16;
const SLOW: Duration = Duration::from_secs(2);

tokio::task_local! {
    static CURRENT_SLOT: Cell<Option<Slot>>;
}

/// Frees the running job's slot for another job of its kind. Call this before a wait that may be
/// long. Outside a job it does nothing.
pub(crate) fn give_up_slot() {
    CURRENT_SLOT.try_with(Cell::take).ok();
}

/// Gives up the job's slot only if a wait that is usually short turns out to be long.
pub(crate) async fn without_slot_if_slow<T>(wait: impl Future<Output = T>) -> T {
    // The future is boxed, because otherwise each caller's own future would hold two copies of it.
    let mut wait = Box::pin(wait);
    if let Ok(done) = tokio::time::timeout(SLOW, &mut wait).await {
        return done;
    }
    give_up_slot();
    wait.await
}

#[derive(Default)]
struct Usage {
    taken: usize,
    full_since: Option<DateTime<Utc>>,
}

#[derive(Clone)]
pub(super) struct Slots {
    journal: Journal,
    by_kind: Arc<Mutex<HashMap<String, Usage>>>,
}

pub(super) struct Slot {
    slots: Slots,
    kind: String,
}

impl Slots {
    pub fn new(journal: Journal) -> Self {
        Self { journal, by_kind: Arc::default() }
    }

    pub fn take(&self, kind: &str) -> Option<Slot> {
        let mut by_kind = self.by_kind.lock();
        let usage = by_kind.entry(kind.into()).or_default();
        if usage.taken == SLOTS_FOR_EACH_KIND {
            return None;
        }
        usage.taken += 1;
        usage.full_since = (usage.taken == SLOTS_FOR_EACH_KIND).then(|| self.journal.now());
        Some(Slot { slots: self.clone(), kind: kind.into() })
    }

    /// Returns the earliest time since which some kind has had all its slots taken by the same
    /// jobs.
    pub fn full_since(&self) -> Option<DateTime<Utc>> {
        self.by_kind.lock().values().filter_map(|usage| usage.full_since).min()
    }
}

impl Slot {
    /// Holds the slot while `work` runs, unless `work` calls [`give_up_slot`].
    pub async fn hold_for<T>(self, work: impl Future<Output = T>) -> T {
        CURRENT_SLOT.scope(Cell::new(Some(self)), work).await
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if let Some(usage) = self.slots.by_kind.lock().get_mut(&self.kind) {
            *usage = Usage { taken: usage.taken - 1, full_since: None };
        }
        self.slots.journal.changed.send_replace(());
    }
}
