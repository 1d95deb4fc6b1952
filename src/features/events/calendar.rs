//! The `.ics` file. Locations are confidential, so it only ever goes to one member.

use icalendar::{Calendar, Class, Component, EventLike, EventStatus};

use crate::discord::Attachment;
use crate::discord::text::plain;
use crate::features::prelude::*;

/// A later file must have a higher sequence number; seconds since 2026 fit for decades.
const SEQUENCE_EPOCH: i64 = 1_767_225_600;

pub const ADD_TO_CALENDAR: Button = Button {
    route: "calendar",
    tier: Tier::Vetted,
    press: |call, tag| Box::pin(send_file(call, tag)),
};

async fn send_file(call: &Call, tag: &str) -> Result<()> {
    call.vetted_caller().await?;
    let event = call.cached_by_tag::<Event>(tag)?;
    let Some(attachment) = file(call, &event) else {
        refuse!("This event has no date yet. Try again once it has one.");
    };
    let text = format!("📅 Open this file to add {} to your calendar.", call.title(&event));
    call.dialog.show(&Message { attachment: Some(attachment), ..text.into() }).await
}

/// `None` for an event without a date. The UID is the event's, so a later file updates the entry.
pub fn file(bot: &Bot, event: &Event) -> Option<Attachment> {
    let (span, mut entry) = (event.span()?, icalendar::Event::new());
    entry
        .uid(&format!("{}@pssbot", event.tag()))
        .timestamp(bot.now())
        .sequence(u32::try_from(bot.now().timestamp() - SEQUENCE_EPOCH).unwrap_or(0))
        .summary(&format!(
            "{} {} ({})",
            bot.config.chapter_name,
            event.kind(),
            label(&event.region, 25)
        ))
        .location(&plain(&bot.place(event)))
        .class(Class::Private)
        .status(if event.cancelled { EventStatus::Cancelled } else { EventStatus::Confirmed })
        .starts(span.start)
        .ends(span.end);
    if let Some(post) = event.post {
        entry.url(&bot.discord.link(post));
    }
    Some(Attachment {
        name: "event.ics".into(),
        text: Calendar::new().push(entry.done()).to_string(),
    })
}
