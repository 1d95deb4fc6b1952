//! The life of a job: claimed, finished, held back, or waited for.

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use rusqlite::{OptionalExtension, params};
use serde::de::DeserializeOwned;

use super::{Batch, Job, Journal, Outcome};
use crate::domain::masking::emails_in;
use crate::error::Result;

/// How long a command waits for a job before it says that the work will follow.
const PATIENCE: Duration = Duration::from_secs(20);
/// Finished jobs are kept this long, so that their keys go on preventing repeats.
const KEPT: TimeDelta = TimeDelta::days(400);

/// A job that is waiting to be tried again holds up its lane, so that nothing overtakes it.
const IS_DUE: &str = "state = 'waiting' AND due <= ?1
    AND lane NOT IN (SELECT lane FROM jobs INDEXED BY failing_jobs WHERE state = 'waiting' AND failures > 0 AND due > ?1)";

/// A lane that no other job may use until this is dropped.
pub struct Hold {
    journal: Journal,
    lane: String,
}

impl Hold {
    /// Swaps the held job for what it stood for.
    pub fn replace_with(self, batch: &Batch) -> Result<()> {
        self.journal.store_replacing(Some(&self.lane), batch)
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.journal.busy_lanes.lock().remove(&self.lane);
        self.journal.changed.send_replace(());
    }
}

/// A job that is about to run.
pub(super) struct Claimed {
    pub id: String,
    pub kind: String,
    pub payload: String,
    pub failures: u32,
    revision: i64,
    _hold: Hold,
}

/// How a run ended.
pub(super) enum Ending {
    Well(Outcome),
    Retry(DateTime<Utc>),
    GaveUp,
}

/// How much work there is.
#[derive(Debug, Clone, Copy)]
pub struct Backlog {
    /// Running now, or about to.
    pub due: i64,
    /// Failed, and waiting for another try.
    pub retrying: i64,
    /// All unfinished jobs, timers included.
    pub waiting: i64,
    pub given_up: i64,
}

impl Journal {
    /// Stores a job that runs only if the hold is dropped unresolved, as it is by a crash.
    pub fn hold(&self, job: &impl Job) -> Result<Hold> {
        self.busy_lanes.lock().insert(job.id());
        let hold = Hold { journal: self.clone(), lane: job.id() };
        self.add_durably(job)?;
        Ok(hold)
    }

