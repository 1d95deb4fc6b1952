//! Posting each event of a series when its time comes.

use super::publish::{Published, publish};
use crate::features::events::choosing::find;
use crate::features::events::rules::lifetimes;
use crate::features::events::rules::series::{id_of, later_ones, members};
use crate::features::events::threads::provisional::Maker;
use crate::features::events::threads::thread;
use crate::features::prelude::*;

/// The events that are yet to be posted.
pub const DAYS_AHEAD: Mark<RowRef<Event>, u16> =
    Mark::new("post-days-ahead:", Lifetime::While(lifetimes::is_current));

pub const DAYS_AHEAD_IN_GRIST: Fact<RowRef<Event>, u16> = Fact {
    mark: DAYS_AHEAD,
    save: |draft, event, days| {
        draft.row(event).set(event::POST_DAYS_AHEAD, u32::from(days.unwrap_or(0)));
    },
    load: |reader| {
        reader.each_with(|event: &Event| {
            event.post_days_ahead().try_into().ok().filter(|days| *days > 0)
        })
    },
};

/// The watcher calls this when an event changes. Its date may have moved, and once it is posted,
/// the later ones of its series may be.
pub fn follow_change(reader: &Reader, batch: &mut Batch, event: &Event) -> Result<()> {
    let later = if event.post().is_some() { later_ones(reader, event) } else { Vec::new() };
    for event in later.iter().map(|later| later.to_ref()).chain([event.to_ref()]) {
        if reader.marks.contains(DAYS_AHEAD, &event)? {
            batch.enqueue(&PostWhenDue(event));
        }
    }
    Ok(())
}

/// Returns when to post an event, or `None` if it is not waiting or no earlier event of its series
/// has been posted.
fn due(reader: &Reader, event: &Event) -> Result<Option<DateTime<Utc>>> {
    let days = reader.marks.get(DAYS_AHEAD, &event.to_ref())?;
    let starts = event.starts().filter(|_| find::is_ahead(reader, event) && event.post().is_none());
    let Some((starts, days)) = starts.zip(days) else { return Ok(None) };
    let series = id_of(event);
    let is_posted_earlier =
        |other: &Arc<Event>| other.post().is_some() && other.starts() < Some(starts);
    let is_wanted = !series.is_empty() && members(reader, &series).iter().any(is_posted_earlier);
    Ok(is_wanted.then(|| starts - TimeDelta::days(days.into())))
}

/// Returns the line of `/event info` that says when the event will be posted.
pub fn line(reader: &Reader, event: &Event) -> Result<String> {
    let line = |due| format!("\nI will post it on {}.", show_day(reader.day_of(due)));
    Ok(due(reader, event)?.map_or(String::new(), line))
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
        let look = |reader: &Reader| {
            reader.records.by_ref(&self.0).map_or(Ok(None), |event| due(reader, &event))
        };
        match bot.read(look).await? {
            None => return Ok(Outcome::DONE),
            Some(due) if bot.now() < due => return Ok(Outcome::Later(due)),
            Some(_) => {}
        }
        let published =
            publish(bot, None, Maker::Job(self.id()), |reader| reader.records.require_row(&self.0))
                .await?;
        bot.write(|plan| {
            plan.follow_ups.remove(DAYS_AHEAD, &self.0);
            if let (Published::Now(post), Some(event)) = (&published, plan.records.by_ref(&self.0))
            {
                let line = format!("📣 I have posted this event: <#{post}>");
                thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}
