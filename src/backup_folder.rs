//! The names of the files in the backup folder. The running bot knows its backups only by name.

use std::io;
use std::path::Path;

use chrono::{DateTime, NaiveDateTime, TimeDelta, Utc};

/// A backup is taken each night. The two spare hours allow for a change of the clocks.
pub(crate) const OVERDUE_AFTER: TimeDelta = TimeDelta::hours(26);

/// How many calls to Grist one backup makes.
pub(crate) const CALLS_TO_GRIST: u64 = 4;

const TIME_FORMAT: &str = "%Y-%m-%dT%H%M%SZ";

/// What a backup holds. Old backups are thinned out separately for each kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Everything,
    DocumentOnly,
    /// The journal, the schema map or the templates could not be read, and were left out.
    Partial,
}

impl Kind {
    fn suffix(self) -> &'static str {
        match self {
            Self::Everything => "",
            Self::DocumentOnly => "-document",
            Self::Partial => "-partial",
        }
    }
}

/// A finished backup. The file gets this name only once it is completely written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BackupFile {
    pub taken: DateTime<Utc>,
    pub kind: Kind,
}

impl BackupFile {
    pub fn name(self) -> String {
        format!("pssbot-{}{}.tar.age", self.taken.format(TIME_FORMAT), self.kind.suffix())
    }

    pub fn named(name: &str) -> Option<Self> {
        let (time, _) =
            NaiveDateTime::parse_and_remainder(name.strip_prefix("pssbot-")?, TIME_FORMAT).ok()?;
        let kinds = [Kind::Everything, Kind::DocumentOnly, Kind::Partial].into_iter();
        kinds.map(|kind| Self { taken: time.and_utc(), kind }).find(|file| file.name() == name)
    }

    /// Returns the backups in the folder, newest first. A file dated after `now` was named by a
    /// wrong clock, and is left out.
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
        files.into_iter().find(|file| file.kind == Kind::Everything).map(|file| file.taken)
    }
}
