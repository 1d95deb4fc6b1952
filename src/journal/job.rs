//! The trait that every background job implements, and the outcomes of a run.

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use crate::error::Result;

/// Work that survives a crash. Its kind and its fields are stored, so both are part of the
/// journal's format. A crash can interrupt a run, so running it again must do no harm.
pub(crate) trait BackgroundJob: Serialize + DeserializeOwned + Send + 'static {
    const KIND: &'static str;
    /// Whether enqueuing its key again runs it again. If not, a key is ignored for as long as the
    /// journal remembers it: see [`RETENTION`](super::RETENTION).
    const REPEATS: bool = false;
    /// Whether the job is given up after a day of failures. Set this to `false` for work that must
    /// never be lost.
    const GIVES_UP: bool = true;
    /// Whether the job sends text that was written when it was enqueued, and may be untrue days
    /// later.
    const GOES_STALE: bool = false;

    /// The services that the job needs in order to run.
    type Context: JobContext;

    /// Tells this job apart from others of its kind. The default suits a kind with only one job.
    fn key(&self) -> String {
        String::new()
    }

    /// Jobs in one lane run one at a time, oldest first. By default a job has a lane to itself.
    fn lane(&self) -> Option<String> {
        None
    }

    /// Says what the job does, for an admin who may have to do the work by hand. The text must hold
    /// no name or address.
    fn describe(&self) -> String;

    /// Says which row, channel or account the job is about. This text must hold no name either.
    fn subject(&self, _context: &Self::Context) -> Option<String> {
        None
    }

    /// The job's name in the journal.
    fn id(&self) -> String {
        format!("{}:{}", Self::KIND, self.key())
    }

    fn run(self, context: &Self::Context) -> impl Future<Output = Result<Outcome>> + Send;
}

/// The services that a job runs with.
pub(crate) trait JobContext: Send + Sync + 'static {
    /// Runs before each job. If this fails, the job's run counts as failed.
    fn prepare(&self) -> impl Future<Output = Result<()>> + Send {
        std::future::ready(Ok(()))
    }
}

/// What should happen to a job after a run that succeeded.
#[derive(Debug, Clone, PartialEq)]
pub enum Outcome {
    /// The job is finished. The value is its result, for any command that is waiting to report it.
    Done(Json),
    /// The job should run again at this time.
    Later(DateTime<Utc>),
}

impl Outcome {
    pub const DONE: Self = Self::Done(Json::Null);

    pub fn with(result: impl Serialize) -> Self {
        Self::Done(json!(result))
    }
}
