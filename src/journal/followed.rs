//! Enqueuing a job whenever certain marks change, whichever code changes them.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use parking_lot::Mutex;
use serde_json::Value as Json;

use super::batch::NewJob;
use super::{BackgroundJob, Batch, Journal};
use crate::error::Result;

#[derive(Default)]
pub(super) struct FollowedMarks {
    /// The prefixes of the followed marks, and the job to enqueue when such a mark changes.
    rule: OnceLock<(Vec<&'static str>, Batch)>,
    /// The keys of the followed marks that have changed. This set is only in memory, so after a
    /// restart the job must look at every followed mark.
    changed: Mutex<BTreeSet<String>>,
}

impl FollowedMarks {
    /// Notes which followed marks a batch changes, and returns the jobs to store with the batch.
    pub fn jobs_for(&self, batch: &Batch) -> &[NewJob] {
        let Some((prefixes, job)) = self.rule.get() else { return &[] };
        let is_followed = |key: &&String| prefixes.iter().any(|prefix| key.starts_with(prefix));
        let keys = Vec::from_iter(batch.marks.iter().map(|(key, _)| key).filter(is_followed));
        if keys.is_empty() {
            return &[];
        }
        self.changed.lock().extend(keys.into_iter().cloned());
        &job.jobs
    }
}

impl Journal {
    pub(crate) fn follow_marks(&self, prefixes: Vec<&'static str>, job: &impl BackgroundJob) {
        self.followed.rule.get_or_init(|| (prefixes, Batch::with_job(job)));
    }

    /// Returns the stored keys of the followed marks that have changed since the last call.
    pub(crate) fn take_changed_marks(&self) -> BTreeSet<String> {
        std::mem::take(&mut self.followed.changed.lock())
    }

    pub(crate) fn put_back_changed_marks(&self, keys: BTreeSet<String>) {
        self.followed.changed.lock().extend(keys);
    }

    /// Returns the stored key of every mark with this prefix.
    pub(crate) fn stored_keys(&self, prefix: &str) -> Result<Vec<String>> {
        Ok(self.stored_marks(prefix)?.iter().map(|(key, _)| format!("{prefix}{key}")).collect())
    }

    pub(crate) fn value_at(&self, stored_key: &str) -> Result<Option<Json>> {
        self.read_mark(stored_key)
    }

    /// Drops the unfinished jobs of one kind.
    pub(crate) fn drop_waiting(&self, kind: &str) -> Result<()> {
        self.execute("DELETE FROM jobs WHERE kind = ?1 AND state != 'done'", [kind]).map(drop)
    }
}

impl Batch {
    /// Returns each mark that the batch sets or removes, in order, by its stored key.
    pub(crate) fn mark_changes(&self) -> &[(String, Option<Json>)] {
        &self.marks
    }

    pub(crate) fn remove_stored(&mut self, stored_key: String) {
        self.marks.push((stored_key, None));
    }
}
