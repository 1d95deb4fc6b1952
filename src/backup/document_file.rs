//! Looking inside a downloaded Grist document, which is an SQLite file, without writing it to disk.

use std::collections::BTreeSet;
use std::io::Read;

use rusqlite::{Connection, MAIN_DB};

/// Bytes 18 and 19 of the header say whether the file uses a write-ahead log. A database in memory
/// cannot use one, so these bytes are overwritten.
const LOG_FLAGS: std::ops::Range<usize> = 18..20;

pub(super) struct DocumentFile(Connection);

impl DocumentFile {
    /// Returns `None` unless the bytes are a whole and sound Grist document.
    pub fn open(bytes: &[u8]) -> Option<Self> {
        let (before, after) = (bytes.get(..LOG_FLAGS.start)?, bytes.get(LOG_FLAGS.end..)?);
        let without_log = before.chain(&[1, 1][..]).chain(after);
        let mut database = Connection::open_in_memory().ok()?;
        database.deserialize_read_exact(MAIN_DB, without_log, bytes.len(), true).ok()?;
        let file = Self(database);
        let is_sound = file.texts("PRAGMA quick_check(1)").contains("ok");
        (is_sound && !file.texts("SELECT tableId FROM _grist_Tables").is_empty()).then_some(file)
    }

    /// Whether the server keeps attachments outside the document. If so, they need their own
    /// download.
    pub fn has_attachments_elsewhere(&self) -> bool {
        !self
            .texts("SELECT storageId FROM _gristsys_Files WHERE storageId != '' LIMIT 1")
            .is_empty()
    }

    /// Returns an id for each published form. Grist derives the form's public link from it.
    pub fn published_forms(&self) -> BTreeSet<String> {
        self.texts("SELECT linkId FROM _grist_Shares")
    }

    /// Returns the first column of a query's rows. A query that fails, as when an older Grist lacks
    /// the table, returns nothing.
    fn texts(&self, query: &str) -> BTreeSet<String> {
        let read = || self.0.prepare(query)?.query_map([], |row| row.get(0))?.collect();
        let texts: rusqlite::Result<_> = read();
        texts.unwrap_or_default()
    }
}
