//! Jobs and marks that are stored together or not at all.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::{BackgroundJob, Mark, MarkKey};

/// A job on its way into the journal.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct NewJob {
    pub(super) id: String,
    pub(super) kind: String,
    pub(super) lane: String,
    pub(super) payload: Json,
    pub(super) repeats: bool,
    pub(super) due: Option<DateTime<Utc>>,
}

impl NewJob {
    fn new<J: BackgroundJob>(job: &J, due: Option<DateTime<Utc>>) -> Self {
        Self {
            id: job.id(),
            kind: J::KIND.into(),
            lane: job.lane().unwrap_or_else(|| job.id()),
            payload: json!(job),
            repeats: J::REPEATS,
            due,
        }
    }
}

/// Jobs and marks to store in one transaction. Some jobs hold a batch in their payload, so these
/// fields are part of the journal's format.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    pub(super) jobs: Vec<NewJob>,
    /// A value of `None` removes the mark.
    pub(super) marks: Vec<(String, Option<Json>)>,
}

impl Batch {
    pub(crate) fn with_job(job: &impl BackgroundJob) -> Self {
        Self { jobs: vec![NewJob::new(job, None)], marks: Vec::new() }
    }

    pub(crate) fn enqueue(&mut self, job: &impl BackgroundJob) {
        self.jobs.push(NewJob::new(job, None));
    }

    pub(crate) fn enqueue_at(&mut self, due: DateTime<Utc>, job: &impl BackgroundJob) {
        self.jobs.push(NewJob::new(job, Some(due)));
    }

    pub(crate) fn set<K: MarkKey, V: Serialize, C>(
        &mut self,
        mark: Mark<K, V, C>,
        key: &K,
        value: &V,
    ) {
        self.marks.push((mark.stored_key(key), Some(json!(value))));
    }

    pub(crate) fn remove<K: MarkKey, V, C>(&mut self, mark: Mark<K, V, C>, key: &K) {
        self.marks.push((mark.stored_key(key), None));
    }

    /// Whether the batch sets the mark to this value.
    pub(crate) fn sets<K: MarkKey, V: Serialize, C>(
        &self,
        mark: Mark<K, V, C>,
        key: &K,
        value: &V,
    ) -> bool {
        self.marks.contains(&(mark.stored_key(key), Some(json!(value))))
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.jobs.extend(other.jobs);
        self.marks.extend(other.marks);
    }

    /// Returns a new batch with only the jobs of these kinds, and no marks.
    pub fn jobs_of(&self, kinds: &[&str]) -> Self {
        let jobs = self.jobs.iter().filter(|job| kinds.contains(&job.kind.as_str()));
        Self { jobs: jobs.cloned().collect(), marks: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty() && self.marks.is_empty()
    }
}
