//! Discord's own scheduled events. Everyone on the server sees them, so they name only the region.

use super::sync::event_job;
use crate::features::jobs::digest;
use crate::features::prelude::*;

event_job! {
    /// Creates, moves or removes the scheduled event.
    Mirror = "scheduled-event"
}

impl Work for Mirror {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(event) = bot.records.recall::<Event>(&self.0) else { return Ok(Outcome::DONE) };
        let Some(post) = event.post else { return Ok(Outcome::DONE) };
        let (name, mark) = (bot.thread_name(&event), format!("mirrored:{}", self.0));
        let wanted = digest(&(&name, event.starts, post));
        if bot.journal.mark(&mark)?.as_ref() == Some(&wanted) {
            return Ok(Outcome::DONE);
        }
        // Found by its text, so that a lost reply never makes a second one.
        let marker = format!("(event {})", event.code());
        let existing = bot.discord.scheduled_event_ending_with(&marker).await?;
        match (event.span().filter(|span| !event.cancelled && span.start > bot.now()), existing) {
            (Some(span), _) => {
                let description = format!("Details and RSVPs: {} {marker}", bot.discord.link(post));
                let place = format!("{} region", label(&event.region, 80));
                bot.discord
                    .schedule_event(existing, [&name, place.trim(), &description], span)
                    .await?;
            }
            (None, Some(id)) => bot.discord.unschedule_event(id).await?,
            (None, None) => {}
        }
        bot.journal.set_mark(&mark, wanted)?;
        Ok(Outcome::DONE)
    }
}
