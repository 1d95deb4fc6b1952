//! Posting each event of a series when its time comes.

use std::collections::BTreeSet;

use super::publish::{Published, publish};
use super::series_posts::{DAYS_AHEAD, POSTING_JOB, SERIES_IS_POSTED, due};
use crate::features::events::threads::provisional::Maker;
use crate::features::events::threads::thread;
use crate::features::prelude::*;

/// Enqueues the job that posts a waiting event. The watcher of events calls this after each change,
/// because the event's date may have moved.
pub fn follow_change(reader: &Reader, batch: &mut Batch, event: &Event) -> Result<()> {
    if reader.marks.contains(DAYS_AHEAD, &event.to_ref())? {
        batch.enqueue(&PostWhenDue(event.to_ref()));
    }
    Ok(())
}

/// Once one date of a series is posted, this watcher marks each later date to be posted when it is
/// due.
pub struct PostedSeries;

impl Watcher for PostedSeries {
    const SUBJECT: &str = "for series to post";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        let mut posted = BTreeSet::new();
        for event in reader.records.current_events() {
            let look = || (event.series().to_owned(), event.post(), event.to_ref());
            let Some((series, post, event)) = reader.if_readable(look) else { continue };
            if post.is_some() && !series.is_empty() {
                posted.insert(series);
            } else if posted.contains(&series)
                && reader.marks.contains(DAYS_AHEAD, &event)?
                && !reader.marks.contains(SERIES_IS_POSTED, &event)?
            {
                batch.set(SERIES_IS_POSTED, &event, &true);
                batch.enqueue(&PostWhenDue(event));
            }
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
pub struct PostWhenDue(RowRef<Event>);

impl BackgroundJob for PostWhenDue {
    const KIND: &'static str = POSTING_JOB;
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
