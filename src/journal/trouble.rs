//! Jobs that are failing or have given up, and what an admin can do about them.

use chrono::{DateTime, TimeDelta, Utc};
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::queue::{Claimed, Ending, IS_DUE};
use super::{Batch, Journal, Lifetime, Mark};
use crate::error::Result;

/// How long a job that gave up can be tried again. Its payload, which may hold an address, then goes.
pub(crate) const RETRY_POSSIBLE_FOR: TimeDelta = TimeDelta::days(14);

const LAST_FAILURE: Mark<String, LastFailure, ()> = Journal::last_failure_mark();
/// Of the failed jobs, only those that were set aside have no such mark.
const HAS_LAST_FAILURE: &str = "EXISTS (SELECT 1 FROM marks WHERE key = 'job-failure:' || jobs.id)";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LastFailure {
    pub description: String,
    pub cause: String,
    /// Not so for what must never be lost.
    pub may_be_dismissed: bool,
}

pub(crate) struct TroubledJob {
    pub id: String,
    pub failure: LastFailure,
    pub tries: u32,
    /// `None` if it has given up.
    pub next_try: Option<DateTime<Utc>>,
}

impl Journal {
    /// By the job's id.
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

    /// Those that have given up come first.
    pub(crate) fn troubled_jobs(&self) -> Result<Vec<TroubledJob>> {
        let sql = "SELECT id, failures, iif(state = 'waiting', due, NULL) FROM jobs
            WHERE failures > 0 AND payload != '' ORDER BY state, rowid";
        let rows: Vec<(String, u32, Option<i64>)> = (self.connection.lock().prepare(sql)?)
            .query_map([], |row| row.try_into())?
            .collect::<Result<_, _>>()?;
        let mut jobs = Vec::new();
        for (id, tries, due) in rows {
            let failure = self.get(LAST_FAILURE, &id)?.unwrap_or_else(|| LastFailure {
                description: id.clone(),
                cause: "it is from another version of pssbot".into(),
                may_be_dismissed: false,
            });
            jobs.push(TroubledJob {
                id,
                failure,
                tries,
                next_try: due.and_then(DateTime::from_timestamp_millis),
            });
        }
        Ok(jobs)
    }

    /// Makes a troubled job due now, with a whole day of tries before it.
    pub(crate) fn retry(&self, job: &TroubledJob) -> Result<()> {
        let sql = "UPDATE jobs SET state = 'waiting', due = ?2, failures = 0
            WHERE id = ?1 AND failures > 0 AND payload != ''";
        self.connection.lock().execute(sql, params![job.id, self.now().timestamp_millis()])?;
        self.changed.send_replace(());
        Ok(())
    }

    /// Returns once a job that was retried is no longer due.
    pub(crate) async fn wait_for_next_run(&self, job: &TroubledJob) {
        let sql = format!("SELECT 1 FROM jobs WHERE id = ?2 AND {IS_DUE}");
        let is_due = || {
            let values = params![self.now().timestamp_millis(), job.id];
            self.connection
                .lock()
                .prepare_cached(&sql)
                .and_then(|mut query| query.exists(values))
                .unwrap_or(false)
        };
        let mut changes = self.changed.subscribe();
        while is_due() && changes.changed().await.is_ok() {}
    }

    /// Drops a troubled job. `false` means that it has succeeded or started afresh meanwhile.
    pub(crate) fn dismiss(&self, job: &TroubledJob) -> Result<bool> {
        let sql = "UPDATE jobs SET state = 'done', payload = '', result = 'null', due = ?2, revision = revision + 1
            WHERE id = ?1 AND failures > 0 AND payload != ''";
        let dismissed =
            self.connection.lock().execute(sql, params![job.id, self.now().timestamp_millis()])?;
        self.changed.send_replace(());
        self.empty_write_ahead_log()?;
        Ok(dismissed > 0)
    }

    pub(super) fn drop_old_payloads(&self) -> Result<()> {
        let sql = format!(
            "UPDATE jobs SET payload = '' WHERE state = 'failed' AND payload != '' AND due < ?1 AND {HAS_LAST_FAILURE}"
        );
        let before = (self.now() - RETRY_POSSIBLE_FOR).timestamp_millis();
        let dropped = self.connection.lock().execute(&sql, [before])?;
        if dropped > 0 { self.empty_write_ahead_log() } else { Ok(()) }
    }

    /// Makes the jobs of these kinds that were set aside wait again.
    pub(super) fn resume_set_aside<'a>(&self, kinds: impl Iterator<Item = &'a str>) -> Result<()> {
        let sql = format!(
            "UPDATE jobs SET state = 'waiting', failures = 0 WHERE state = 'failed' AND payload != ''
                AND kind IN (SELECT value FROM json_each(?1)) AND NOT {HAS_LAST_FAILURE}"
        );
        let kinds = serde_json::Value::from_iter(kinds).to_string();
        self.connection.lock().execute(&sql, [kinds])?;
        Ok(())
    }
}
