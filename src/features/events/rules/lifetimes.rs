//! How long the marks about an event are kept.

use crate::features::prelude::*;

/// Keeps a mark while its event is current, which means recent, coming or undated.
pub fn is_current(reader: &Reader, event: &RowRef<Event>) -> Result<bool> {
    Ok(reader.records.by_ref(event).is_some_and(|event| reader.records.is_current(&event)))
}

/// Keeps a mark while its event exists. Use this for a mark that matters again if an old event is
/// given a new date.
pub fn exists(reader: &Reader, event: &RowRef<Event>) -> Result<bool> {
    Ok(reader.records.by_ref(event).is_some())
}

/// Keeps a mark about a thread or a forum post while a current event links to that thread or post.
pub fn is_thread_current(reader: &Reader, thread: &ChannelId) -> Result<bool> {
    Ok(reader
        .records
        .events_in((*thread).into())
        .iter()
        .any(|event| reader.records.is_current(event)))
}
