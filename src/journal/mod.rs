//! The journal keeps the bot's unfinished work and its bookkeeping in SQLite. The chapter's records
//! are in Grist, and not here.

mod backup;
mod batch;
mod change_log;
mod database;
mod erasure;
mod followed;
mod handlers;
mod job;
mod marks;
mod open;
mod prune;
mod queue;
mod released;
mod renaming;
mod runner;
mod services;
mod slots;
mod store;
#[cfg(all(test, feature = "sandbox"))]
mod tests;
mod trouble;
mod whole_copy;

pub use batch::Batch;
pub use handlers::Handlers;
pub use job::Outcome;
pub(crate) use job::{BackgroundJob, JobContext};
pub(crate) use marks::{Lifetime, Mark, MarkKey, Marks, digest};
pub(crate) use open::{Loss, Replaced};
pub use open::{Opened, ProcessLock};
pub(crate) use prune::{DeclaredMark, RETENTION};
pub use queue::{Backlog, Hold};
#[allow(deprecated)]
pub use released::*;
pub(crate) use renaming::MarkEdit;
pub use runner::{Failure, Runner};
pub(crate) use services::{Service, ServiceRecord};
pub(crate) use slots::{give_up_slot, without_slot_if_slow};
pub use store::Journal;
pub(crate) use trouble::{Dismissal, RETRY_POSSIBLE_FOR, Trouble, TroubledJob};
