//! The bot's unfinished work and its bookkeeping, in SQLite. No record of the chapter's is here.

mod batch;
mod handlers;
mod job;
mod marks;
mod open;
mod prune;
mod queue;
mod released;
mod runner;
mod store;
#[cfg(all(test, feature = "sandbox"))]
mod tests;

pub use batch::Batch;
pub use handlers::Handlers;
pub use job::Outcome;
pub(crate) use job::{BackgroundJob, JobContext};
pub(crate) use marks::{Lifetime, Mark, MarkKey, digest};
pub use open::{Opened, ProcessLock};
pub(crate) use prune::{DeclaredMark, RETENTION};
pub use queue::{Backlog, Hold};
#[allow(deprecated)]
pub use released::*;
pub use runner::{Failure, Runner};
pub use store::Journal;
