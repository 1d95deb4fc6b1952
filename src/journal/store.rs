//! The `Journal` handle, and how it stores batches of jobs and marks.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, Params, TransactionBehavior, params};
use tokio::sync::watch;

use super::database::{Database, run_blocking};
use super::followed::FollowedMarks;
use super::{BackgroundJob, Batch};
use crate::clock::SharedClock;
use crate::error::{Error, Fault, Result};

/// A job that is already there is replaced only if it repeats (`?6`).
const INSERT_JOB: &str = "
    INSERT INTO jobs (id, kind, lane, payload, state, due) VALUES (?1, ?2, ?3, ?4, 'waiting', ?5)
    ON CONFLICT DO UPDATE SET payload = ?4, state = 'waiting', due = ?5, failures = 0,
        revision = revision + 1, result = NULL WHERE ?6";

/// A handle on the journal.
#[derive(Clone)]
pub struct Journal {
    pub(super) database: Arc<Database>,
    pub(super) directory: Arc<Path>,
    pub(super) clock: SharedClock,
    /// Lanes that are running or held. They are only in memory, so a crash frees them.
    pub(super) busy_lanes: Arc<Mutex<HashSet<String>>>,
    pub(super) changed: watch::Sender<()>,
    /// Held while a mark is read, changed and stored again, so that no update is lost.
    pub(super) mark_update_lock: Arc<Mutex<()>>,
    /// How often paused jobs have been resumed.
    pub(super) resumptions: Arc<AtomicU64>,
    pub(super) followed: Arc<FollowedMarks>,
    has_failed_to_write: Arc<AtomicBool>,
    /// Whether the jobs stored through this handle are run by another process, with its own clock.
    hands_jobs_over: bool,
}

impl Journal {
    pub(super) fn new(connection: Connection, directory: &Path, clock: SharedClock) -> Self {
        Self {
            database: Arc::new(Database::new(connection)),
            directory: directory.into(),
            has_failed_to_write: Arc::default(),
            clock,
            busy_lanes: Arc::default(),
            changed: watch::Sender::new(()),
            mark_update_lock: Arc::default(),
            resumptions: Arc::default(),
            followed: Arc::default(),
            hands_jobs_over: false,
        }
    }

    /// Returns a handle for passing jobs to a bot in another process. Its jobs are due at once,
    /// whatever that bot's clock says.
    pub(crate) fn handing_jobs_over(self) -> Self {
        Self { hands_jobs_over: true, ..self }
    }

    pub(crate) fn now(&self) -> chrono::DateTime<chrono::Utc> {
        self.clock.now()
    }

    pub(crate) fn enqueue(&self, job: &impl BackgroundJob) -> Result<()> {
        self.store(&Batch::with_job(job))
    }

    /// Once this returns, the batch survives a crash of the process.
    pub fn store(&self, batch: &Batch) -> Result<()> {
        if batch.is_empty() { Ok(()) } else { self.store_replacing(None, batch) }
    }

    /// As [`Self::store`], but the batch survives a power cut too. This waits for the disk, so use
    /// it only for what could not be recovered in any other way.
    pub(crate) fn store_durably(&self, batch: &Batch) -> Result<()> {
        let stored = self.database.write(|connection| {
            connection.pragma_update(None, "synchronous", "FULL")?;
            let stored = self.write(connection, None, batch);
            connection.pragma_update(None, "synchronous", "NORMAL").and(stored)
        });
        run_blocking(|| super::change_log::sync(&self.directory, self.now().date_naive()));
        self.note_write_failure(stored)
    }

    /// Stores a batch, and deletes the job whose id is `replaced` in the same transaction.
    pub(super) fn store_replacing(&self, replaced: Option<&str>, batch: &Batch) -> Result<()> {
        self.note_write_failure(
            self.database.write(|connection| self.write(connection, replaced, batch)),
        )
    }

    /// Runs one statement, and returns how many rows it changed.
    pub(super) fn execute(&self, sql: &str, values: impl Params) -> Result<usize> {
        self.note_write_failure(
            self.database.write(|connection| connection.prepare_cached(sql)?.execute(values)),
        )
    }

    /// Whether a write has failed since [`Self::try_writing_again`] last succeeded.
    pub(crate) fn has_failed_to_write(&self) -> bool {
        self.has_failed_to_write.load(SeqCst)
    }

    /// Makes a write that changes nothing but does reach the disk, and returns whether it worked.
    pub(crate) fn try_writing_again(&self) -> bool {
        self.has_failed_to_write.store(false, SeqCst);
        let rewrite_the_header = |connection: &mut Connection| {
            connection.pragma_update(None, "user_version", super::open::FORMAT)
        };
        self.note_write_failure(self.database.write(rewrite_the_header)).is_ok()
    }

    pub(super) fn note_write_failure<T>(&self, written: rusqlite::Result<T>) -> Result<T> {
        self.has_failed_to_write.fetch_or(written.is_err(), SeqCst);
        Ok(written?)
    }

    fn write(
        &self,
        connection: &mut Connection,
        replaced: Option<&str>,
        batch: &Batch,
    ) -> rusqlite::Result<()> {
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        if let Some(id) = replaced {
            transaction.execute("DELETE FROM jobs WHERE id = ?1", [id])?;
        }
        let at_once = if self.hands_jobs_over { chrono::DateTime::UNIX_EPOCH } else { self.now() };
        for job in batch.jobs.iter().chain(self.followed.jobs_for(batch)) {
            let due = job.due.unwrap_or(at_once).timestamp_millis();
            let payload = job.payload.to_string();
            let values = params![job.id, job.kind, job.lane, payload, due, job.repeats];
            transaction.prepare_cached(INSERT_JOB)?.execute(values)?;
        }
        for (key, value) in &batch.marks {
            match value {
                Some(value) => transaction
                    .prepare_cached("REPLACE INTO marks VALUES (?1, ?2)")?
                    .execute([key, &value.to_string()])?,
                None => transaction.execute("DELETE FROM marks WHERE key = ?1", [key])?,
            };
        }
        transaction.commit()?;
        self.changed.send_replace(());
        Ok(())
    }

    /// Empties SQLite's write-ahead log, where a finished job's payload would otherwise stay on
    /// disk.
    pub(super) fn empty_write_ahead_log(&self) -> Result<()> {
        Ok(self
            .database
            .write(|connection| connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)"))?)
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let fault = Fault::new(format!("the journal failed: {error}"));
        Self::Fault(match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
                fault.advising("The bot's disk is full or failing. Please tell the admin.")
            }
            _ => fault,
        })
    }
}
