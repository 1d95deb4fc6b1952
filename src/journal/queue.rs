//! Claiming jobs, recording how their runs end, holding them back, and waiting for their results.

use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use rusqlite::{OptionalExtension, params};
use serde::de::{DeserializeOwned, IgnoredAny};

use super::slots::{Slot, Slots};
use super::trouble::LastFailure;
use super::{BackgroundJob, Batch, Journal, Outcome};
use crate::domain::masking::emails_in;
use crate::error::Result;

/// How long a command waits for a job before it says that the work will follow.
const PATIENCE: Duration = Duration::from_secs(20);

/// Any change to the document resumes a paused job. If no change is noticed, the job runs again
/// after this long.
const LONGEST_PAUSE: TimeDelta = TimeDelta::hours(12);
/// Stored in the `result` column of a paused job. It is not JSON, so no caller takes it for a
/// result.
const PAUSED: &str = "paused";

/// The SQL condition for a job that may run at the time `?1`. A job that is waiting for a retry
/// holds up its whole lane, so that no later job overtakes it.
pub(super) const IS_DUE: &str = "state = 'waiting' AND due <= ?1
    AND lane NOT IN (SELECT lane FROM jobs INDEXED BY failing_jobs WHERE state = 'waiting' AND failures > 0 AND due > ?1)";

/// A lane that no other job may use until this is dropped.
pub struct Hold {
    journal: Journal,
    lane: String,
}

impl Hold {
    /// Deletes the held job and stores `batch`, in one transaction.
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
    resumptions: u64,
    _hold: Hold,
}

/// How a run ended.
pub(super) enum Ending {
    Succeeded(Outcome),
    Retry(DateTime<Utc>, LastFailure),
    /// The job failed for good. It keeps its payload for a while, so that an admin can retry it.
    GaveUp(LastFailure),
    /// The job waits for someone to fix the document, and holds up no other job meanwhile.
    Paused,
    /// This release cannot read the job. The payload is kept for a release that can.
    SetAside,
}

/// How many jobs are in each state.
#[derive(Debug, Clone, Copy)]
pub struct Backlog {
    /// Jobs that are running now, or are about to run.
    pub due: i64,
    /// Jobs that have failed, and are waiting for another try.
    pub retrying: i64,
    /// All unfinished jobs, timers included.
    pub waiting: i64,
    pub given_up: i64,
}

impl Journal {
    /// Stores a job that runs only if the hold is dropped without being replaced, as in a crash.
    pub(crate) fn enqueue_held(
        &self,
        due: DateTime<Utc>,
        job: &impl BackgroundJob,
    ) -> Result<Hold> {
        let mut batch = Batch::default();
        batch.enqueue_at(due, job);
        self.store_held(job.id(), &batch)
    }

    /// Returns the unfinished jobs of one kind, leaving out any whose payload cannot be read.
    pub(crate) fn unfinished<J: BackgroundJob>(&self) -> Result<Vec<J>> {
        let connection = self.database.read();
        let mut query = connection.prepare_cached(
            "SELECT payload FROM jobs WHERE id > ?1 || ':' AND id < ?1 || ';' AND +state = 'waiting'",
        )?;
        let payloads = query.query_map([J::KIND], |row| row.get(0))?;
        let payloads: Vec<String> = payloads.collect::<Result<_, _>>()?;
        Ok(payloads.iter().filter_map(|payload| serde_json::from_str(payload).ok()).collect())
    }

    /// Deletes a job and stores `batch`, in one transaction.
    pub(crate) fn replace_job(&self, job: &impl BackgroundJob, batch: &Batch) -> Result<()> {
        self.store_replacing(Some(&job.id()), batch)
    }

    pub(super) fn store_held(&self, lane: String, batch: &Batch) -> Result<Hold> {
        self.busy_lanes.lock().insert(lane.clone());
        let hold = Hold { journal: self.clone(), lane };
        self.store_durably(batch)?;
        Ok(hold)
    }

    /// Claims the oldest due job in each free lane, as long as its kind has a free slot.
    pub(super) fn claim(&self, slots: &Slots) -> Result<Vec<(Claimed, Slot)>> {
        let connection = self.database.read();
        let mut query = connection.prepare_cached(&format!(
            "SELECT lane, id, kind, payload, failures, revision, min(rowid) AS position
             FROM jobs INDEXED BY waiting_jobs WHERE {IS_DUE} GROUP BY lane ORDER BY position"
        ))?;
        let mut rows = query.query([self.clock.now().timestamp_millis()])?;
        let mut claimed = Vec::new();
        while let Some(row) = rows.next()? {
            let lane: String = row.get("lane")?;
            let kind: String = row.get("kind")?;
            let mut busy_lanes = self.busy_lanes.lock();
            if busy_lanes.contains(&lane) {
                continue;
            }
            let Some(slot) = slots.take(&kind) else { continue };
            busy_lanes.insert(lane.clone());
            drop(busy_lanes);
            let job = Claimed {
                _hold: Hold { journal: self.clone(), lane },
                id: row.get("id")?,
                kind,
                payload: row.get("payload")?,
                failures: row.get("failures")?,
                revision: row.get("revision")?,
                resumptions: self.resumptions.load(SeqCst),
            };
            claimed.push((job, slot));
        }
        Ok(claimed)
    }

    /// Returns the earliest time after `after` at which a job falls due.
    pub(super) fn next_due(&self, after: DateTime<Utc>) -> Result<Option<DateTime<Utc>>> {
        let connection = self.database.read();
        let mut query = connection
            .prepare_cached("SELECT min(due) FROM jobs WHERE state = 'waiting' AND due > ?1")?;
        let due: Option<i64> = query.query_row([after.timestamp_millis()], |row| row.get(0))?;
        Ok(due.and_then(DateTime::from_timestamp_millis))
    }

