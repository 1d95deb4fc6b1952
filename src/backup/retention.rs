//! Which old backups are kept: every recent one, and fewer as they get older.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use chrono::{DateTime, TimeDelta, Utc};

use crate::backup_folder::BackupFile;
use crate::whole_file::UNFINISHED;

/// Every backup is kept for this long, so that a backup from just after a mishap cannot replace the
/// one from just before it.
const ALL_KEPT_FOR: TimeDelta = TimeDelta::hours(48);
/// The last backup of each of 7 days, 5 weeks and 12 months is kept. A date format tells the
/// periods apart. Periods with no backup are not counted, so a long outage uses none of them up.
const PERIODS_KEPT: [(&str, usize); 3] = [("%F", 7), ("%G-%V", 5), ("%Y-%m", 12)];

/// Removes the backups that `newest` makes needless.
pub(super) fn thin_out(folder: &Path, newest: BackupFile) -> io::Result<()> {
    let mut files = BackupFile::all_in(folder, newest.taken)?;
    files.retain(|file| file.kind == newest.kind);
    let kept = worth_keeping(&files, newest.taken);
    for file in files.iter().filter(|file| !kept.contains(file)) {
        std::fs::remove_file(folder.join(file.name()))?;
    }
    for entry in std::fs::read_dir(folder)?.flatten() {
        let name = entry.file_name();
        let interrupted =
            name.to_str().and_then(|it| BackupFile::named(it.strip_suffix(UNFINISHED)?));
        if interrupted.is_some_and(|file| newest.taken - file.taken > ALL_KEPT_FOR) {
            std::fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}

fn worth_keeping(newest_first: &[BackupFile], now: DateTime<Utc>) -> BTreeSet<BackupFile> {
    let recent = newest_first.iter().filter(|file| now - file.taken <= ALL_KEPT_FOR);
    let mut kept: BTreeSet<BackupFile> = recent.copied().collect();
    for (period, how_many) in PERIODS_KEPT {
        let mut last_of_each = newest_first.to_vec();
        last_of_each.dedup_by_key(|file| file.taken.format(period).to_string());
        kept.extend(last_of_each.into_iter().take(how_many));
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept_after(hours: impl IntoIterator<Item = i64>) -> Vec<String> {
        let start: DateTime<Utc> = "2025-01-01T03:00:00Z".parse().unwrap();
        let mut files = Vec::new();
        for hour in hours {
            let taken = start + TimeDelta::hours(hour);
            files.insert(0, BackupFile { taken, kind: crate::backup_folder::Kind::Everything });
            files = worth_keeping(&files, taken).into_iter().rev().collect();
        }
        files.iter().map(|file| file.taken.format("%y-%m-%d").to_string()).collect()
    }

    #[test]
    fn two_years_of_nights_leave_a_week_of_days_a_month_of_weeks_and_a_year_of_months() {
        assert_eq!(
            kept_after((0..724).map(|day| day * 24)).join(" "),
            "26-12-25 26-12-24 26-12-23 26-12-22 26-12-21 26-12-20 26-12-19 26-12-13 26-12-06 \
             26-11-30 26-11-29 26-10-31 26-09-30 26-08-31 26-07-31 26-06-30 26-05-31 26-04-30 \
             26-03-31 26-02-28 26-01-31"
        );
    }

    #[test]
    fn neither_many_backups_in_a_day_nor_a_long_outage_push_out_the_older_ones() {
        assert_eq!(kept_after([0, 24, 48, 49, 50, 51, 52, 53, 54, 55, 56]).len(), 11);
        assert_eq!(kept_after([0, 24, 48, 24 * 900]).len(), 4);
    }
}
