//! Discord's own scheduled events. Everyone on the server sees them, so they name only the region.

use super::{find, view};
use crate::features::prelude::*;

/// A digest of what the scheduled event last showed.
pub const SHOWN: Mark<RowRef<Event>, String> =
    Mark::new("mirrored:", Lifetime::While(find::is_current));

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

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(event) = bot.records.cached_by_ref(&self.0) else { return Ok(Outcome::DONE) };
        let Some(post) = event.post else { return Ok(Outcome::DONE) };
        let name = view::thread_name(bot, &event);
        let wanted = digest(&(&name, event.starts, post));
        if bot.journal.get(SHOWN, &self.0)?.as_ref() == Some(&wanted) {
            return Ok(Outcome::DONE);
        }
        // Found by its text, so that a lost reply never makes a second one.
        let marker = format!("(event {})", event.code());
        let existing = bot.discord.scheduled_event_ending_with(&marker).await?;
        let coming = event.span().filter(|span| !event.cancelled && span.start > bot.now());
        if let Some(span) = coming {
            let description = format!("Details and RSVPs: {} {marker}", bot.discord.link(post));
            let place = format!("{} region", label(&event.region, 80));
            bot.discord.schedule_event(existing, [&name, place.trim(), &description], span).await?;
        } else if let Some(id) = existing {
            bot.discord.unschedule_event(id).await?;
        }
        bot.journal.set(SHOWN, &self.0, &wanted)?;
        Ok(Outcome::DONE)
    }
}
