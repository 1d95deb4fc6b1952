//! The names in the folder of backups. They are all that the bot knows of its backups.

use std::io;
use std::path::Path;

use chrono::{DateTime, NaiveDateTime, TimeDelta, Utc};

/// A backup is taken each night. The two spare hours allow for a change of the clocks.
pub(crate) const OVERDUE_AFTER: TimeDelta = TimeDelta::hours(26);

/// How many calls one backup makes.
pub(crate) const CALLS_TO_GRIST: u64 = 4;

const TIME_FORMAT: &str = "%Y-%m-%dT%H%M%SZ";
const DOCUMENT_ONLY: &str = "-document";

/// A backup gets its name only once it is whole, so every file with such a name is a good one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BackupFile {
    pub taken: DateTime<Utc>,
    pub is_document_only: bool,
}

impl BackupFile {
    pub fn name(self) -> String {
        let suffix = if self.is_document_only { DOCUMENT_ONLY } else { "" };
        format!("pssbot-{}{suffix}.tar.age", self.taken.format(TIME_FORMAT))
    }

    pub fn named(name: &str) -> Option<Self> {
        let middle = name.strip_prefix("pssbot-")?.strip_suffix(".tar.age")?;
        let time = middle.strip_suffix(DOCUMENT_ONLY).unwrap_or(middle);
        let taken = NaiveDateTime::parse_from_str(time, TIME_FORMAT).ok()?.and_utc();
        let file = Self { taken, is_document_only: time != middle };
        (file.name() == name).then_some(file)
    }

    /// Returns the newest first. A file from the future was named by a wrong clock, and is left out.
    pub fn all_in(folder: &Path, now: DateTime<Utc>) -> io::Result<Vec<Self>> {
        let entries = std::fs::read_dir(folder)?.flatten();
        let files = entries.filter_map(|entry| Self::named(entry.file_name().to_str()?));
        let mut files: Vec<Self> = files.filter(|file| file.taken <= now).collect();
        files.sort_by(|left, right| right.cmp(left));
        Ok(files)
    }

    /// Returns when the newest backup of everything was taken.
    pub fn last_full_in(folder: &Path, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
        let files = Self::all_in(folder, now).ok()?;
        files.into_iter().find(|file| !file.is_document_only).map(|file| file.taken)
    }
}
