//! Deprecated wrappers that keep code written against release 0.1.0 compiling.
#![allow(deprecated)]

use std::collections::HashMap;

use chrono::{DateTime, Utc};
use futures::FutureExt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::handlers::Handler;
use super::{BackgroundJob, Batch, Handlers, Hold, Journal, Outcome, batch};
use crate::error::Result;

#[doc(hidden)]
#[deprecated = "use a `Batch`"]
pub type NewJob = batch::NewJob;

#[doc(hidden)]
#[deprecated = "jobs are declared inside the crate"]
pub trait Job: Serialize + DeserializeOwned + Send + 'static {
    const KIND: &'static str;
    const REPEATS: bool = false;
    const GIVES_UP: bool = true;

    fn key(&self) -> String;

    fn lane(&self) -> Option<String> {
        None
    }

    fn describe(&self) -> String {
        self.id()
    }

    fn id(&self) -> String {
        format!("{}:{}", Self::KIND, self.key())
    }
}

impl<J: BackgroundJob> Job for J {
    const KIND: &'static str = <J as BackgroundJob>::KIND;
    const REPEATS: bool = <J as BackgroundJob>::REPEATS;
    const GIVES_UP: bool = <J as BackgroundJob>::GIVES_UP;

    fn key(&self) -> String {
        BackgroundJob::key(self)
    }

    fn lane(&self) -> Option<String> {
        BackgroundJob::lane(self)
    }

    fn describe(&self) -> String {
        BackgroundJob::describe(self)
    }
}

fn new_job<J: Job>(job: &J, due: Option<DateTime<Utc>>) -> NewJob {
    let lane = job.lane().unwrap_or_else(|| job.id());
    let payload = json!(job);
    NewJob { id: job.id(), kind: J::KIND.into(), lane, payload, repeats: J::REPEATS, due }
}

#[doc(hidden)]
#[deprecated = "jobs and marks are declared inside the crate"]
impl Batch {
    pub fn of(job: &impl Job) -> Self {
        Self { jobs: vec![new_job(job, None)], marks: Vec::new() }
    }

    pub fn add(&mut self, job: &impl Job) -> &mut Self {
        self.jobs.push(new_job(job, None));
        self
    }

    pub fn add_at(&mut self, due: DateTime<Utc>, job: &impl Job) -> &mut Self {
        self.jobs.push(new_job(job, Some(due)));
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
}

#[doc(hidden)]
#[deprecated = "jobs and marks are declared inside the crate"]
impl Journal {
    pub fn add(&self, job: &impl Job) -> Result<()> {
        self.store(&Batch::of(job))
    }

    pub fn add_durably(&self, job: &impl Job) -> Result<()> {
        self.store_durably(&Batch::of(job))
    }

    pub fn hold(&self, job: &impl Job) -> Result<Hold> {
        self.store_held(job.id(), &Batch::of(job))
    }

    pub async fn result_of<T: DeserializeOwned>(&self, job: &impl Job) -> Option<T> {
        self.wait_for_id(job.id()).await
    }

    pub fn set_mark(&self, key: &str, value: impl Serialize) -> Result<()> {
        self.store(Batch::default().mark(key, value))
    }

    pub fn mark<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        self.read_mark(key)
    }

    pub fn marks<T: DeserializeOwned>(&self, prefix: &str) -> Result<HashMap<String, T>> {
        Ok(self.read_marks(prefix)?.into_iter().collect())
    }

    pub fn extend_list(&self, key: &str, items: &[String]) -> Result<Vec<String>> {
        self.append_to_mark(key, items)
    }
}

#[doc(hidden)]
#[deprecated = "jobs are declared inside the crate"]
impl Handlers {
    pub fn add<State, J: Job, F>(
        &mut self,
        state: State,
        run: impl Fn(State, J) -> F + Send + Sync + 'static,
    ) where
        State: Clone + Send + Sync + 'static,
        F: Future<Output = Result<Outcome>> + Send + 'static,
    {
        let start = move |payload: &str| {
            Some(run(state.clone(), serde_json::from_str(payload).ok()?).boxed())
        };
        let describe = |payload: &str| Some(serde_json::from_str::<J>(payload).ok()?.describe());
        let handler = Handler {
            start: Box::new(start),
            describe: Box::new(describe),
            gives_up: J::GIVES_UP,
            goes_stale: false,
        };
        self.insert(J::KIND, handler);
    }
}
