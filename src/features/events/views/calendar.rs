//! The `.ics` file. Locations are confidential, so it only ever goes to one member.

use icalendar::{Calendar, Class, Component, EventLike, EventStatus};

use super::view;
use crate::discord::Attachment;
use crate::discord::text::plain;
use crate::domain::dates::calendar_sequence;
use crate::features::events::rules::timing::Timing;
use crate::features::prelude::*;

/// Returns `None` for an event without a date. The UID is the event's, so a later file updates the
/// entry.
pub fn file(reader: &Reader, event: &Event) -> Option<Attachment> {
    file_for(reader, event, Timing::of(event))
}

/// As [`file`], for a timing that is not stored yet.
pub fn file_for(reader: &Reader, event: &Event, timing: Timing) -> Option<Attachment> {
    let span = timing.span()?;
    // Some calendars ignore a status, and others a method, so the title says it too.
    let (prefix, method) =
        if event.cancelled() { ("Cancelled: ", "CANCEL") } else { ("", "PUBLISH") };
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
    let text = Calendar::new().append_property(("METHOD", method)).push(entry.done()).to_string();
    Some(Attachment { name: "event.ics".into(), text })
}