    /// Records a run. A job that was enqueued again meanwhile stays due, and a finished job loses
    /// its payload, which may hold an address.
    pub(super) fn finish(&self, job: &Claimed, ending: &Ending) -> Result<()> {
        self.note_how_it_ended(job, ending)?;
        let now = self.clock.now();
        let keeps_payload = self.database.write(|connection| -> Result<bool> {
            let (state, due, failures, result) = match ending {
                Ending::Succeeded(Outcome::Done(result)) => {
                    ("done", now, 0, Some(result.to_string()))
                }
                Ending::Succeeded(Outcome::Later(due)) => ("waiting", *due, 0, None),
                // Paused jobs were resumed during this run, so the document may be fixed by now.
                Ending::Paused if job.resumptions != self.resumptions.load(SeqCst) => {
                    ("waiting", now, 0, None)
                }
                Ending::Paused => ("waiting", now + LONGEST_PAUSE, 0, Some(PAUSED.into())),
                Ending::Retry(due, _) => ("waiting", *due, job.failures + 1, None),
                Ending::GaveUp(_) | Ending::SetAside => ("failed", now, job.failures + 1, None),
            };
            let keeps_payload = state != "done";
            let sql = "UPDATE jobs SET state = ?1, due = ?2, failures = ?3, result = ?4,
            payload = iif(?5, payload, '') WHERE id = ?6 AND revision = ?7";
            let due = due.timestamp_millis();
            let values = params![state, due, failures, result, keeps_payload, job.id, job.revision];
            self.note_write_failure(connection.prepare_cached(sql)?.execute(values))?;
            Ok(keeps_payload)
        })?;
        if !keeps_payload && !emails_in(&job.payload).is_empty() {
            self.empty_write_ahead_log()?;
        }
        Ok(())
    }

    pub(crate) fn resume_paused(&self) -> Result<()> {
        let sql = "UPDATE jobs SET due = ?1, result = NULL WHERE state = 'waiting' AND result = ?2";
        self.database.write(|connection| {
            self.resumptions.fetch_add(1, SeqCst);
            connection.prepare_cached(sql)?.execute(params![self.now().timestamp_millis(), PAUSED])
        })?;
        self.changed.send_replace(());
        Ok(())
    }

    /// Waits for a job's next run, and returns its result. `None` means that the job has not
    /// finished, because it failed, is paused or is slow.
    pub(crate) async fn wait_for_result<T: DeserializeOwned>(
        &self,
        job: &impl BackgroundJob,
    ) -> Option<T> {
        self.wait_for_id(job.id()).await
    }

    /// Waits for several jobs, and returns their results. It waits for one job at a time, because
    /// each wait queries the journal again at every change.
    pub(crate) async fn wait_for_results<T: DeserializeOwned>(
        &self,
        ids: &[String],
    ) -> Vec<Option<T>> {
        let in_turn = async {
            for id in ids {
                self.wait_for_id::<IgnoredAny>(id.clone()).await;
            }
        };
        tokio::time::timeout(PATIENCE, in_turn).await.ok();
        let result = |id: &String| serde_json::from_str(&self.progress(id).ok()??.1?).ok();
        ids.iter().map(result).collect()
    }

    pub(super) async fn wait_for_id<T: DeserializeOwned>(&self, id: String) -> Option<T> {
        let mut changes = self.changed.subscribe();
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

    /// Returns how many times in a row a job has failed, and its result if it has one. Returns
    /// `None` if the job is not in the journal.
    pub fn progress(&self, id: &str) -> Result<Option<(u32, Option<String>)>> {
        let connection = self.database.read();
        let mut query =
            connection.prepare_cached("SELECT failures, result FROM jobs WHERE id = ?1")?;
        Ok(query.query_row([id], |row| Ok((row.get(0)?, row.get(1)?))).optional()?)
    }

    /// Whether any job in this job's lane has failed, and is waiting for a retry.
    fn is_held_up(&self, id: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM jobs WHERE state = 'waiting' AND failures > 0 AND lane = (SELECT lane FROM jobs WHERE id = ?1)";
        Ok(self.database.read().prepare_cached(sql)?.exists([id])?)
    }

    pub fn gave_up(&self, id: &str) -> Result<bool> {
        self.is_in_state(id, "failed")
    }

    pub(super) fn is_in_state(&self, id: &str, state: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM jobs WHERE id = ?1 AND state = ?2";
        Ok(self.database.read().prepare_cached(sql)?.exists([id, state])?)
    }

    pub fn backlog(&self) -> Result<Backlog> {
        let sql = format!(
            "SELECT count(*) FILTER (WHERE {IS_DUE}), count(*) FILTER (WHERE failures > 0), count(*),
                (SELECT count(*) FROM jobs WHERE state = 'failed')
             FROM jobs WHERE state = 'waiting'"
        );
        // The clock is read after the wait for the connection. Otherwise a job that is added during
        // the wait would not count as due.
        let database = self.database.read();
        let now = self.clock.now().timestamp_millis();
        Ok(database.query_row(&sql, [now], |row| {
            Ok(Backlog {
                due: row.get(0)?,
                retrying: row.get(1)?,
                waiting: row.get(2)?,
                given_up: row.get(3)?,
            })
        })?)
    }

    /// Makes every failing job due now. A restart may have fixed whatever made the jobs fail.
    pub fn retry_now(&self) -> Result<()> {
        let sql = "UPDATE jobs SET due = min(due, ?1) WHERE state = 'waiting' AND failures > 0";
        self.execute(sql, [self.clock.now().timestamp_millis()])?;
        Ok(())
    }
}
