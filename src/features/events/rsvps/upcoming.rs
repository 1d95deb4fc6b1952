//! `/rsvp upcoming`.

use crate::features::events::rules::rsvp_rows;
use crate::features::events::views::{rsvp_view, view};
use crate::features::prelude::*;

/// List the posted events ahead, and where you stand with each
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn upcoming(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let person = people::vetted_caller(reader, &call)?;
        let events = reader.records.events_from(reader.now(), usize::MAX);
        let entries = Vec::from_iter(events.iter().filter_map(|it| entry(reader, it, &person)));
        if entries.is_empty() {
            return Ok(Screen::saying("No events are posted yet."));
        }
        Ok(List::new("Upcoming events", entries.join("\n")).into())
    };
    call.list(look).await
}

/// Returns `None` for an event that is cancelled or not posted.
fn entry(reader: &Reader, event: &Event, person: &Person) -> Option<String> {
    let post = event.post().filter(|_| !event.cancelled())?;
    let standing = match rsvp_rows::of_person(reader, event, person.id) {
        _ if event.staff().any(|id| id == person.id) => "on the staff",
        Some(rsvp) => rsvp_view::status_for_member(rsvp.status()),
        None => "no RSVP",
    };
    let when =
        event.starts().map_or("TBD".into(), |starts| format!("<t:{}:f>", starts.timestamp()));
    let title = view::title(reader, event);
    Some(format!("{title}\n{when} · {standing} · {}", reader.link(post)))
}
