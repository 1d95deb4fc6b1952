//! Posting each event of a series when its time comes.

use super::{id_of, later_ones, members};
use crate::features::events::publish::{Published, publish};
use crate::features::events::{find, thread};
use crate::features::prelude::*;

/// The events that are yet to be posted. It is no column, so that a copied row does not inherit it.
pub const DAYS_AHEAD: Mark<RowRef<Event>, u16> =
    Mark::new("post-days-ahead:", Lifetime::While(find::is_current));

/// For the watcher: its date may have moved, or it may be back on.
pub fn follow_change(bot: &Bot, batch: &mut Batch, event: &RowRef<Event>) -> Result<()> {
    if bot.journal.contains(DAYS_AHEAD, event)? {
        batch.enqueue(&PostWhenDue(event.clone()));
    }
    Ok(())
}

/// For whoever posts an event: the later ones of its series have been waiting for that.
pub fn follow_post(bot: &Bot, batch: &mut Batch, event: &Event) -> Result<()> {
    later_ones(bot, event).iter().try_for_each(|later| follow_change(bot, batch, &later.to_ref()))
}

/// `None` if it is not waiting to be posted, or no earlier one of its series has been.
fn due(bot: &Bot, event: &Event) -> Result<Option<DateTime<Utc>>> {
    let days = bot.journal.get(DAYS_AHEAD, &event.to_ref())?;
    let starts = event.starts().filter(|_| find::is_ahead(bot, event) && event.post().is_none());
    let Some((starts, days)) = starts.zip(days) else { return Ok(None) };
    let series = id_of(bot, event);
    let is_posted_earlier =
        |other: &Arc<Event>| other.post().is_some() && other.starts() < Some(starts);
    let is_wanted = !series.is_empty() && members(bot, &series).iter().any(is_posted_earlier);
    Ok(is_wanted.then(|| starts - TimeDelta::days(days.into())))
}

/// For `/event info`.
pub fn line(bot: &Bot, event: &Event) -> Result<String> {
    let line = |due| format!("\nI will post it on {}.", show_day(bot.day_of(due)));
    Ok(due(bot, event)?.map_or(String::new(), line))
}

#[derive(Serialize, Deserialize)]
pub struct PostWhenDue(RowRef<Event>);

impl BackgroundJob for PostWhenDue {
    const KIND: &'static str = "post-when-due";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Posting an event of a series".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = || bot.records.by_ref(&self.0).map_or(Ok(None), |event| due(bot, &event));
        match bot.records.read(look).await? {
            None => return Ok(Outcome::DONE),
            Some(due) if bot.now() < due => return Ok(Outcome::Later(due)),
            Some(_) => {}
        }
        let published = publish(bot, || bot.records.require_row(&self.0)).await?;
        write(bot, |plan| {
            plan.follow_ups.remove(DAYS_AHEAD, &self.0);
            if let (Published::Now(post), Some(event)) = (&published, bot.records.by_ref(&self.0)) {
                let line = format!("📣 I have posted this event: <#{post}>");
                thread::post_line(bot, &mut plan.follow_ups, &event, line);
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}
