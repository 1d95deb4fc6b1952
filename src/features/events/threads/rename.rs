//! Renaming an event's thread and post when the event changes.

use serde_tuple::{Deserialize_tuple, Serialize_tuple};

use crate::features::events::rules::lifetimes;
use crate::features::events::views::view;
use crate::features::prelude::*;

/// Discord allows two renames of a thread in this time.
const RENAME_WINDOW: TimeDelta = TimeDelta::seconds(10 * 60 + 5);

/// The name that the bot last gave an event's threads.
pub const LAST_NAME: Mark<RowRef<Event>, String> =
    Mark::new("name:", Lifetime::While(lifetimes::exists));

pub const RENAMES: Mark<ChannelId, LastTwoRenames> =
    Mark::new("renamed:", Lifetime::For(RENAME_WINDOW));

#[derive(Default, Serialize_tuple, Deserialize_tuple)]
pub struct LastTwoRenames {
    older: DateTime<Utc>,
    newer: DateTime<Utc>,
}

/// Enqueues renames if the event's name has changed since the bot last set it. So a name that an
/// organizer chose stays until the event is cancelled, or its date, type or region changes.
pub fn if_changed(chapter: &Chapter, event: &Event, batch: &mut Batch) -> Result<()> {
    let name = view::thread_name(chapter, event);
    match chapter.marks.get(LAST_NAME, &event.to_ref())? {
        Some(last) if last == name => return Ok(()),
        Some(_) => {
            for thread in [event.thread(), event.post()].into_iter().flatten() {
                batch.enqueue(&RenameThread { thread: thread.into(), name: name.clone() });
            }
        }
        None => {}
    }
    batch.set(LAST_NAME, &event.to_ref(), &name);
    Ok(())
}

/// Renames a thread once Discord's rate limit allows. It is a separate job, so that no other work
/// waits for that limit.
#[derive(Serialize, Deserialize)]
pub struct RenameThread {
    pub thread: ChannelId,
    pub name: String,
}

impl BackgroundJob for RenameThread {
    const KIND: &'static str = "rename";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.thread.to_string()
    }

    fn describe(&self) -> String {
        "Renaming a thread".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("<#{}>", self.thread))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let renames = bot.marks.get(RENAMES, &self.thread)?.unwrap_or_default();
        let allowed_from = renames.older + RENAME_WINDOW;
        if bot.now() < allowed_from {
            return Ok(Outcome::Later(allowed_from));
        }
        if bot.outbox.is_plain_channel(self.thread).await? {
            return Ok(Outcome::DONE);
        }
        match bot.discord.rename_thread(self.thread, &self.name).await {
            Err(error) if error.is_forbidden() => {
                bot.alerts.raise(
                    "A thread could not be renamed",
                    "The bot needs Manage Threads to rename a thread that someone else started.",
                    &format!("Thread {}: {error}", self.thread),
                );
            }
            renamed => renamed?,
        }
        let renames = LastTwoRenames { older: renames.newer, newer: bot.now() };
        bot.journal.set(RENAMES, &self.thread, &renames)?;
        Ok(Outcome::DONE)
    }
}
