//! Runs jobs as they fall due, and retries those that fail.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use futures::FutureExt;
use futures::future::BoxFuture;
use parking_lot::Mutex;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::queue::{Claimed, Ending};
use super::{Job, Journal, Outcome};
use crate::error::{Error, Result};

const AT_ONCE: usize = 16;
const LONGEST_RUN: Duration = Duration::from_secs(600);
/// Another process may add a job, and cannot wake us.
const POLL: Duration = Duration::from_secs(1);
const STUCK_AFTER: TimeDelta = TimeDelta::seconds(60);
/// With the pauses below, these come after about 80 seconds and about a day.
const FAILURES_BEFORE_ALERT: u32 = 5;
const FAILURES_BEFORE_GIVING_UP: u32 = 100;

type Run = Box<dyn Fn(&str) -> BoxFuture<'static, Result<Outcome>> + Send + Sync>;

struct Handler {
    run: Run,
    describe: fn(&str) -> Option<String>,
    gives_up: bool,
}

/// What to do for each kind of job.
#[derive(Default)]
pub struct Handlers(HashMap<&'static str, Handler>);

impl Handlers {
    /// Each run gets a clone of `state`.
    pub fn add<State, J: Job, F>(
        &mut self,
        state: State,
        run: impl Fn(State, J) -> F + Send + Sync + 'static,
    ) where
        State: Clone + Send + Sync + 'static,
        F: Future<Output = Result<Outcome>> + Send + 'static,
    {
        let run: Run = Box::new(move |payload| match serde_json::from_str(payload) {
            Ok(job) => run(state.clone(), job).boxed(),
            Err(error) => std::future::ready(Err(error.into())).boxed(),
        });
        let describe = |payload: &str| Some(serde_json::from_str::<J>(payload).ok()?.describe());
        self.0.insert(J::KIND, Handler { run, describe, gives_up: J::GIVES_UP });
    }
}

/// A job that someone should hear about.
pub struct Failure {
    pub kind: String,
    pub description: String,
    pub error: Error,
    pub gave_up: bool,
}

pub struct Runner {
    journal: Journal,
    handlers: Handlers,
    report: Box<dyn Fn(Failure) + Send + Sync>,
    /// When the runner last showed that it can work.
    heartbeat: Mutex<DateTime<Utc>>,
}

impl Runner {
    pub fn new(
        journal: Journal,
        handlers: Handlers,
        report: impl Fn(Failure) + Send + Sync + 'static,
    ) -> Arc<Self> {
        Arc::new(Self {
            heartbeat: Mutex::new(journal.clock.now()),
            journal,
            handlers,
            report: Box::new(report),
        })
    }

    /// Whether it has been unable to take on work for a minute.
    pub fn is_stuck(&self) -> bool {
        self.journal.clock.now() - *self.heartbeat.lock() > STUCK_AFTER
    }

    /// Runs until `stop`, and then lets the jobs in hand finish.
    pub async fn run(self: Arc<Self>, stop: CancellationToken) {
        let (mut running, mut changes) = (JoinSet::new(), self.journal.changed.subscribe());
        while !stop.is_cancelled() {
            changes.mark_unchanged();
            let now = self.journal.clock.now();
            match self.journal.claim(AT_ONCE - running.len()) {
                Ok(_) if running.len() == AT_ONCE => {}
                Ok(jobs) => {
                    *self.heartbeat.lock() = self.journal.clock.now();
                    for job in jobs {
                        running.spawn(self.clone().run_one(job));
                    }
                }
                Err(error) => tracing::error!(%error, "cannot read the journal's jobs"),
            }
            let next =
                self.journal.next_due(now).ok().flatten().unwrap_or(now + TimeDelta::days(1));
            tokio::select! {
                Some(_) = running.join_next() => *self.heartbeat.lock() = self.journal.clock.now(),
                _ = changes.changed() => {}
                () = self.journal.clock.sleep_until(next) => {}
                () = tokio::time::sleep(POLL) => {}
                () = stop.cancelled() => {}
            }
        }
        while running.join_next().await.is_some() {}
    }

    async fn run_one(self: Arc<Self>, job: Claimed) {
        let handler = self.handlers.0.get(job.kind.as_str());
        let result = match handler {
            Some(handler) => guarded((handler.run)(&job.payload)).await,
            None => Err(Error::fault("this version does not know the job")),
        };
        let ending =
            result.map_or_else(|error| self.after_failure(&job, error, handler), Ending::Well);
        // The work is done, so a full disk must not make it run again: keep the lane and wait.
        while let Err(error) = self.journal.finish(&job, &ending) {
            tracing::error!(%error, kind = job.kind, "cannot record a finished job");
            tokio::time::sleep(POLL * 5).await;
        }
    }

    fn after_failure(&self, job: &Claimed, error: Error, handler: Option<&Handler>) -> Ending {
        let failures = job.failures + 1;
        let (is_hopeless, cause) = match &error {
            Error::Fault(fault) => (fault.is_final, fault.to_string()),
            _ => (true, "a setting, a column or a row is missing".into()),
        };
        let gave_up = handler.is_some_and(|handler| handler.gives_up)
            && (is_hopeless || failures >= FAILURES_BEFORE_GIVING_UP);
        tracing::warn!(kind = job.kind, failures, cause, "a job failed");
        if gave_up || failures % FAILURES_BEFORE_GIVING_UP == FAILURES_BEFORE_ALERT {
            (self.report)(Failure {
                kind: job.kind.clone(),
                description: handler
                    .and_then(|handler| (handler.describe)(&job.payload))
                    .unwrap_or(job.id.clone()),
                error,
                gave_up,
            });
        }
        let pause = TimeDelta::seconds((2 * 3_i64.pow(job.failures.min(6))).min(15 * 60));
        if gave_up { Ending::GaveUp } else { Ending::Retry(self.journal.clock.now() + pause) }
    }
}

async fn guarded(run: BoxFuture<'static, Result<Outcome>>) -> Result<Outcome> {
    match tokio::time::timeout(LONGEST_RUN, AssertUnwindSafe(run).catch_unwind()).await {
        Ok(Ok(result)) => result,
        Ok(Err(_)) => Err(Error::fault("the job panicked")),
        Err(_) => Err(Error::fault("the job took too long")),
    }
}
