//! Runs jobs as they fall due, and retries those that fail.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use backon::{ConstantBuilder, Retryable};
use chrono::{DateTime, TimeDelta, Utc};
use futures::FutureExt;
use parking_lot::Mutex;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::handlers::{Handler, Run};
use super::queue::{Claimed, Ending};
use super::{Handlers, Journal, Outcome};
use crate::error::{Error, Result};

const JOBS_AT_ONCE: usize = 16;
const LONGEST_RUN: Duration = Duration::from_secs(600);
/// Another process may add a job, and cannot wake us.
const POLL_EVERY: Duration = Duration::from_secs(1);
const STUCK_AFTER: TimeDelta = TimeDelta::seconds(60);
const LONGEST_PAUSE: TimeDelta = TimeDelta::minutes(15);
/// With the pauses between tries, this is reached after about 80 seconds.
const FAILURES_BEFORE_ALERT: u32 = 5;
/// And this after about a day.
const FAILURES_BEFORE_GIVING_UP: u32 = 100;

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
    /// When the runner last finished a job or had room for one.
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
        if let Err(error) = self.journal.resume_set_aside(self.handlers.by_kind.keys().copied()) {
            tracing::error!(%error, "cannot resume the jobs that were set aside");
        }
        let mut running = JoinSet::new();
        let mut changes = self.journal.changed.subscribe();
        while !stop.is_cancelled() {
            changes.mark_unchanged();
            let now = self.journal.clock.now();
            self.start_due_jobs(&mut running);
            let next_due = self.journal.next_due(now).ok().flatten();
            tokio::select! {
                Some(_) = running.join_next() => self.beat(),
                _ = changes.changed() => {}
                () = self.journal.clock.sleep_until(next_due.unwrap_or(now + TimeDelta::days(1))) => {}
                () = tokio::time::sleep(POLL_EVERY) => {}
                () = stop.cancelled() => {}
            }
        }
        while running.join_next().await.is_some() {}
    }

    fn beat(&self) {
        *self.heartbeat.lock() = self.journal.clock.now();
    }

    fn start_due_jobs(self: &Arc<Self>, running: &mut JoinSet<()>) {
        let room = JOBS_AT_ONCE - running.len();
        if room == 0 {
            return;
        }
        match self.journal.claim(room) {
            Ok(jobs) => {
                self.beat();
                for job in jobs {
                    // At this level, any line that passes the log's filter names its job.
                    let span = tracing::error_span!("job", id = job.id);
                    running.spawn(self.clone().run_one(job).instrument(span));
                }
            }
            Err(error) => tracing::error!(%error, "cannot read the journal's jobs"),
        }
    }

    async fn run_one(self: Arc<Self>, job: Claimed) {
        tracing::debug!(failures = job.failures, "running a job");
        let handler = self.handlers.by_kind.get(job.kind.as_str());
        let run = handler.and_then(|handler| (handler.start)(&job.payload));
        let ending = match handler.zip(run) {
            Some((handler, run)) => match guarded(run).await {
                Ok(outcome) => Ending::Succeeded(outcome),
                Err(error) if error.is_pause() => {
                    tracing::info!(%error, "a job is paused");
                    Ending::Paused
                }
                Err(error) => self.after_failure(&job, error, handler),
            },
            None => self.set_aside(&job),
        };
        // The work is done, so a full disk must not make it run again: keep the lane and wait.
        let until_recorded = ConstantBuilder::new().with_delay(POLL_EVERY * 5).without_max_times();
        let record = || async { self.journal.finish(&job, &ending) };
        let log = |error: &Error, _| tracing::error!(%error, "cannot record a finished job");
        record.retry(until_recorded).notify(log).await.ok();
    }

    fn set_aside(&self, job: &Claimed) -> Ending {
        (self.report)(Failure {
            kind: job.kind.clone(),
            description: job.id.clone(),
            error: Error::fault(
                "this version of pssbot cannot read the job, so it is set aside until one starts that can",
            ),
            gave_up: true,
        });
        Ending::SetAside
    }

    fn after_failure(&self, job: &Claimed, error: Error, handler: &Handler) -> Ending {
        let failures = job.failures + 1;
        let (is_hopeless, cause) = match &error {
            Error::Fault(fault) => (fault.is_final, fault.to_string()),
            _ => (true, "a setting, a column or a row is missing".into()),
        };
        let gave_up = handler.gives_up && (is_hopeless || failures >= FAILURES_BEFORE_GIVING_UP);
        tracing::warn!(kind = job.kind, failures, cause, "a job failed");
        // A job that never gives up is reported again about once a day.
        if gave_up || failures % FAILURES_BEFORE_GIVING_UP == FAILURES_BEFORE_ALERT {
            let description = (handler.describe)(&job.payload).unwrap_or_else(|| job.id.clone());
            (self.report)(Failure { kind: job.kind.clone(), description, error, gave_up });
        }
        if gave_up {
            return Ending::GaveUp;
        }
        let pause = TimeDelta::seconds(2 * 3_i64.pow(job.failures.min(6)));
        Ending::Retry(self.journal.clock.now() + pause.min(LONGEST_PAUSE))
    }
}

/// Turns a panic or an endless run into a failure.
async fn guarded(run: Run) -> Result<Outcome> {
    match tokio::time::timeout(LONGEST_RUN, AssertUnwindSafe(run).catch_unwind()).await {
        Ok(Ok(result)) => result,
        Ok(Err(_)) => Err(Error::fault("the job panicked")),
        Err(_) => Err(Error::fault("the job took too long")),
    }
}
