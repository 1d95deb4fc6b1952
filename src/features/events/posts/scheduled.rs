//! Discord's own scheduled events. Everyone on the server sees them, so they name only the region.

use std::ops::Range;

use crate::features::events::rules::lifetimes;
use crate::features::events::rules::timing::Timing;
use crate::features::events::views::view;
use crate::features::prelude::*;

/// A digest of what the scheduled event last showed.
pub const SHOWN: Mark<RowRef<Event>, String> =
    Mark::new("mirrored:", Lifetime::While(lifetimes::is_current));

/// Creates, moves or removes the scheduled event.
#[derive(Serialize, Deserialize)]
pub struct SyncScheduledEvent(pub RowRef<Event>);

impl BackgroundJob for SyncScheduledEvent {
    const KIND: &'static str = "scheduled-event";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Updating Discord's scheduled event".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = |reader: &Reader| {
            Ok(reader
                .records
                .by_ref(&self.0)
                .and_then(|event| ScheduledDetails::of(reader, &event)))
        };
        let Some(details) = bot.read(look).await? else { return Ok(Outcome::DONE) };
        let is_unchanged = bot.marks.get(SHOWN, &self.0)?.as_ref() == Some(&details.digest);
        match details.span {
            Some(span) => {
                let marker = marker(&self.0);
                // Look for the scheduled event even if nothing has changed, because someone may
                // have deleted it.
                let existing = match is_unchanged {
                    true => bot.discord.scheduled_event_ending_with(&marker).await?,
                    false => bot.discord.movable_scheduled_event(&marker).await?,
                };
                if is_unchanged && existing.is_some() {
                    return Ok(Outcome::DONE);
                }
                let description = format!("Details and RSVPs: {} {marker}", details.link);
                let texts = [&details.name, details.place.trim(), &description];
                bot.discord.schedule_event(existing, texts, span).await?;
            }
            None if is_unchanged => return Ok(Outcome::DONE),
            None => remove(bot, &self.0).await?,
        }
        bot.journal.set(SHOWN, &self.0, &details.digest)?;
        Ok(Outcome::DONE)
    }
}

/// What the scheduled event should say.
struct ScheduledDetails {
    name: String,
    place: String,
    link: String,
    /// The start and the end, or `None` if there should be no scheduled event.
    span: Option<Range<DateTime<Utc>>>,
    digest: String,
}

impl ScheduledDetails {
    fn of(chapter: &Chapter, event: &Event) -> Option<Self> {
        let post = event.post()?;
        let name = view::thread_name(chapter, event);
        let timing = Timing::of(event);
        let shown = (&name, timing.starts, post);
        Some(Self {
            // For an event with no end, the digest must match what release 0.1.0 stored.
            digest: timing.ends().map_or(digest(&shown), |ends| digest(&(shown, ends))),
            name,
            place: format!("{} region", label(event.region(), 80)),
            link: chapter.link(post),
            span: event.span().filter(|span| !event.cancelled() && span.start > chapter.now()),
        })
    }
}

/// Returns the text that ends a scheduled event's description. The bot finds the scheduled event by
/// this text, so a lost reply from Discord never leads to a duplicate.
fn marker(event: &RowRef<Event>) -> String {
    format!("(event {})", event.code())
}

pub async fn remove(bot: &Bot, event: &RowRef<Event>) -> Result<()> {
    if let Some(id) = bot.discord.scheduled_event_ending_with(&marker(event)).await? {
        bot.discord.unschedule_event(id).await?;
    }
    Ok(())
}
