//! The change log: every change to the journal is also appended to a file for that day.
//!
//! A backup alone is up to a day old: restoring it would send again what was sent since, and lose
//! what came in. Replaying these files brings it up to the moment of the damage.

use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::NaiveDate;
use parking_lot::Mutex;
use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;
use serde_json::{Value as Json, json};

use crate::clock::SharedClock;
use crate::domain::masking::{emails_in, mask_emails_in};
use crate::error::{Error, Result};

/// A line is a JSON array: what changed, and then the whole row as it now is.
const JOB_LINE: &str =
    "json_array('job', new.id, new.kind, new.lane, without_addresses(new.payload),
    new.state, new.due, new.failures, new.revision, without_addresses(new.result))";
const MARK_LINE: &str = "json_array('mark', new.key, without_addresses(new.value))";
const CONTINUED_IN: &str = "continued in";

fn statement_for(line: &Json) -> Option<&'static str> {
    Some(match line[0].as_str()? {
        "job" => {
            "INSERT INTO jobs (id, kind, lane, payload, state, due, failures, revision, result)
            VALUES (?1->>1, ?1->>2, ?1->>3, ?1->>4, ?1->>5, ?1->>6, ?1->>7, ?1->>8, ?1->>9)
            ON CONFLICT DO UPDATE SET payload = ?1->>4, state = ?1->>5, due = ?1->>6,
                failures = ?1->>7, revision = ?1->>8, result = ?1->>9"
        }
        "job deleted" => "DELETE FROM jobs WHERE id = ?1->>1",
        "mark" => "REPLACE INTO marks (key, value) VALUES (?1->>1, ?1->>2)",
        "mark deleted" => "DELETE FROM marks WHERE key = ?1->>1",
        _ => return None,
    })
}

/// Logs what this connection commits. The triggers are temporary, so they belong to this connection
/// and are not saved in the journal's file.
pub(super) fn start(connection: &Connection, directory: &Path, clock: SharedClock) -> Result<()> {
    let uncommitted = Arc::new(Mutex::new(String::new()));
    let lines = std::panic::AssertUnwindSafe(uncommitted.clone());
    add_masking_function(connection)?;
    connection.create_scalar_function(
        "log_change",
        1,
        FunctionFlags::SQLITE_UTF8,
        move |call| {
            *lines.lock() += &format!("\n{}", call.get::<String>(0)?);
            Ok(true)
        },
    )?;
    let changes = [
        ("INSERT ON jobs", JOB_LINE),
        ("UPDATE ON jobs", JOB_LINE),
        ("DELETE ON jobs", "json_array('job deleted', old.id)"),
        ("INSERT ON marks", MARK_LINE),
        ("DELETE ON marks", "json_array('mark deleted', old.key)"),
    ];
    for (number, (change, line)) in changes.into_iter().enumerate() {
        connection.execute_batch(&format!(
            "CREATE TEMP TRIGGER log_{number} AFTER {change} BEGIN SELECT log_change({line}); END"
        ))?;
    }

    let lines = uncommitted.clone();
    connection.rollback_hook(Some(move || lines.lock().clear()));
    let directory = directory.to_owned();
    connection.commit_hook(Some(move || {
        let lines = std::mem::take(&mut *uncommitted.lock());
        if !lines.is_empty()
            && let Err(error) = append(&directory, clock.now().date_naive(), &lines)
        {
            tracing::error!(%error, "cannot add to the journal's change log");
        }
        false
    }));
    Ok(())
}

/// Gives SQL the function `without_addresses`.
pub(super) fn add_masking_function(connection: &Connection) -> Result<()> {
    Ok(connection.create_scalar_function(
        "without_addresses",
        1,
        FunctionFlags::SQLITE_UTF8,
        |call| Ok(call.get::<Option<String>>(0)?.map(without_addresses)),
    )?)
}

