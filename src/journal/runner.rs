//! Runs jobs as they fall due, and retries those that fail.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use backon::{ConstantBuilder, Retryable};
use chrono::TimeDelta;
use futures::FutureExt;
use parking_lot::Mutex;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::handlers::{Handler, Run};
use super::queue::{Claimed, Ending};
use super::slots::Slots;
use super::trouble::{LastFailure, unreadable_job};
use super::{Handlers, Journal, Outcome};
use crate::error::{Error, Result};

const LONGEST_RUN: Duration = Duration::from_secs(600);
/// How often the runner looks for jobs, because another process can add a job but cannot wake it.
const POLL_EVERY: Duration = Duration::from_secs(1);
const STUCK_AFTER: Duration = Duration::from_secs(60);
const LONGEST_RETRY_DELAY: TimeDelta = TimeDelta::minutes(15);
/// With the delays between tries, a job has failed this often after about 80 seconds.
const FAILURES_BEFORE_ALERT: u32 = 5;
/// With the delays between tries, a job has failed this often after about a day.
const FAILURES_BEFORE_GIVING_UP: u32 = 100;

/// A job that keeps failing or has been given up, and should be reported to the admin.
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
    slots: Slots,
    /// When the runner last read the journal's jobs. This is an `Instant`, because the bot's clock
    /// can jump.
    last_poll: Mutex<Instant>,
}

impl Runner {
    pub fn new(
        journal: Journal,
        handlers: Handlers,
        report: impl Fn(Failure) + Send + Sync + 'static,
    ) -> Arc<Self> {
        Arc::new(Self {
            slots: Slots::new(journal.clone()),
            last_poll: Mutex::new(Instant::now()),
            journal,
            handlers,
            report: Box::new(report),
        })
    }

    /// Whether, for over a minute, the runner has not read the journal or some kind of job has had
    /// no free slot.
    pub fn is_stuck(&self) -> bool {
        let is_long_ago = |since: chrono::DateTime<_>| since + STUCK_AFTER < self.journal.now();
        self.last_poll.lock().elapsed() > STUCK_AFTER
            || self.slots.full_since().is_some_and(is_long_ago)
    }

    /// Runs jobs until `stop` is cancelled, and then waits for the running jobs to finish.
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
                Some(_) = running.join_next() => {}
                _ = changes.changed() => {}
                () = self.journal.clock.sleep_until(next_due.unwrap_or(now + TimeDelta::days(1))) => {}
                () = tokio::time::sleep(POLL_EVERY) => {}
                () = stop.cancelled() => {}
            }
        }
        while running.join_next().await.is_some() {}
    }

    fn start_due_jobs(self: &Arc<Self>, running: &mut JoinSet<()>) {
        match self.journal.claim(&self.slots) {
            Ok(jobs) => {
                *self.last_poll.lock() = Instant::now();
                for (job, slot) in jobs {
                    // The span is at the error level, so that log lines name their job under any
                    // filter.
                    let span = tracing::error_span!("job", id = job.id);
                    running.spawn(slot.hold_for(self.clone().run_one(job)).instrument(span));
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
            Some((handler, run)) => match catch_panic_and_timeout(run).await {
                Ok(outcome) => Ending::Succeeded(outcome),
                Err(error) if error.is_pause() => {
                    tracing::info!(%error, "a job is paused");
                    Ending::Paused
                }
                Err(error) => self.after_failure(&job, error, handler),
            },
            None => self.set_aside(&job),
        };
        // The job has already run, and must not run again just because the disk is full. So keep
        // its lane, and retry until the ending is recorded.
        let until_recorded = ConstantBuilder::new().with_delay(POLL_EVERY * 5).without_max_times();
        let record = || async { self.journal.finish(&job, &ending) };
        let log = |error: &Error, _| tracing::error!(%error, "cannot record a finished job");
        record.retry(until_recorded).notify(log).await.ok();
    }

    fn set_aside(&self, job: &Claimed) -> Ending {
        (self.report)(Failure {
            kind: job.kind.clone(),
            description: unreadable_job(&job.id),
            error: Error::fault(
                "this version of pssbot cannot read the job, so it is kept until you run a version that can",
            ),
            gave_up: true,
        });
        Ending::SetAside
    }

    fn after_failure(&self, job: &Claimed, error: Error, handler: &Handler) -> Ending {
        let failures = job.failures + 1;
        let (is_hopeless, cause, asked_pause) = match &error {
            Error::Fault(fault) => (fault.is_final, fault.to_string(), fault.retry_after),
            _ => (true, "a setting, a column or a row is missing".into(), None),
        };
        let gave_up = handler.gives_up && (is_hopeless || failures >= FAILURES_BEFORE_GIVING_UP);
        tracing::warn!(kind = job.kind, failures, cause, "a job failed");
        let description = (handler.describe)(&job.payload).unwrap_or_else(|| job.id.clone());
        let failure = LastFailure {
            description: description.clone(),
            cause,
            may_be_dismissed: handler.gives_up,
            goes_stale: handler.goes_stale,
        };
        // A job that never gives up is reported again about once a day.
        if gave_up || failures % FAILURES_BEFORE_GIVING_UP == FAILURES_BEFORE_ALERT {
            (self.report)(Failure { kind: job.kind.clone(), description, error, gave_up });
        }
        if gave_up {
            return Ending::GaveUp(failure);
        }
        let pause = TimeDelta::seconds(2 * 3_i64.pow(job.failures.min(6))).min(LONGEST_RETRY_DELAY);
        let now = self.journal.now();
        Ending::Retry((now + pause).max(now + asked_pause.unwrap_or_default()), failure)
    }
}

/// Turns a panic or an endless run into a failure.
async fn catch_panic_and_timeout(run: Run) -> Result<Outcome> {
    match tokio::time::timeout(LONGEST_RUN, AssertUnwindSafe(run).catch_unwind()).await {
        Ok(Ok(result)) => result,
        Ok(Err(_)) => Err(Error::fault("the job panicked")),
        Err(_) => Err(Error::fault("the job took too long")),
    }
}
