//! What a job is.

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
    /// Whether it stops after a day of failures. What must never be lost does not.
    const GIVES_UP: bool = true;
    /// Whether its wording was fixed when it was enqueued, and so may be untrue days later.
    const GOES_STALE: bool = false;

    /// The services that it needs.
    type Context: JobContext;

    /// What tells this job from others of its kind. The default suits a kind with only one job.
    fn key(&self) -> String {
        String::new()
    }

    /// Jobs in one lane run one at a time, oldest first. By default a job has a lane to itself.
    fn lane(&self) -> Option<String> {
        None
    }

    /// What it does, for an admin who may have to do that by hand. It holds no name or address.
    fn describe(&self) -> String;

    /// The row, channel or account that it is about, again without a name.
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
    /// Runs before each job, which fails if this does.
    fn prepare(&self) -> impl Future<Output = Result<()>> + Send {
        std::future::ready(Ok(()))
    }
}

/// What a run that succeeded asks for.
#[derive(Debug, Clone, PartialEq)]
pub enum Outcome {
    /// It is finished, and has a result for a command that is waiting to report it.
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
