//! The `.ics` file. Locations are confidential, so it only ever goes to one member.

use icalendar::{Calendar, Class, Component, EventLike, EventStatus};

use super::timing::Timing;
use super::view;
use crate::discord::Attachment;
use crate::discord::text::plain;
use crate::domain::dates::calendar_sequence;
use crate::features::prelude::*;

pub const ADD_TO_CALENDAR: Button = Button {
    route: "calendar",
    tier: Tier::Vetted,
    press: |call, event| Box::pin(send_file(call, RowRef::new(event))),
};

async fn send_file(call: &Call, event: RowRef<Event>) -> Result<()> {
    let look = |reader: &Reader| {
        people::vetted_caller(reader, call.caller())?;
        let event = reader.records.require_row(&event)?;
        let Some(attachment) = file(reader, &event) else {
            refuse!("This event has no date yet. Try again once it has one.");
        };
        let text =
            format!("📅 Open this file to add {} to your calendar.", view::title(reader, &event));
        Ok(Message { attachment: Some(attachment), ..text.into() })
    };
    call.dialog.show(&call.view(look).await?).await
}

/// `None` for an event without a date. The UID is the event's, so a later file updates the entry.
pub fn file(reader: &Reader, event: &Event) -> Option<Attachment> {
    file_for(reader, event, Timing::of(event))
}

/// The same for a timing that is not stored yet.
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
