//! Keeping Discord in step with an event's rows, whoever changed them.

use super::options::RECENT;
use super::reminders::Remind;
use super::scheduled::Mirror;
use super::{forum, pinned, post_lines};
use crate::features::jobs::digest;
use crate::features::prelude::*;
use crate::features::rsvps::offers::PassSeatsOn;

/// Discord allows two renames of a thread in this time.
const RENAME_WINDOW: TimeDelta = TimeDelta::seconds(10 * 60 + 5);

/// Declares a job that brings one thing about one event up to date.
macro_rules! event_job {
    ($(#[$doc:meta])* $name:ident = $kind:literal) => {
        $(#[$doc])*
        #[derive(Serialize, Deserialize)]
        pub struct $name(String);

        impl $name {
            pub fn of(event: &Event) -> Self {
                Self(event.tag())
            }
        }

        impl Job for $name {
            const KIND: &'static str = $kind;
            const REPEATS: bool = true;

            fn key(&self) -> String {
                self.0.clone()
            }
        }
    };
}
pub(in crate::features) use event_job;

event_job! {
    /// Refreshes the pinned post, the forum post and the threads' names.
    SyncEvent = "sync-event"
}

/// What became of the forum post.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum PostState {
    Updated,
    NotPosted,
    Deleted,
    NotOurs,
}

impl PostState {
    pub fn sentence(state: Option<Self>) -> &'static str {
        match state {
            Some(Self::Updated) => "The post is up to date.",
            Some(Self::NotPosted) => "The event is not posted yet.",
            Some(Self::Deleted) => {
                "The forum post was deleted. Run `/event post` in the organizer thread to make it again."
            }
            Some(Self::NotOurs) => {
                "Someone else wrote the forum post, so I cannot change it. Please edit it by hand."
            }
            None => "The post is not updated yet; I will keep trying.",
        }
    }
}

impl SyncEvent {
    /// What any change to an event owes. It reaches Discord even if nothing looks different, so
    /// that a deleted post is noticed.
    pub fn owed(event: &Event) -> Batch {
        let mut owed = Batch::of(&Self::of(event));
        owed.unmark(format!("synced:{}", event.tag()));
        owed
    }

    /// Waits for it, and says what became of the forum post.
    pub async fn report(bot: &Bot, event: &Event) -> &'static str {
        PostState::sentence(bot.journal.result_of(&Self::of(event)).await)
    }
}

impl Work for SyncEvent {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(event) = bot.records.recall::<Event>(&self.0) else { return Ok(Outcome::DONE) };
        let (looks, synced) = (appearance(bot, &event)?, format!("synced:{}", self.0));
        if let Some((_, state)) =
            bot.journal.mark::<(String, PostState)>(&synced)?.filter(|(shown, _)| *shown == looks)
        {
            return Ok(Outcome::with(state));
        }
        let (state, pinned) =
            tokio::join!(forum::refresh(bot, &event), refresh_pinned(bot, &event));
        let (state, ()) = (state?, pinned?);
        let mut batch = Batch::default();
        if let (PostState::Deleted, Some(post)) = (state, event.post)
            && let Some(line) =
                bot.thread_line(&event, format!("⚠️ {}", PostState::sentence(Some(state))))
        {
            batch.add(&line.keyed(format!("deleted:{post}")));
        }
        rename_if_changed(bot, &event, &mut batch)?;
        bot.journal.store(batch.mark(synced, (looks, state)))?;
        Ok(Outcome::with(state))
    }
}

async fn refresh_pinned(bot: &Bot, event: &Event) -> Result<()> {
    let Some(thread) = event.thread else { return Ok(()) };
    match pinned::refresh(bot, event, thread.into()).await? {
        Some(id) if Some(id.into()) != event.pinned && bot.records.has(event::PINNED) => {
            bot.update(
                bot.fresh(event).await?.id,
                event::PINNED.to(id.to_string()),
                Batch::default(),
            )
            .await
        }
        _ => Ok(()),
    }
}

/// A name that an organizer chose stays until the event's date, type or region changes.
fn rename_if_changed(bot: &Bot, event: &Event, batch: &mut Batch) -> Result<()> {
    let (name, mark) = (bot.thread_name(event), format!("name:{}", event.tag()));
    match bot.journal.mark::<String>(&mark)? {
        Some(old) if old == name => return Ok(()),
        Some(_) => {
            for thread in [event.thread, event.post].into_iter().flatten() {
                batch.add(&Rename { thread: thread.into(), name: name.clone() });
            }
        }
        None => {}
    }
    batch.mark(mark, name);
    Ok(())
}

/// A digest of everything that Discord shows of an event.
fn appearance(bot: &Bot, event: &Event) -> Result<String> {
    Ok(digest(&(event.thread, post_lines::lines(bot, event), pinned::view(bot, event)?)))
}

/// Finds the recent and coming events that look different, or are new.
pub fn watch(bot: &Bot, batch: &mut Batch, is_first_start: bool) -> Result<()> {
    let events = bot.records.events_from(bot.now() - RECENT, usize::MAX);
    let involves_anyone =
        |event: &Event| event.staff().next().is_some() || !bot.rsvps(event).is_empty();
    for event in events
        .iter()
        .filter(|event| event.thread.or(event.post).is_some() || involves_anyone(event))
    {
        let (looks, mark) = (appearance(bot, event)?, format!("seen:{}", event.tag()));
        if bot.journal.mark(&mark)?.as_ref() == Some(&looks) {
            continue;
        }
        if is_first_start {
            rename_if_changed(bot, event, batch)?;
            Remind::skip_what_is_due(bot, event, batch)?;
        } else {
            batch.add(&SyncEvent::of(event));
        }
        batch.mark(mark, looks).add(&Remind::of(event)).add(&PassSeatsOn::of(event));
        if bot.config.discord.scheduled_events && event.post.is_some() {
            batch.add(&Mirror::of(event));
        }
    }
    Ok(())
}

/// A thread that an earlier try made for this event before it failed.
pub async fn unclaimed_thread(
    bot: &Bot,
    parent: ChannelId,
    event: &Event,
) -> Result<Option<ChannelId>> {
    let threads = bot.discord.own_threads_named(parent, &bot.thread_name(event)).await?;
    Ok(threads.into_iter().find(|thread| bot.records.event_in((*thread).into()).is_none()))
}

/// Renames a thread when Discord's limit allows, so that nothing else waits for it.
#[derive(Serialize, Deserialize)]
pub struct Rename {
    thread: ChannelId,
    name: String,
}

impl Job for Rename {
    const KIND: &'static str = "rename";
    const REPEATS: bool = true;

    fn key(&self) -> String {
        self.thread.to_string()
    }
}

impl Work for Rename {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let mark = format!("renamed:{}", self.thread);
        let [older, newer]: [DateTime<Utc>; 2] = bot.journal.mark(&mark)?.unwrap_or_default();
        if bot.now() < older + RENAME_WINDOW {
            return Ok(Outcome::Later(older + RENAME_WINDOW));
        }
        match bot.discord.rename_thread(self.thread, &self.name).await {
            Err(error) if error.is_forbidden() => {
                bot.alerts.raise(
                    "A thread could not be renamed",
                    "The bot needs Manage Threads for one that it did not start.",
                    &format!("Thread {}: {error}", self.thread),
                );
            }
            renamed => renamed?,
        }
        bot.journal.set_mark(&mark, [newer, bot.now()])?;
        Ok(Outcome::DONE)
    }
}
