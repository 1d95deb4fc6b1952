//! Taking down the posts of an event whose row was deleted from Grist. Undoing the deletion brings
//! the posts back.

use super::{forum, last_known, scheduled, sync};
use crate::bot::refresh::RunWatchers;
use crate::features::prelude::*;

pub struct DeletedEvents;

impl Watcher for DeletedEvents {
    const SUBJECT: &str = "for deleted events";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        for event in reader.marks.keys(last_known::LAST_KNOWN)? {
            if reader.if_readable(|| reader.records.by_ref(&event).is_none()) == Some(true) {
                batch.enqueue(&TakeDown(event));
            }
        }
        Ok(())
    }
}

/// Takes away a deleted event's buttons and scheduled event, and tells its organizers.
#[derive(Serialize, Deserialize)]
pub struct TakeDown(RowRef<Event>);

impl BackgroundJob for TakeDown {
    const KIND: &'static str = "take-down-event";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    /// This job shares a lane with the refresh that follows an undo, so that the two never run at
    /// once.
    fn lane(&self) -> Option<String> {
        Some(sync::SyncEvent(self.0.clone()).id())
    }

    fn describe(&self) -> String {
        "Taking down a deleted event's posts".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(known) = bot.marks.get(last_known::LAST_KNOWN, &self.0)? else {
            return Ok(Outcome::DONE);
        };
        let look = |reader: &Reader| {
            if reader.records.by_ref(&self.0).is_some() {
                return Ok(None);
            }
            let with_same_post =
                known.post.map(|post| reader.records.events_in(post.into())).unwrap_or_default();
            // If another event has the same post and start, the row was not deleted but only given
            // another UUID.
            let has_new_uuid = with_same_post.iter().any(|other| other.starts() == known.starts);
            let mut posts = Vec::from_iter(known.former_posts.iter().copied().chain(known.post));
            posts.retain(|post| reader.records.events_in((*post).into()).is_empty());
            Ok(Some((posts, known.line_for_organizers(reader).filter(|_| !has_new_uuid))))
        };
        let Some((orphaned_posts, line)) = bot.read(look).await? else {
            return Ok(Outcome::DONE);
        };

        // These marks go first, so that an undo redraws everything even if this job stops halfway.
        let mut batch = Batch::default();
        batch.remove(sync::SEEN, &self.0);
        batch.remove(sync::SYNCED, &self.0);
        batch.remove(scheduled::SHOWN, &self.0);
        bot.journal.store(&batch)?;
        for post in orphaned_posts {
            let frame = "🗑️ **This event has been taken off the calendar.**".into();
            forum::edit_blocks(bot, post, frame, |_| Ok(())).await?;
        }
        if known.post.is_some() && bot.settings.discord.scheduled_events {
            scheduled::remove(bot, &self.0).await?;
        }
        batch.remove(last_known::LAST_KNOWN, &self.0);
        line.iter().for_each(|line| batch.enqueue(line));
        batch.enqueue(&RunWatchers);
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}
