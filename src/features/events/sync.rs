//! Keeping Discord in step with an event's rows, whoever changed them.

use serde_tuple::{Deserialize_tuple, Serialize_tuple};

use super::forum::{self, PostState};
use super::reminders::{self, Remind};
use super::rsvps::offers::PassSeatsOn;
use super::scheduled::SyncScheduledEvent;
use super::{find, pinned, post_lines, rename, rsvps, thread};
use crate::features::prelude::*;

/// An event's [`appearance`] when the watcher last looked.
pub const SEEN: Mark<RowRef<Event>, String> = Mark::new("seen:", Lifetime::While(find::is_current));

pub const SYNCED: Mark<RowRef<Event>, Synced> =
    Mark::new("synced:", Lifetime::While(find::is_current));

/// The deleted forum posts that the organizers have been told of.
pub const DELETION_REPORTED: Mark<ChannelId, bool> =
    Mark::new("deleted-post:", Lifetime::While(find::is_thread_current));

/// What Discord was last made to show.
#[derive(Serialize_tuple, Deserialize_tuple)]
pub struct Synced {
    appearance: String,
    post: PostState,
}

/// The follow-ups of any command that changes an event. They reach Discord even if nothing looks
/// different, so that a deleted post is noticed.
pub fn follow_ups(event: &Event) -> Batch {
    let mut follow_ups = Batch::with_job(&SyncEvent(event.to_ref()));
    follow_ups.remove(SYNCED, &event.to_ref());
    follow_ups
}

/// Waits for them, and says what became of the forum post.
pub async fn report(bot: &Bot, event: &Event) -> &'static str {
    match bot.journal.wait_for_result::<PostState>(&SyncEvent(event.to_ref())).await {
        Some(state) => state.sentence(),
        None => "The post is not updated yet; I will keep trying.",
    }
}

/// Refreshes the pinned post, the forum post and the threads' names.
#[derive(Serialize, Deserialize)]
pub struct SyncEvent(RowRef<Event>);

impl BackgroundJob for SyncEvent {
    const KIND: &'static str = "sync-event";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(event) = bot.records.cached_by_ref(&self.0) else { return Ok(Outcome::DONE) };
        let appearance = appearance(bot, &event)?;
        if let Some(synced) = bot.journal.get(SYNCED, &self.0)?
            && synced.appearance == appearance
        {
            return Ok(Outcome::with(synced.post));
        }
        // Neither is cut short if the other fails.
        let (post, pinned) = tokio::join!(forum::refresh(bot, &event), refresh_pinned(bot, &event));
        let post = post?;
        pinned?;

        let mut batch = Batch::default();
        if post == PostState::Deleted {
            report_deletion(bot, &event, &mut batch)?;
        }
        rename::if_changed(bot, &event, &mut batch)?;
        batch.set(SYNCED, &self.0, &Synced { appearance, post });
        bot.journal.store(&batch)?;
        Ok(Outcome::with(post))
    }
}

async fn refresh_pinned(bot: &Bot, event: &Event) -> Result<()> {
    let Some(thread) = event.thread else { return Ok(()) };
    let Some(id) = pinned::refresh(bot, event, thread.into()).await? else { return Ok(()) };
    if Some(id.into()) != event.pinned && bot.records.has(event::PINNED) {
        let event = bot.records.fetch_again(event).await?;
        update_row(bot, event.id, event::PINNED.to(id.to_string()), Batch::default()).await?;
    }
    Ok(())
}

fn report_deletion(bot: &Bot, event: &Event, batch: &mut Batch) -> Result<()> {
    let warning = format!("⚠️ {}", PostState::Deleted.sentence());
    if let Some(post) = event.post.map(ChannelId::from)
        && !bot.journal.contains(DELETION_REPORTED, &post)?
        && let Some(line) = thread::line(bot, event, warning)
    {
        // Release 0.1.0 set no mark, so the job's key stops a repeat of what it reported.
        batch.enqueue(&line.keyed(format!("deleted:{post}")));
        batch.set(DELETION_REPORTED, &post, &true);
    }
    Ok(())
}

/// A digest of everything that Discord shows of an event.
fn appearance(bot: &Bot, event: &Event) -> Result<String> {
    Ok(digest(&(event.thread, post_lines::all(bot, event), pinned::message(bot, event)?)))
}

/// Finds the current events that look different, or are new.
pub struct ChangedEvents;

impl Watcher for ChangedEvents {
    fn watch(bot: &Bot, batch: &mut Batch, history: History) -> Result<()> {
        for event in find::current(bot).iter().filter(|event| concerns_anyone(bot, event)) {
            let event_ref = event.to_ref();
            let appearance = appearance(bot, event)?;
            if bot.journal.get(SEEN, &event_ref)?.as_ref() == Some(&appearance) {
                continue;
            }
            batch.set(SEEN, &event_ref, &appearance);
            // Events have no creation time.
            if history.includes(None) {
                rename::if_changed(bot, event, batch)?;
                reminders::skip_what_is_due(bot, event, batch)?;
            } else {
                batch.enqueue(&SyncEvent(event_ref.clone()));
            }
            batch.enqueue(&Remind(event_ref.clone()));
            batch.enqueue(&PassSeatsOn(event_ref.clone()));
            if bot.config.discord.scheduled_events && event.post.is_some() {
                batch.enqueue(&SyncScheduledEvent(event_ref));
            }
        }
        Ok(())
    }
}

fn concerns_anyone(bot: &Bot, event: &Event) -> bool {
    event.thread.or(event.post).is_some()
        || event.staff().next().is_some()
        || !rsvps::find::all(bot, event).is_empty()
}
