//! Making daily copies of the journal, with email addresses masked, and restoring from a copy.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use chrono::{DateTime, NaiveDate, Utc};
use rusqlite::{Connection, MAIN_DB};

use super::open::{FILE, FORMAT, is_damaged};
use super::{Journal, Lifetime, Mark, change_log};
use crate::error::{Error, Result};

const COPIES_KEPT: usize = 7;
/// A copy is written under this name, and is renamed once it is complete.
const UNFINISHED: &str = "unfinished-copy.sqlite";

const MASK_ADDRESSES: &str = "
    UPDATE jobs SET payload = without_addresses(payload), result = without_addresses(result)
        WHERE payload LIKE '%@%' OR result LIKE '%@%';
    UPDATE marks SET value = without_addresses(value) WHERE value LIKE '%@%';";

/// Names a copy of the journal. There is one for each day in UTC and each format, so a newer
/// release's copy does not replace a copy that this release can read.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Backup {
    day: NaiveDate,
    format: usize,
}

impl Backup {
    fn name(&self) -> String {
        format!("backup-{}-format{}.sqlite", self.day, self.format)
    }

    fn named(name: &str) -> Option<Self> {
        let (day, format) =
            name.strip_prefix("backup-")?.strip_suffix(".sqlite")?.split_once("-format")?;
        Some(Self { day: day.parse().ok()?, format: format.parse().ok()? })
    }

    /// Returns the copies in the folder, newest first.
    fn all_in(directory: &Path) -> Vec<Self> {
        let entries = fs::read_dir(directory).into_iter().flatten().flatten();
        let mut all: Vec<Self> =
            entries.filter_map(|entry| Self::named(entry.file_name().to_str()?)).collect();
        all.sort_by(|left, right| right.cmp(left));
        all
    }

    fn readable_in(directory: &Path) -> impl Iterator<Item = Self> {
        Self::all_in(directory).into_iter().filter(|backup| backup.format <= FORMAT)
    }

    fn restore(&self, directory: &Path) -> Result<()> {
        let copy = fresh_path(directory)?;
        fs::copy(directory.join(self.name()), &copy).map_err(Error::fault)?;
        if is_damaged(&copy)? {
            return Err(Error::fault(format!("{} is damaged", self.name())));
        }
        change_log::replay(&mut Connection::open(&copy)?, directory, self.day, &self.name())?;
        fs::rename(copy, directory.join(FILE)).map_err(Error::fault)
    }
}

impl Journal {
    pub(crate) const fn last_backup_mark<Context>() -> Mark<(), DateTime<Utc>, Context> {
        Mark::new("last-backup", Lifetime::UntilRemoved)
    }

    pub(crate) fn last_backup(&self) -> Result<Option<DateTime<Utc>>> {
        self.get(Self::last_backup_mark::<()>(), &())
    }

    /// Deletes every copy and change log, and makes a new copy, so that no erased text stays on
    /// disk.
    pub(crate) fn forget_older_copies(&self) -> Result<()> {
        // The connection is held, so that no change is logged between the removals.
        self.database.write(|_| {
            let backups = Backup::all_in(&self.directory).into_iter();
            let logs = change_log::files(&self.directory).into_iter().map(|(_, path)| path);
            let mut files = backups.map(|it| self.directory.join(it.name())).chain(logs);
            files.try_for_each(fs::remove_file).map_err(Error::fault)
        })?;
        self.back_up()?;
        self.empty_write_ahead_log()
    }

    /// Makes or replaces today's copy, and removes the copies and logs that are too old to keep.
    pub(crate) fn back_up(&self) -> Result<()> {
        let now = self.now();
        let backup = Backup { day: now.date_naive(), format: FORMAT };
        // The connection is held until the change log has noted the backup, so that no change falls
        // between the copy and that note.
        self.database.write(|journal| {
            let copy = fresh_path(&self.directory)?;
            write_masked_copy(journal, &copy)?;
            File::open(&copy)
                .and_then(|file| file.sync_all())
                .and_then(|()| fs::rename(&copy, self.directory.join(backup.name())))
                .and_then(|()| change_log::note_backup(&self.directory, backup.day, &backup.name()))
                .and_then(|()| remove_old_files(&self.directory))
                .map_err(Error::fault)
        })?;
        self.set(Self::last_backup_mark::<()>(), &(), &now)
    }
}

/// The addresses are masked in memory, so that they never reach the file.
fn write_masked_copy(journal: &Connection, path: &Path) -> Result<()> {
    let mut copy = Connection::open_in_memory()?;
    rusqlite::backup::Backup::new_with_names(journal, MAIN_DB, &mut copy, MAIN_DB)?.step(-1)?;
    change_log::add_masking_function(&copy)?;
    copy.execute_batch(MASK_ADDRESSES)?;
    copy.execute("VACUUM INTO ?1", [path.to_string_lossy()])?;
    Ok(())
}

/// Returns the path for an unfinished copy, after removing any file that a crash left there.
fn fresh_path(directory: &Path) -> Result<PathBuf> {
    let path = directory.join(UNFINISHED);
    if path.exists() {
        fs::remove_file(&path).map_err(Error::fault)?;
    }
    Ok(path)
}

fn remove_old_files(directory: &Path) -> std::io::Result<()> {
    let mut kept = Backup::all_in(directory);
    for old in kept.split_off(COPIES_KEPT.min(kept.len())) {
        fs::remove_file(directory.join(old.name()))?;
    }
    let first_needed = kept.last().map(|oldest| oldest.day);
    let logs = change_log::files(directory).into_iter();
    logs.filter(|(day, _)| Some(*day) < first_needed)
        .try_for_each(|(_, path)| fs::remove_file(path))
}

/// Whether there is a copy in a format that this release reads.
pub(super) fn exists(directory: &Path) -> bool {
    Backup::readable_in(directory).next().is_some()
}

/// Whether a journal in a newer format can be rebuilt in ours. That takes a backup in our format,
/// and a backup by the newer release, which shows that the newer release kept the change log too.
pub(super) fn can_go_back_from(directory: &Path, format: usize) -> bool {
    format > FORMAT
        && exists(directory)
        && Backup::all_in(directory).iter().any(|backup| backup.format == format)
}

/// Rebuilds the journal from the newest copy that the change log can bring up to date.
pub(super) fn restore(directory: &Path) -> Result<()> {
    let mut first_error = None;
    for backup in Backup::readable_in(directory) {
        let Err(error) = backup.restore(directory) else { return Ok(()) };
        tracing::warn!(%error, "{} cannot be restored", backup.name());
        first_error.get_or_insert(error);
    }
    Err(first_error.unwrap_or_else(|| Error::fault("there is no backup")))
}
