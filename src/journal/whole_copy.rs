//! Copying the whole journal to bytes and back, for the chapter's encrypted backup.

use std::path::Path;

use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, MAIN_DB, OpenFlags};

use super::open::{FILE, fails_its_check};
use super::{Journal, ProcessLock, backup};
use crate::error::{Error, Result};
use crate::whole_file;

impl Journal {
    /// Whether the folder holds a journal, or a daily copy from which a start would rebuild it.
    pub(crate) fn exists_in(directory: &Path) -> bool {
        directory.join(FILE).exists() || backup::exists(directory)
    }

    /// Returns a consistent copy of the journal, even while the bot writes to it. The caller needs
    /// no permission to write in the folder.
    pub(crate) fn copy_from(directory: &Path) -> Result<Option<Vec<u8>>> {
        let path = match directory.join(FILE).canonicalize() {
            Ok(path) => path,
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(Error::fault(error)),
        };
        let mut uri = url::Url::from_file_path(&path).map_err(|()| Error::fault("bad path"))?;
        // Without a write-ahead log, the bot is not running. `immutable` keeps SQLite from trying
        // to create that log.
        if !directory.join(format!("{FILE}-wal")).exists() {
            uri.set_query(Some("immutable=1"));
        }
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let journal = Connection::open_with_flags(uri.as_str(), flags)?;
        let mut copy = Connection::open_in_memory()?;
        if Backup::new(&journal, &mut copy)?.step(-1)? != StepResult::Done {
            return Err(Error::fault("it is locked"));
        }
        if fails_its_check(&copy)? {
            return Err(Error::fault("it is damaged"));
        }
        Ok(Some(copy.serialize(MAIN_DB)?.to_vec()))
    }

    /// Puts what [`Self::copy_from`] returned into a folder that has no journal.
    pub(crate) fn put_back(directory: &Path, _lock: &ProcessLock, copy: &[u8]) -> Result<()> {
        // SQLite would apply an earlier journal's leftover write-ahead log to the restored journal.
        for suffix in ["-wal", "-shm"] {
            std::fs::remove_file(directory.join(format!("{FILE}{suffix}"))).ok();
        }
        whole_file::write(&directory.join(FILE), copy)
    }
}
