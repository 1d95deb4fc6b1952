//! Events that repeat. Each is an event of its own, and only an id ties it to the others.

use crate::features::prelude::*;

/// Returns the id of an event's series, which is empty if it is in none.
pub fn id_of(event: &Event) -> String {
    event.series().into()
}

/// Returns the events of a series, earliest first.
pub fn members(reader: &Reader, series: &str) -> Vec<Arc<Event>> {
    let mut events = reader.records.select(|event: &Event| id_of(event) == series);
    events.sort_by_key(|event| event.starts());
    events
}

/// Those of its series that come after it, and have not begun.
pub fn later_ones(reader: &Reader, event: &Event) -> Vec<Arc<Event>> {
    let series = id_of(event);
    if series.is_empty() || event.starts().is_none() {
        return Vec::new();
    }
    let mut later = members(reader, &series);
    later.retain(|other| other.starts() > event.starts() && !other.has_begun(reader.now()));
    later
}
