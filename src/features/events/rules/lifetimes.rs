//! How long the marks about an event are kept.

use crate::features::prelude::*;

/// The lifetime of a mark about an event.
pub fn is_current(reader: &Reader, event: &RowRef<Event>) -> Result<bool> {
    Ok(reader.records.by_ref(event).is_some_and(|event| reader.records.is_current(&event)))
}

/// The lifetime of a mark that matters again if an old event is given a new date.
pub fn exists(reader: &Reader, event: &RowRef<Event>) -> Result<bool> {
    Ok(reader.records.by_ref(event).is_some())
}

/// The lifetime of a mark about an event's thread or forum post.
pub fn is_thread_current(reader: &Reader, thread: &ChannelId) -> Result<bool> {
    Ok(reader
        .records
        .events_in((*thread).into())
        .iter()
        .any(|event| reader.records.is_current(event)))
}
