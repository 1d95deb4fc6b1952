//! Opening the journal: locking out other processes, migrating to the current format, and replacing
//! a file that cannot be read.

use std::fs::{self, File, TryLockError};
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, TransactionBehavior};

use super::{Journal, backup, change_log};
use crate::clock::SharedClock;
use crate::error::{Error, Result};

pub(super) const FILE: &str = "journal.sqlite";
pub(super) const FORMAT: usize = MIGRATIONS.len();

/// Entry `n` takes format `n` to format `n + 1`. A released entry is never edited.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE jobs (
        id TEXT PRIMARY KEY,
        kind TEXT NOT NULL,
        lane TEXT NOT NULL,
        payload TEXT NOT NULL,
        state TEXT NOT NULL CHECK (state IN ('waiting', 'done', 'failed')),
        due INTEGER NOT NULL,
        failures INTEGER NOT NULL DEFAULT 0,
        revision INTEGER NOT NULL DEFAULT 0,
        result TEXT
    );
    CREATE INDEX waiting_jobs ON jobs (due) WHERE state = 'waiting';
    CREATE INDEX failing_jobs ON jobs (due) WHERE state = 'waiting' AND failures > 0;
    CREATE TABLE marks (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
"];

/// Tables that an older release can ignore. They need no new format, so an older release can still
/// open the journal after a rollback. The trigger is stored in the file, so it keeps working then.
const OPTIONAL_TABLES: &str = "
    CREATE TABLE IF NOT EXISTS mark_expiries (key TEXT PRIMARY KEY, expires INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TRIGGER IF NOT EXISTS setting_a_mark_renews_it AFTER INSERT ON marks
        BEGIN DELETE FROM mark_expiries WHERE key = new.key; END;
";

/// The right to run the journal's jobs. The system releases it however the process ends.
pub struct ProcessLock {
    _file: File,
}

impl ProcessLock {
    /// Returns `None` when another process holds the lock.
    pub fn acquire(directory: &Path) -> Result<Option<Self>> {
        Self::acquire_named(directory, "lock")
    }

    /// Takes a lock for some other work that only one process may do at a time.
    pub(crate) fn acquire_named(directory: &Path, name: &str) -> Result<Option<Self>> {
        let unusable = |error| unusable(directory, &error);
        fs::DirBuilder::new().recursive(true).mode(0o700).create(directory).map_err(unusable)?;
        let file = File::create(directory.join(name)).map_err(unusable)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Self { _file: file })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(unusable(error)),
        }
    }
}

/// An open journal.
pub struct Opened {
    pub journal: Journal,
    /// Where the previous journal was moved to, if it was damaged or too new.
    pub set_aside: Option<PathBuf>,
}

/// What became of a journal that could not be opened.
pub(crate) struct Replaced {
    pub loss: Loss,
    /// Where the old file was moved to, or `None` if there was no file.
    pub set_aside: Option<PathBuf>,
    /// Whether the journal was restored from a backup. If not, the new journal is empty, and the
    /// error says why.
    pub restored: Result<()>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Loss {
    Missing,
    Damaged,
    TooNew,
}

impl Journal {
    /// Opens the journal in order to run its jobs.
    pub fn open(directory: &Path, lock: &ProcessLock, clock: SharedClock) -> Result<Opened> {
        let (journal, replaced) = Self::open_or_replace(directory, lock, clock)?;
        Ok(Opened { journal, set_aside: replaced.and_then(|replaced| replaced.set_aside) })
    }

    pub(crate) fn open_or_replace(
        directory: &Path,
        _lock: &ProcessLock,
        clock: SharedClock,
    ) -> Result<(Self, Option<Replaced>)> {
        let path = directory.join(FILE);
        let Some(loss) = detect_loss(directory)? else {
            return Ok((Self::attach(directory, clock)?, None));
        };
        let reason = if loss == Loss::TooNew { "newer" } else { "damaged" };
        let set_aside =
            directory.join(format!("{reason}-{}.sqlite", clock.now().format("%Y%m%dT%H%M%S")));
        move_database(&path, &set_aside)?;
        let restored = backup::restore(directory);
        if loss == Loss::TooNew && restored.is_err() {
            // The newer journal is undamaged, so put it back rather than start with an empty one.
            // `attach` then fails, and tells the admin to run the newer release.
            move_database(&set_aside, &path)?;
        }
        let set_aside = (loss != Loss::Missing).then_some(set_aside);
        Ok((Self::attach(directory, clock)?, Some(Replaced { loss, set_aside, restored })))
    }

    /// Checks that a bot could keep its journal in the folder. The check leaves no file behind.
    pub fn inspect(directory: &Path) -> Result<()> {
        let nearest = directory.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        let probe = nearest.join(format!(".probe-{}", std::process::id()));
        fs::write(&probe, "")
            .and_then(|()| fs::remove_file(probe))
            .map_err(|error| unusable(directory, &error))?;
        // SQLite keeps `user_version` at this place in its header.
        let mut format = [0; 4];
        let is_read = File::open(directory.join(FILE))
            .and_then(|file| file.read_exact_at(&mut format, 60))
            .is_ok();
        let format = u32::from_be_bytes(format) as usize;
        if is_read
            && format > FORMAT
            && !backup::can_go_back_from(directory, format)
            && !is_damaged(&directory.join(FILE))?
        {
            Err(too_new(format))
        } else {
            Ok(())
        }
    }

