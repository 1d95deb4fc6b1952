//! Taking an erased person out of the journal, and out of its copies.

use rusqlite::params;
use serde_json::Value as Json;

use super::{Batch, Journal};
use crate::domain::traces::Scrubber;
use crate::error::Result;

/// The JSON keys that hold people's text. A single word under another key may be the name of an enum's
/// variant, and changing it would make the mark unreadable.
const KEYS_OF_TEXT: [&str; 6] = ["answer", "content", "corrected_by", "label", "name", "text"];

impl Journal {
    /// Removes each mark and job that is filed under the erased person's Discord id or the key of
    /// one of their addresses. Takes their names out of all other marks and jobs.
    pub(crate) fn scrub(&self, scrubber: &Scrubber) -> Result<()> {
        let is_theirs = |key: &str| key.split(':').any(|part| is_identifier(part, scrubber));
        let mut batch = Batch::default();
        for (key, stored) in self.stored_marks("")? {
            if is_theirs(&key) || is_identifier(stored.trim_matches('"'), scrubber) {
                batch.marks.push((key, None));
            } else if let Some(value) = scrubbed(&stored, scrubber) {
                batch.marks.push((key, Some(value)));
            }
        }
        self.store(&batch)?;
        let jobs: Vec<(String, String, String)> = (self.database.read())
            .prepare("SELECT id, lane, payload FROM jobs")?
            .query_map([], |row| row.try_into())?
            .collect::<Result<_, _>>()?;
        for (id, lane, payload) in jobs {
            if is_theirs(&id) || is_theirs(&lane) {
                self.execute("DELETE FROM jobs WHERE id = ?1", [id])?;
            } else if let Some(new) = scrubbed(&payload, scrubber) {
                let sql = "UPDATE jobs SET payload = ?3 WHERE id = ?1 AND payload = ?2";
                self.execute(sql, params![id, payload, new.to_string()])?;
            }
        }
        Ok(())
    }
}

/// Whether the text is the erased person's Discord id, or the key of one of their addresses. The
/// minimum length rules out short words that are also hexadecimal, such as "ada".
fn is_identifier(text: &str, scrubber: &Scrubber) -> bool {
    text.len() >= 15 && text.bytes().all(|byte| byte.is_ascii_hexdigit()) && scrubber.is_trace(text)
}

/// Returns the JSON without the erased person's details, or `None` if it holds none of them.
fn scrubbed(stored: &str, scrubber: &Scrubber) -> Option<Json> {
    let before: Json = serde_json::from_str(stored).ok()?;
    let mut after = before.clone();
    scrub(&mut after, "", scrubber);
    (after != before).then_some(after)
}

fn scrub(value: &mut Json, key: &str, scrubber: &Scrubber) {
    match value {
        Json::String(text) if text.contains(' ') || KEYS_OF_TEXT.contains(&key) => {
            *text = scrubber.scrub_text(text);
        }
        Json::Array(items) => {
            if key == "email_keys" {
                items.retain(|item| !item.as_str().is_some_and(|it| scrubber.is_trace(it)));
            }
            items.iter_mut().for_each(|item| scrub(item, key, scrubber));
        }
        Json::Object(fields) => fields.iter_mut().for_each(|(key, it)| scrub(it, key, scrubber)),
        _ => {}
    }
}
