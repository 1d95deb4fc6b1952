//! Knowing whether the cache is still true.
//!
//! Every read from Grist and every change that is noticed takes the next number of one counter.
//! What was read is fresh if its number is above that of the last change.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use chrono::{DateTime, TimeDelta, Utc};
use parking_lot::Mutex;

use super::Cache;
use super::states::States;
use crate::error::Result;
use crate::grist::GristError;
use crate::journal::without_slot_if_slow;

/// How long a check for changes stays valid. The jobs that follow a command or a webhook can then
/// reuse its check.
const CHECK_LASTS: TimeDelta = TimeDelta::seconds(5);

#[derive(Default)]
pub(in crate::records) struct Freshness {
    counter: AtomicU64,
    /// The counter's value when someone else's change was last noticed.
    changed_at: AtomicU64,
    /// A check that began before the counter had this value is no longer valid.
    expired_at: AtomicU64,
    /// The counter's values when a full reload was last asked for, and when the last full reload
    /// began.
    reload_asked_at: AtomicU64,
    reloaded_at: AtomicU64,
    last_check: Mutex<Option<Check>>,
    pub states: Mutex<States>,
    /// Each write holds a read guard until its rows are in the cache. So taking the write guard
    /// waits for every write that is under way.
    pub writes: tokio::sync::RwLock<()>,
    checking: Turns,
    loading: Turns,
}

#[derive(Clone, Copy)]
struct Check {
    began: u64,
    time: DateTime<Utc>,
}

/// A lock that lets one caller work at a time. It holds the last caller's error, if that caller
/// failed, with the counter's value at the time.
pub(in crate::records) type Turns = tokio::sync::Mutex<Option<(u64, GristError)>>;

impl Freshness {
    pub fn next_number(&self) -> u64 {
        self.counter.fetch_add(1, SeqCst) + 1
    }

    pub fn changed_at(&self) -> u64 {
        self.changed_at.load(SeqCst)
    }

    /// Notes that the document has changed, so that no cached row is fresh until it is read again.
    pub fn note_change(&self) {
        self.changed_at.fetch_max(self.next_number(), SeqCst);
    }

    /// Does `work` once it is this caller's turn. If an earlier caller fails while this one is
    /// waiting, this one gets the same error without trying.
    pub async fn take_turn(
        &self,
        turns: &Turns,
        work: impl Future<Output = Result<(), GristError>>,
    ) -> Result<(), GristError> {
        let arrived = self.next_number();
        let mut last_failure = without_slot_if_slow(turns.lock()).await;
        if let Some((ended, error)) = &*last_failure
            && *ended > arrived
        {
            return Err(error.clone());
        }
        let outcome = without_slot_if_slow(work).await;
        *last_failure = outcome.clone().err().map(|error| (self.next_number(), error));
        outcome
    }
}

impl Cache {
    /// Loads the document if that has not been done. It costs nothing otherwise.
    pub(crate) async fn ready(&self) -> Result<()> {
        if !self.needs_reload() {
            return Ok(());
        }
        let load = async { if self.needs_reload() { self.catch_up().await } else { Ok(()) } };
        Ok(self.freshness.take_turn(&self.freshness.loading, load).await?)
    }

    /// Asks Grist, in one call, whether anyone else has changed anything, and loads every table
    /// that has not been loaded since they did.
    pub(crate) async fn check_for_changes(&self) -> Result<()> {
        Ok(self.freshness.take_turn(&self.freshness.loading, self.catch_up()).await?)
    }

    /// Makes the next read ask Grist whether the document has changed. Call this whenever a request
    /// comes from outside, such as a command or a webhook.
    pub(crate) fn expire_check(&self) {
        self.freshness.expired_at.fetch_max(self.freshness.next_number(), SeqCst);
    }

    /// Makes the next read reload everything. Call this when the bot cannot tell what it has
    /// written.
    pub(crate) fn mark_stale(&self) {
        self.freshness.reload_asked_at.fetch_max(self.freshness.next_number(), SeqCst);
    }

    pub(crate) fn has_been_loaded(&self) -> bool {
        self.freshness.reloaded_at.load(SeqCst) > 0
    }

    pub(in crate::records) fn needs_reload(&self) -> bool {
        self.is_marked_stale() || self.gaps.read_recursive().is_reloading
    }

    /// The cache is stale from the start, when both numbers are 0.
    fn is_marked_stale(&self) -> bool {
        self.freshness.reload_asked_at.load(SeqCst) >= self.freshness.reloaded_at.load(SeqCst)
    }

    /// Checks for changes, and reloads the stale tables. If the cache is marked stale during the
    /// reload, it stays stale.
    async fn catch_up(&self) -> Result<(), GristError> {
        let began = self.freshness.next_number();
        let is_marked_stale = self.is_marked_stale();
        if is_marked_stale {
            // A write from before a crash or a timeout may still be under way.
            self.grist.finish_writes().await?;
        }
        self.expire_check();
        self.check().await?;
        if is_marked_stale {
            self.freshness.note_change();
        }
        self.load_stale_tables().await?;
        self.freshness.reloaded_at.store(began, SeqCst);
        Ok(())
    }

    /// Makes sure that other people's changes have been noticed. Callers at the same time share one
    /// call.
    pub(in crate::records) async fn check(&self) -> Result<(), GristError> {
        let expired_at = self.freshness.expired_at.load(SeqCst);
        let is_checked = || {
            self.freshness.last_check.lock().is_some_and(|check| {
                check.began > expired_at && self.now() - check.time < CHECK_LASTS
            })
        };
        if is_checked() {
            return Ok(());
        }
        let ask = async { if is_checked() { Ok(()) } else { self.ask_for_state().await } };
        self.freshness.take_turn(&self.freshness.checking, ask).await
    }

    /// Whether Grist was asked a moment ago, and no edit has been noticed since `changed_at`.
    pub(in crate::records) fn is_unchanged_since(&self, changed_at: u64) -> bool {
        let last_check = *self.freshness.last_check.lock();
        self.freshness.changed_at() == changed_at
            && last_check.is_some_and(|check| self.now() - check.time < CHECK_LASTS)
    }

    async fn ask_for_state(&self) -> Result<(), GristError> {
        let freshness = &self.freshness;
        let began = freshness.next_number();
        let asked_at = freshness.states.lock().latest();
        let state = self.grist.latest_state().await?;

        if !freshness.states.lock().accounts_for(&state, asked_at) {
            // The new state may come from a write of ours whose reply is still on its way.
            let _no_writes = freshness.writes.write().await;
            if !freshness.states.lock().accounts_for(&state, asked_at) {
                if let Err(error) = self.note_edit(state.number) {
                    tracing::error!(%error, "a restore of the document might go unnoticed");
                }
                freshness.states.lock().start_from(state);
                freshness.note_change();
            }
        }

        // Formulas over `TODAY()` change without an edit.
        let time = self.now();
        let day_of = |time: DateTime<Utc>| time.with_timezone(&self.zone).date_naive();
        let mut last_check = freshness.last_check.lock();
        if last_check.is_some_and(|last| day_of(last.time) != day_of(time)) {
            freshness.note_change();
        }
        *last_check = Some(Check { began, time });
        Ok(())
    }
}