    /// Opens an existing journal read-only, to look at its marks.
    pub(crate) fn peek(directory: &Path, clock: SharedClock) -> Option<Self> {
        Some(Self::new(open_to_read(directory)?, directory, clock))
    }

    /// Makes a journal in memory, with the marks of the folder's journal if there is one. A process
    /// that works beside the bot can then know what the bot knows, and disturb none of the bot's
    /// jobs.
    pub(crate) fn scratch_copy(directory: &Path, clock: SharedClock) -> Result<Self> {
        let mut connection = Connection::open_in_memory()?;
        migrate(&mut connection, MIGRATIONS)?;
        connection.execute_batch(OPTIONAL_TABLES)?;
        let copy = Self::new(connection, directory, clock.clone());
        let marks = Self::peek(directory, clock).map(|it| it.read_marks("")).transpose()?;
        let marks = marks.into_iter().flatten().map(|(key, value)| (key, Some(value))).collect();
        copy.store(&super::Batch { jobs: Vec::new(), marks })?;
        Ok(copy)
    }

    /// Whether the folder holds a journal that the next start would set aside. It changes no file.
    pub(crate) fn is_damaged_in(directory: &Path) -> bool {
        open_to_read(directory).is_some_and(|journal| fails_its_check(&journal).unwrap_or(false))
    }

    /// Opens the journal beside a running bot, in order to hand it work.
    pub fn attach(directory: &Path, clock: SharedClock) -> Result<Self> {
        let mut connection = Connection::open(directory.join(FILE))?;
        connection.busy_timeout(Duration::from_secs(5))?;
        connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON; PRAGMA cache_size = -256; PRAGMA temp_store = MEMORY;",
        )?;
        migrate(&mut connection, MIGRATIONS)?;
        connection.execute_batch(OPTIONAL_TABLES)?;
        change_log::start(&connection, directory, clock.clone())?;
        Ok(Self::new(connection, directory, clock))
    }
}

fn open_to_read(directory: &Path) -> Option<Connection> {
    let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY;
    Connection::open_with_flags(directory.join(FILE), flags).ok()
}

/// Returns why the journal must be replaced, if it must. A missing or empty file counts as a loss
/// only if there is a backup. Otherwise this is simply the first start.
fn detect_loss(directory: &Path) -> Result<Option<Loss>> {
    let path = directory.join(FILE);
    Ok(match path.metadata().map(|file| file.len()) {
        Err(_) => backup::exists(directory).then_some(Loss::Missing),
        Ok(0) => backup::exists(directory).then_some(Loss::Damaged),
        Ok(_) if is_damaged(&path)? => Some(Loss::Damaged),
        Ok(_) => {
            let format = format_of(&Connection::open(&path)?)?;
            backup::can_go_back_from(directory, format).then_some(Loss::TooNew)
        }
    })
}

fn move_database(from: &Path, to: &Path) -> Result<()> {
    for suffix in ["-wal", "-shm", ""] {
        let part = |path: &Path| PathBuf::from(format!("{}{suffix}", path.display()));
        if part(from).exists() {
            fs::rename(part(from), part(to)).map_err(Error::fault)?;
        }
    }
    Ok(())
}

fn format_of(connection: &Connection) -> Result<usize> {
    Ok(connection.pragma_query_value(None, "user_version", |row| row.get(0))?)
}

fn unusable(directory: &Path, error: &std::io::Error) -> Error {
    Error::mistake(format!("PSSBOT_STATE_DIR ({}) cannot be used: {error}.", directory.display()))
}

fn too_new(format: usize) -> Error {
    Error::mistake(format!(
        "The journal has format {format}, from a newer pssbot. Run that version."
    ))
}

pub(super) fn is_damaged(path: &Path) -> Result<bool> {
    fails_its_check(&Connection::open(path)?)
}

pub(super) fn fails_its_check(connection: &Connection) -> Result<bool> {
    let verdict = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0));
    match verdict {
        Ok(verdict) => Ok(verdict != "ok"),
        Err(error) => match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt) => Ok(true),
            _ => Err(error.into()),
        },
    }
}

fn migrate(connection: &mut Connection, migrations: &[&str]) -> Result<()> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let format = format_of(&transaction)?;
    let Some(pending) = migrations.get(format..) else {
        return Err(too_new(format));
    };
    for (format, migration) in (format + 1..).zip(pending) {
        transaction.execute_batch(migration)?;
        transaction.pragma_update(None, "user_version", format)?;
    }
    Ok(transaction.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn migrations_keep_rows_and_a_newer_format_is_refused() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, MIGRATIONS).unwrap();
        connection.execute("INSERT INTO marks VALUES ('a', '1')", []).unwrap();
        let next =
            [MIGRATIONS, &["ALTER TABLE marks ADD COLUMN added TEXT DEFAULT 'new'"]].concat();
        migrate(&mut connection, &next).unwrap();
        let row: String =
            connection.query_row("SELECT key || added FROM marks", [], |row| row.get(0)).unwrap();
        assert_eq!(row, "anew");
        assert!(
            migrate(&mut connection, MIGRATIONS).unwrap_err().to_string().contains("newer pssbot")
        );
    }
}
