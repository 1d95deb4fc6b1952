//! An event's `.ics` calendar file. The file has the confidential location, so it is only ever sent
//! privately to one member.

use icalendar::{Calendar, Class, Component, EventLike, EventStatus};

use super::view;
use crate::discord::Attachment;
use crate::discord::text::plain;
use crate::domain::dates::calendar_sequence;
use crate::features::prelude::*;

/// Returns the calendar file, or `None` for an event without a date. The entry's UID comes from the
/// event, so a later file updates the same entry.
pub fn file(reader: &Reader, event: &Event) -> Option<Attachment> {
    file_of_all(reader, std::slice::from_ref(event))
}

/// Returns one file with an entry for each of the events that has a date.
pub fn file_of_all(reader: &Reader, events: &[Event]) -> Option<Attachment> {
    let mut calendar = Calendar::new();
    // RFC 5546 lets a `CANCEL` file name only one event. A file with several events uses `PUBLISH`,
    // whose entries may have the status cancelled.
    let is_a_cancellation = matches!(events, [only] if only.cancelled());
    calendar.append_property(("METHOD", if is_a_cancellation { "CANCEL" } else { "PUBLISH" }));
    calendar.extend(events.iter().filter_map(|event| entry(reader, event)));
    let name = if events.len() > 1 { "events.ics" } else { "event.ics" };
    (!calendar.is_empty()).then(|| Attachment { name: name.into(), text: calendar.to_string() })
}

fn entry(reader: &Reader, event: &Event) -> Option<icalendar::Event> {
    let span = event.span()?;
    // Some calendars ignore an entry's status, and others ignore the file's method, so the title
    // also says that the event is cancelled.
    let prefix = if event.cancelled() { "Cancelled: " } else { "" };
    let chapter = &reader.settings.chapter_name;
    let mut entry = icalendar::Event::new();
    entry
        .uid(&format!("{}@pssbot", event.to_ref()))
        .timestamp(reader.now())
        .sequence(calendar_sequence(reader.now()))
        .summary(&format!(
            "{prefix}{chapter} {} ({})",
            view::kind(event),
            label(event.region(), 25)
        ))
        .location(&plain(&view::place(reader, event)))
        .class(Class::Private)
        .status(if event.cancelled() { EventStatus::Cancelled } else { EventStatus::Confirmed })
        .starts(span.start)
        .ends(span.end);
    if let Some(post) = event.post() {
        entry.url(&reader.link(post));
    }
    Some(entry.done())
}
