//! Storing batches, and reading marks.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, OptionalExtension, TransactionBehavior, params};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::watch;

use super::{Batch, Job};
use crate::clock::SharedClock;
use crate::error::{Error, Fault, Result};

/// A handle on the journal.
#[derive(Clone)]
pub struct Journal {
    pub(super) connection: Arc<Mutex<Connection>>,
    pub(super) clock: SharedClock,
    /// Lanes that are running or held. They are only in memory, so a crash frees them.
    pub(super) busy_lanes: Arc<Mutex<HashSet<String>>>,
    pub(super) changed: watch::Sender<()>,
    extending: Arc<Mutex<()>>,
}

impl Journal {
    pub(super) fn new(connection: Connection, clock: SharedClock) -> Self {
        let connection = Arc::new(Mutex::new(connection));
        Self {
            connection,
            clock,
            busy_lanes: Arc::default(),
            changed: watch::Sender::new(()),
            extending: Arc::default(),
        }
    }

    pub fn add(&self, job: &impl Job) -> Result<()> {
        self.store(&Batch::of(job))
    }

    /// As [`Self::add`], and it survives a power cut too. That takes a wait for the disk, so it is
    /// for what nothing else could bring back.
    pub fn add_durably(&self, job: &impl Job) -> Result<()> {
        let mut connection = self.connection.lock();
        connection.pragma_update(None, "synchronous", "FULL")?;
        let stored = self.write(&mut connection, None, &Batch::of(job));
        connection.pragma_update(None, "synchronous", "NORMAL")?;
        stored
    }

    /// Once this returns, the batch survives a crash of the process.
    pub fn store(&self, batch: &Batch) -> Result<()> {
        if batch.is_empty() { Ok(()) } else { self.store_replacing(None, batch) }
    }

    pub(super) fn store_replacing(&self, replaced: Option<&str>, batch: &Batch) -> Result<()> {
        self.write(&mut self.connection.lock(), replaced, batch)
    }

    fn write(
        &self,
        connection: &mut Connection,
        replaced: Option<&str>,
        batch: &Batch,
    ) -> Result<()> {
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        if let Some(id) = replaced {
            transaction.execute("DELETE FROM jobs WHERE id = ?1", [id])?;
        }
        for job in &batch.jobs {
            let due = job.due.unwrap_or_else(|| self.clock.now()).timestamp_millis();
            transaction.prepare_cached(
                "INSERT INTO jobs (id, kind, lane, payload, state, due) VALUES (?1, ?2, ?3, ?4, 'waiting', ?5)
                 ON CONFLICT DO UPDATE SET payload = ?4, state = 'waiting', due = ?5, failures = 0,
                     revision = revision + 1, result = NULL WHERE ?6",
            )?.execute(params![job.id, job.kind, job.lane, job.payload.to_string(), due, job.repeats])?;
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

    pub fn set_mark(&self, key: &str, value: impl Serialize) -> Result<()> {
        self.store(Batch::default().mark(key, value))
    }

    pub fn mark<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        let connection = self.connection.lock();
        let mut query = connection.prepare_cached("SELECT value FROM marks WHERE key = ?1")?;
        let value: Option<String> = query.query_row([key], |row| row.get(0)).optional()?;
        Ok(value.as_deref().map(serde_json::from_str).transpose()?)
    }

    /// The marks whose keys begin with `prefix`, by the rest of their keys.
    pub fn marks<T: DeserializeOwned>(&self, prefix: &str) -> Result<HashMap<String, T>> {
        let connection = self.connection.lock();
        let mut query = connection.prepare_cached(
            "SELECT substr(key, length(?1) + 1), value FROM marks WHERE key >= ?1 AND key < ?1 || char(0x10FFFF)",
        )?;
        let rows = query.query_map([prefix], |row| Ok((row.get(0)?, row.get::<_, String>(1)?)))?;
        rows.map(|row| {
            let (key, value) = row?;
            Ok((key, serde_json::from_str(&value)?))
        })
        .collect()
    }

    /// Appends the items that a list does not hold yet, in one step, and returns the whole list.
    pub fn extend_list(&self, key: &str, items: &[String]) -> Result<Vec<String>> {
        let _alone = self.extending.lock();
        let mut list: Vec<String> = self.mark(key)?.unwrap_or_default();
        let held: HashSet<&String> = list.iter().collect();
        let new: Vec<String> = items.iter().filter(|item| !held.contains(item)).cloned().collect();
        if !new.is_empty() {
            list.extend(new);
            self.set_mark(key, &list)?;
        }
        Ok(list)
    }

    /// Empties SQLite's log, where the bytes of a finished job would otherwise linger.
    pub(super) fn scrub(&self) -> Result<()> {
        Ok(self.connection.lock().execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?)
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
