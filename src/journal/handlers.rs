//! The table that maps each kind of job to the code that runs it.

use std::collections::HashMap;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;

use super::{BackgroundJob, JobContext, Outcome};
use crate::error::{Error, Result};

pub(super) type Run = BoxFuture<'static, Result<Outcome>>;
type Start = dyn Fn(&str) -> Option<Run> + Send + Sync;
type Describe = dyn Fn(&str) -> Option<String> + Send + Sync;

/// Both functions take a stored payload, and give `None` if it is not a job of this kind.
pub(super) struct Handler {
    pub start: Box<Start>,
    pub describe: Box<Describe>,
    pub gives_up: bool,
    pub goes_stale: bool,
}

/// What to do for each kind of job.
#[derive(Default)]
pub struct Handlers {
    pub(super) by_kind: HashMap<&'static str, Handler>,
    duplicate_kinds: Vec<&'static str>,
}

impl Handlers {
    pub(crate) fn register<J: BackgroundJob>(&mut self, context: Arc<J::Context>) {
        let described_with = context.clone();
        let describe = move |payload: &str| {
            let job: J = serde_json::from_str(payload).ok()?;
            Some(match job.subject(&described_with) {
                Some(subject) => format!("{} ({subject})", job.describe()),
                None => job.describe(),
            })
        };
        let start = move |payload: &str| {
            let job: J = serde_json::from_str(payload).ok()?;
            let context = context.clone();
            let run = async move {
                context.prepare().await?;
                job.run(&context).await
            };
            Some(run.boxed())
        };
        let handler = Handler {
            start: Box::new(start),
            describe: Box::new(describe),
            gives_up: J::GIVES_UP,
            goes_stale: J::GOES_STALE,
        };
        self.insert(J::KIND, handler);
    }

    pub(super) fn insert(&mut self, kind: &'static str, handler: Handler) {
        if self.by_kind.insert(kind, handler).is_some() {
            self.duplicate_kinds.push(kind);
        }
    }

    /// Fails if a kind was registered twice, because one handler would be given the other's jobs.
    pub(crate) fn refuse_duplicates(&self) -> Result<()> {
        match self.duplicate_kinds.first() {
            Some(kind) => Err(Error::mistake(format!(
                "This build of pssbot has two jobs of the kind “{kind}”. Rename one of them."
            ))),
            None => Ok(()),
        }
    }
}
