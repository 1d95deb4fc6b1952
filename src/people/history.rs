//! What has happened to a person so far.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use crate::bot::Reader;
use crate::records::tables::*;

/// Returns their statuses, oldest first.
pub fn statuses_of(reader: &Reader, person: PersonId) -> Vec<Arc<StatusAction>> {
    let mut history = reader.records.find::<StatusAction>(status_action::PERSON, person);
    history.sort_by_key(|action| (action.effective(), action.id));
    history
}

/// Returns when their present status took effect.
pub fn status_since(reader: &Reader, person: PersonId) -> Option<DateTime<Utc>> {
    statuses_of(reader, person).last()?.effective()
}

/// Returns the screeners that someone has submitted, oldest first.
pub fn screeners_of(reader: &Reader, person: &Person) -> Vec<Arc<Screener>> {
    let mut theirs = reader.records.find::<Screener>(screener::PERSON, person.id);
    theirs.sort_by_key(|screener| reader.if_readable(|| screener.created()).flatten());
    theirs
}
