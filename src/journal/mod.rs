//! The bot's unfinished work and its bookkeeping, in SQLite. No record of the chapter's is here.

mod job;
mod open;
mod queue;
mod runner;
mod store;

pub use job::{Batch, Job, NewJob, Outcome};
pub use open::{Opened, ProcessLock};
pub use queue::{Backlog, Hold};
pub use runner::{Failure, Handlers, Runner};
pub use store::Journal;
