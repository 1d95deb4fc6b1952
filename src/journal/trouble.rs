//! Jobs that are failing or have given up, and what an admin can do about them.

use chrono::{DateTime, TimeDelta, Utc};
use rusqlite::{OptionalExtension, params};
use serde::{Deserialize, Serialize};

use super::queue::{Claimed, Ending, IS_DUE};
use super::{Batch, Journal, Lifetime, Mark};
use crate::error::Result;

/// How long an admin can retry a job that was given up. After that its payload is deleted, because
/// the payload may hold an address.
pub(crate) const RETRY_POSSIBLE_FOR: TimeDelta = TimeDelta::days(14);

const LAST_FAILURE: Mark<String, LastFailure, ()> = Journal::last_failure_mark();
/// The SQL condition for a job that has a `LAST_FAILURE` mark. A failed job without the mark is one
/// that was set aside.
const HAS_LAST_FAILURE: &str = "EXISTS (SELECT 1 FROM marks WHERE key = 'job-failure:' || jobs.id)";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LastFailure {
    pub description: String,
    pub cause: String,
    /// Whether an admin may dismiss the job. This is false for work that must never be lost.
    pub may_be_dismissed: bool,
    pub goes_stale: bool,
}

pub(crate) struct TroubledJob {
    pub id: String,
    pub failure: LastFailure,
    pub tries: u32,
    pub state: Trouble,
}

#[derive(Clone, Copy)]
pub(crate) enum Trouble {
    Failing {
        next_try: DateTime<Utc>,
    },
    /// `is_overtaken` means that a later job in the same lane has finished, such as a later message
    /// to the same person.
    GivenUp {
        at: DateTime<Utc>,
        is_overtaken: bool,
    },
}

#[derive(PartialEq)]
pub(crate) enum Dismissal {
    Dismissed,
    IsRunning,
    /// The job has meanwhile succeeded, been enqueued afresh, or been dismissed.
    NoLongerTroubled,
}

pub(super) fn unreadable_job(id: &str) -> String {
    format!("Work left by another version of pssbot ({id})")
}

impl Journal {
    /// The mark that holds a job's latest failure. Its key is the job's id.
    pub(crate) const fn last_failure_mark<Context>() -> Mark<String, LastFailure, Context> {
        Mark::new("job-failure:", Lifetime::For(TimeDelta::days(30)))
    }

    pub(super) fn note_how_it_ended(&self, job: &Claimed, ending: &Ending) -> Result<()> {
        let mut batch = Batch::default();
        match ending {
            Ending::Retry(_, failure) | Ending::GaveUp(failure) => {
                batch.set(LAST_FAILURE, &job.id, failure)
            }
            _ if self.contains(LAST_FAILURE, &job.id)? => batch.remove(LAST_FAILURE, &job.id),
            _ => {}
        }
        self.store(&batch)
    }

    /// Returns the jobs that are failing or have been given up, with the given-up jobs first.
    pub(crate) fn troubled_jobs(&self) -> Result<Vec<TroubledJob>> {
        let sql = "SELECT id, failures, due, state = 'failed', state = 'failed' AND EXISTS (
                SELECT 1 FROM jobs AS later WHERE later.lane = jobs.lane AND later.rowid > jobs.rowid AND later.state = 'done'
            ) FROM jobs WHERE failures > 0 AND payload != '' ORDER BY state, rowid";
        let rows: Vec<(String, u32, i64, bool, bool)> = (self.database.read().prepare(sql)?)
            .query_map([], |row| row.try_into())?
            .collect::<Result<_, _>>()?;
        let mut jobs = Vec::new();
        for (id, tries, due, has_given_up, is_overtaken) in rows {
            let failure = self.get(LAST_FAILURE, &id)?.unwrap_or_else(|| LastFailure {
                description: unreadable_job(&id),
                cause: "it waits for a version that can read it".into(),
                may_be_dismissed: false,
                goes_stale: false,
            });
            let due = DateTime::from_timestamp_millis(due).unwrap_or_default();
            let state = match has_given_up {
                true => Trouble::GivenUp { at: due, is_overtaken },
                false => Trouble::Failing { next_try: due },
            };
            jobs.push(TroubledJob { id, failure, tries, state });
        }
        Ok(jobs)
    }

    /// Makes a troubled job due now, with a new day's worth of tries. The job counts as troubled
    /// until a run succeeds. Returns `false` if the job was no longer troubled.
    pub(crate) fn retry(&self, job: &TroubledJob) -> Result<bool> {
        let sql = "UPDATE jobs SET state = 'waiting', due = ?2, failures = 1
            WHERE id = ?1 AND failures > 0 AND payload != ''";
        let retried = self.execute(sql, params![job.id, self.now().timestamp_millis()])?;
        self.changed.send_replace(());
        Ok(retried > 0)
    }

    /// Returns once a job that was retried is no longer due.
    pub(crate) async fn wait_for_next_run(&self, job: &TroubledJob) {
        let sql = format!("SELECT 1 FROM jobs WHERE id = ?2 AND {IS_DUE}");
        let is_due = || {
            let values = params![self.now().timestamp_millis(), job.id];
            self.database
                .read()
                .prepare_cached(&sql)
                .and_then(|mut query| query.exists(values))
                .unwrap_or(false)
        };
        let mut changes = self.changed.subscribe();
        while is_due() && changes.changed().await.is_ok() {}
    }

    pub(crate) fn dismiss(&self, job: &TroubledJob) -> Result<Dismissal> {
        // The runner cannot claim a job while this closure holds the connection.
        let dismissal = self.database.write(|connection| -> Result<Dismissal> {
let sql = "SELECT lane FROM jobs WHERE id = ?1 AND state = 'waiting'";
let lane: Option<String> = connection.query_row(sql, [&job.id], |row| row.get(0)).optional()?;
if lane.is_some_and(|lane| self.busy_lanes.lock().contains(&lane)) { return Ok(Dismissal::IsRunning); }
let sql = "UPDATE jobs SET state = 'done', payload = '', result = 'null', due = ?2, revision = revision + 1
                WHERE id = ?1 AND failures > 0 AND payload != ''";
let dismissed = connection.execute(sql, params![job.id, self.now().timestamp_millis()])?;
Ok(if dismissed > 0 { Dismissal::Dismissed } else { Dismissal::NoLongerTroubled })
})?;
        self.changed.send_replace(());
        self.empty_write_ahead_log()?;
        Ok(dismissal)
    }

    pub(super) fn drop_old_payloads(&self) -> Result<()> {
        let sql = format!(
            "UPDATE jobs SET payload = '' WHERE state = 'failed' AND payload != '' AND due < ?1 AND {HAS_LAST_FAILURE}"
        );
        let before = (self.now() - RETRY_POSSIBLE_FOR).timestamp_millis();
        let dropped = self.execute(&sql, [before])?;
        if dropped > 0 { self.empty_write_ahead_log() } else { Ok(()) }
    }

    /// Puts the set-aside jobs of these kinds back in the queue, in case this release can read
    /// them.
    pub(super) fn resume_set_aside<'a>(&self, kinds: impl Iterator<Item = &'a str>) -> Result<()> {
        let sql = format!(
            "UPDATE jobs SET state = 'waiting', failures = 0 WHERE state = 'failed' AND payload != ''
                AND kind IN (SELECT value FROM json_each(?1)) AND NOT {HAS_LAST_FAILURE}"
        );
        let kinds = serde_json::Value::from_iter(kinds).to_string();
        self.execute(&sql, [kinds])?;
        Ok(())
    }
}