    /// Up to `most` jobs that are due, each the oldest in a free lane.
    pub(super) fn claim(&self, most: usize) -> Result<Vec<Claimed>> {
        let connection = self.connection.lock();
        let mut query = connection.prepare_cached(
            &format!("SELECT lane, id, kind, payload, failures, revision, min(rowid) AS position FROM jobs INDEXED BY waiting_jobs
             WHERE {IS_DUE} GROUP BY lane ORDER BY position"),
        )?;
        let (mut rows, mut claimed) =
            (query.query([self.clock.now().timestamp_millis()])?, Vec::new());
        while claimed.len() < most
            && let Some(row) = rows.next()?
        {
            let lane: String = row.get(0)?;
            if self.busy_lanes.lock().insert(lane.clone()) {
                let _hold = Hold { journal: self.clone(), lane };
                let (id, kind, payload, failures, revision) =
                    (row.get(1)?, row.get(2)?, row.get(3)?, row.get(4)?, row.get(5)?);
                claimed.push(Claimed { id, kind, payload, failures, revision, _hold });
            }
        }
        Ok(claimed)
    }

    /// When the next job that is not yet due will be.
    pub(super) fn next_due(&self, after: DateTime<Utc>) -> Result<Option<DateTime<Utc>>> {
        let connection = self.connection.lock();
        let mut query = connection
            .prepare_cached("SELECT min(due) FROM jobs WHERE state = 'waiting' AND due > ?1")?;
        let due: Option<i64> = query.query_row([after.timestamp_millis()], |row| row.get(0))?;
        Ok(due.and_then(DateTime::from_timestamp_millis))
    }

    /// Records a run. A job that was added again meanwhile stays due, and a finished job loses
    /// its payload, which may hold an address.
    pub(super) fn finish(&self, job: &Claimed, ending: &Ending) -> Result<()> {
        let now = self.clock.now();
        let (state, due, failures, result) = match ending {
            Ending::Well(Outcome::Done(result)) => ("done", now, 0, Some(result.to_string())),
            Ending::Well(Outcome::Later(due)) => ("waiting", *due, 0, None),
            Ending::Retry(due) => ("waiting", *due, job.failures + 1, None),
            Ending::GaveUp => ("failed", now, job.failures + 1, None),
        };
        self.connection
            .lock()
            .prepare_cached(
                "UPDATE jobs SET state = ?1, due = ?2, failures = ?3, result = ?4,
                 payload = iif(?1 = 'waiting', payload, '') WHERE id = ?5 AND revision = ?6",
            )?
            .execute(params![
                state,
                due.timestamp_millis(),
                failures,
                result,
                job.id,
                job.revision
            ])?;
        if state != "waiting" && !emails_in(&job.payload).is_empty() {
            self.scrub()?;
        }
        Ok(())
    }

    /// Waits for a job's next run, and gives its result. `None` means that it has not finished:
    /// it failed and will be tried again, or it is slow.
    pub async fn result_of<T: DeserializeOwned>(&self, job: &impl Job) -> Option<T> {
        let (id, mut changes) = (job.id(), self.changed.subscribe());
        let finished = async {
            loop {
                match self.progress(&id).ok().flatten()? {
                    (_, Some(result)) => return serde_json::from_str(&result).ok(),
                    (0, None) if !self.is_held_up(&id).ok()? => changes.changed().await.ok()?,
                    _ => return None,
                }
            }
        };
        tokio::time::timeout(PATIENCE, finished).await.ok().flatten()
    }

    /// A job's failures in a row and its result, if it is in the journal.
    pub fn progress(&self, id: &str) -> Result<Option<(u32, Option<String>)>> {
        let connection = self.connection.lock();
        let mut query =
            connection.prepare_cached("SELECT failures, result FROM jobs WHERE id = ?1")?;
        Ok(query.query_row([id], |row| Ok((row.get(0)?, row.get(1)?))).optional()?)
    }

    fn is_held_up(&self, id: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM jobs WHERE state = 'waiting' AND failures > 0 AND lane = (SELECT lane FROM jobs WHERE id = ?1)";
        Ok(self.connection.lock().prepare_cached(sql)?.exists([id])?)
    }

    pub fn gave_up(&self, id: &str) -> Result<bool> {
        Ok(self
            .connection
            .lock()
            .prepare_cached("SELECT 1 FROM jobs WHERE id = ?1 AND state = 'failed'")?
            .exists([id])?)
    }

    pub fn backlog(&self) -> Result<Backlog> {
        Ok(self.connection.lock().query_row(
            &format!("SELECT count(*) FILTER (WHERE {IS_DUE}), count(*) FILTER (WHERE failures > 0), count(*),
                (SELECT count(*) FROM jobs WHERE state = 'failed') FROM jobs WHERE state = 'waiting'"),
[self.clock.now().timestamp_millis()],
            |row| Ok(Backlog { due: row.get(0)?, retrying: row.get(1)?, waiting: row.get(2)?, given_up: row.get(3)? }),
        )?)
    }

    /// Whatever made jobs fail may have been mended by a restart, so none need wait.
    pub fn retry_now(&self) -> Result<()> {
        let sql = "UPDATE jobs SET due = min(due, ?1) WHERE state = 'waiting' AND failures > 0";
        self.connection.lock().execute(sql, [self.clock.now().timestamp_millis()])?;
        Ok(())
    }

    /// Forgets jobs that finished long ago.
    pub fn prune(&self) -> Result<()> {
        let before = (self.clock.now() - KEPT).timestamp_millis();
        self.connection
            .lock()
            .execute("DELETE FROM jobs WHERE state != 'waiting' AND due < ?1", [before])?;
        Ok(())
    }
}