/// Masks the email addresses in a text. If the text is JSON, the result is still valid JSON.
fn without_addresses(text: String) -> String {
    fn mask(value: &mut Json) {
        match value {
            Json::String(text) => *text = mask_emails_in(text),
            Json::Array(items) => items.iter_mut().for_each(mask),
            Json::Object(fields) => fields.values_mut().for_each(mask),
            _ => {}
        }
    }
    if emails_in(&text).is_empty() {
        return text;
    }
    let Ok(mut value) = serde_json::from_str(&text) else { return mask_emails_in(&text) };
    mask(&mut value);
    value.to_string()
}

fn name_of(day: NaiveDate) -> String {
    format!("changes-{day}.jsonl")
}

/// Appends to that day's log. The line break goes before each line, so that a line which a crash
/// cut short does not run into the next line.
fn append(directory: &Path, day: NaiveDate, lines: &str) -> std::io::Result<()> {
    let path = directory.join(name_of(day));
    let is_new = !path.exists();
    let mut file = OpenOptions::new().create(true).append(true).open(path)?;
    file.write_all(lines.as_bytes())?;
    if is_new {
        file.sync_all()?;
        // The previous log points to the new one, so that a restore notices if the new log is lost.
        if let Some((previous, _)) = files(directory).into_iter().rfind(|(other, _)| *other < day) {
            append(directory, previous, &format!("\n{}", json!([CONTINUED_IN, name_of(day)])))?;
        }
    }
    Ok(())
}

/// Waits until that day's lines are on the disk.
pub(super) fn sync(directory: &Path, day: NaiveDate) {
    if let Err(error) = File::open(directory.join(name_of(day))).and_then(|file| file.sync_data()) {
        tracing::warn!(%error, "cannot sync the journal's change log");
    }
}

fn backup_line(backup: &str) -> String {
    format!("\n{}", json!(["backed up", backup]))
}

/// Notes that the backup of this name holds everything before this line.
pub(super) fn note_backup(directory: &Path, day: NaiveDate, backup: &str) -> std::io::Result<()> {
    append(directory, day, &backup_line(backup))
}

/// Returns the day and the path of each log in the folder, oldest first.
pub(super) fn files(directory: &Path) -> Vec<(NaiveDate, PathBuf)> {
    let dated = |path: PathBuf| {
        let day = path.file_name()?.to_str()?.strip_prefix("changes-")?.strip_suffix(".jsonl")?;
        Some((day.parse().ok()?, path))
    };
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.filter_map(|entry| dated(entry.path())).collect();
    files.sort();
    files
}

/// Applies every change since a backup was made. Fails if part of the log is missing or damaged.
pub(super) fn replay(
    connection: &mut Connection,
    directory: &Path,
    day: NaiveDate,
    backup: &str,
) -> Result<()> {
    let mut log = String::new();
    for (written, path) in files(directory).into_iter().filter(|(written, _)| *written >= day) {
        let bytes = fs::read(&path).map_err(Error::fault)?;
        let text = String::from_utf8_lossy(&bytes);
        if !text.starts_with("\n[")
            || text.lines().any(|line| !line.is_empty() && !line.starts_with('['))
        {
            return Err(Error::fault(format!("{} is damaged", name_of(written))));
        }
        log += &text;
    }
    let Some((_, since)) = log.rsplit_once(&backup_line(backup)) else {
        return Err(Error::fault("the changes since the backup are missing"));
    };
    let transaction = connection.transaction()?;
    for line in since.lines() {
        // A line that a crash cut short was never committed.
        let Ok(change) = serde_json::from_str::<Json>(line) else { continue };
        if let Some(statement) = statement_for(&change) {
            transaction.prepare_cached(statement)?.execute([line])?;
        } else if let Some(next) = change[1].as_str().filter(|_| change[0] == CONTINUED_IN)
            && !directory.join(next).exists()
        {
            return Err(Error::fault(format!("{next} is missing")));
        }
    }
    Ok(transaction.commit()?)
}
