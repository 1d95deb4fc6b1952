//! What a job is, and what goes into the journal together.

use chrono::{DateTime, Utc};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

/// Work that survives a crash. Its kind and its fields are stored, so both are part of the
/// journal's format.
pub trait Job: Serialize + DeserializeOwned + Send + 'static {
    const KIND: &'static str;
    /// Whether adding it again runs it again. Otherwise one key means one run, ever.
    const REPEATS: bool = false;
    /// Whether it stops after a day of failures. What must never be lost does not.
    const GIVES_UP: bool = true;

    /// What tells this job from others of its kind.
    fn key(&self) -> String;

    /// Jobs in one lane run one at a time, oldest first.
    fn lane(&self) -> Option<String> {
        None
    }

    /// What an admin must do by hand if it gives up. Like any alert, it holds no name or address.
    fn describe(&self) -> String {
        self.id()
    }

    /// The job's name in the journal.
    fn id(&self) -> String {
        format!("{}:{}", Self::KIND, self.key())
    }
}

/// How a run ended well.
#[derive(Debug, Clone, PartialEq)]
pub enum Outcome {
    /// With a result for a command that is waiting to report it.
    Done(Json),
    /// Run again then.
    Later(DateTime<Utc>),
}

impl Outcome {
    pub const DONE: Self = Self::Done(Json::Null);

    pub fn with(result: impl Serialize) -> Self {
        Self::Done(json!(result))
    }
}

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

/// Jobs and marks that are stored together or not at all.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    pub(super) jobs: Vec<NewJob>,
    /// `None` removes the mark.
    pub(super) marks: Vec<(String, Option<Json>)>,
}

impl Batch {
    pub fn of(job: &impl Job) -> Self {
        let mut batch = Self::default();
        batch.add(job);
        batch
    }

    pub fn add(&mut self, job: &impl Job) -> &mut Self {
        self.push(job, None)
    }

    pub fn add_at(&mut self, due: DateTime<Utc>, job: &impl Job) -> &mut Self {
        self.push(job, Some(due))
    }

    fn push<J: Job>(&mut self, job: &J, due: Option<DateTime<Utc>>) -> &mut Self {
        let lane = job.lane().unwrap_or_else(|| job.id());
        self.jobs.push(NewJob {
            id: job.id(),
            kind: J::KIND.into(),
            lane,
            payload: json!(job),
            repeats: J::REPEATS,
            due,
        });
        self
    }

    pub fn mark(&mut self, key: impl Into<String>, value: impl Serialize) -> &mut Self {
        self.marks.push((key.into(), Some(json!(value))));
        self
    }

    pub fn unmark(&mut self, key: impl Into<String>) -> &mut Self {
        self.marks.push((key.into(), None));
        self
    }

    /// Only its jobs of these kinds.
    pub fn jobs_of(&self, kinds: &[&str]) -> Self {
        Self {
            jobs: self
                .jobs
                .iter()
                .filter(|job| kinds.contains(&job.kind.as_str()))
                .cloned()
                .collect(),
            marks: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty() && self.marks.is_empty()
    }
}
