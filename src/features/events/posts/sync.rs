//! Keeping Discord in step with an event's rows, whoever changed them.

use serde_tuple::{Deserialize_tuple, Serialize_tuple};
use serenity::all::MessageId;

use super::forum::PostState;
use super::last_known::LastKnown;
use super::new_thread::OpenThread;
use super::scheduled::SyncScheduledEvent;
use super::{forum, pinned};
use crate::features::events::choosing::find;
use crate::features::events::rules::lifetimes;
use crate::features::events::threads::{questions, rename, thread};
use crate::features::events::views::post_lines;
use crate::features::events::views::post_lines::Line;
use crate::features::prelude::*;
use crate::records::row::Snowflake;

/// The plain channels that an event links to in place of a thread, and that the admin has been told
/// of.
pub const WRONG_LINK_REPORTED: Mark<ChannelId, bool> =
    Mark::new("wrong-link:", Lifetime::While(lifetimes::is_thread_current));

pub const SYNCED: Mark<RowRef<Event>, Synced> =
    Mark::new("synced:", Lifetime::While(lifetimes::is_current));

/// The deleted forum posts that the organizers have been told of.
pub const DELETION_REPORTED: Mark<ChannelId, bool> =
    Mark::new("deleted-post:", Lifetime::While(lifetimes::is_thread_current));

/// What Discord was last made to show.
#[derive(Serialize_tuple, Deserialize_tuple)]
pub struct Synced {
    appearance: String,
    post: PostState,
}

/// Enqueues a refresh of an event's posts after a command. The refresh calls Discord even if
/// nothing looks different, so that a deleted post is noticed.
pub fn enqueue(follow_ups: &mut Batch, event: &Event) {
    follow_ups.enqueue(&SyncEvent(event.to_ref()));
    follow_ups.remove(SYNCED, &event.to_ref());
}

/// Works like [`enqueue`], for a command whose reply waits for [`report`]. It looks up the rows
/// that the job will read, so that after a hand edit the command's own round trip fetches them.
pub fn enqueue_for_reply(reader: &Reader, follow_ups: &mut Batch, event: &Event) {
    enqueue(follow_ups, event);
    if !reader.records.is_wholly_fresh() {
        reader.records.ignoring_gaps(|| {
            drop((post_lines::all(reader, event), pinned::message(reader, event)))
        });
    }
}

/// Waits for the event's refresh, and returns a sentence about what became of the forum post.
pub async fn report(bot: &Bot, event: &Event) -> &'static str {
    match bot.journal.wait_for_result::<PostState>(&SyncEvent(event.to_ref())).await {
        Some(state) => state.sentence(),
        None => "The post is not updated yet; I will keep trying.",
    }
}

/// Refreshes the pinned post, the forum post and the threads' names.
#[derive(Serialize, Deserialize)]
pub struct SyncEvent(pub RowRef<Event>);

impl BackgroundJob for SyncEvent {
    const KIND: &'static str = "sync-event";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Updating an event's posts".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        // The two posts are read separately, so that a lost column pauses only the post that shows
        // it.
        let (public, pinned) = tokio::join!(
            bot.read(|reader| self.public_view(reader)),
            bot.read(|reader| self.pinned_view(reader))
        );
        let (public, pinned) = match (public, pinned) {
            (Ok(Some(public)), Ok(Some(pinned))) => (public, pinned),
            (Ok(Some(public)), Err(error)) => {
                return self.show_post(bot, &public).await.and(Err(error));
            }
            (Err(error), Ok(Some(pinned))) => {
                return self.show_pinned(bot, &pinned).await.and(Err(error));
            }
            (Err(error), _) | (_, Err(error)) => return Err(error),
            (Ok(None), _) | (_, Ok(None)) => return Ok(Outcome::DONE),
        };
        let appearance = appearance(pinned.thread, &public.lines, &pinned.message);
        if let Some(synced) = bot.marks.get(SYNCED, &self.0)?
            && synced.appearance == appearance
        {
            return Ok(Outcome::with(synced.post));
        }

        // Both updates run to their end, even if one of them fails.
        let (post, pinned) =
            tokio::join!(self.show_post(bot, &public), self.show_pinned(bot, &pinned));
        let post = post?;
        pinned?;
        bot.journal.set(SYNCED, &self.0, &Synced { appearance, post })?;
        Ok(Outcome::with(post))
    }
}

/// What members see of an event.
struct PublicView {
    event: Arc<Event>,
    frame: Message,
    lines: Vec<Line>,
    /// What is to be stored and sent once the post is up to date.
    afterwards: Batch,
    last_known: LastKnown,
}

struct PinnedView {
    thread: Snowflake,
    in_grist: Snowflake,
    is_ahead: bool,
    message: Message,
}

impl SyncEvent {
    /// Returns `None` if the event is gone, or if its thread now serves a later event.
    fn event(&self, reader: &Reader) -> Result<Option<Arc<Event>>> {
        let Some(event) = reader.records.by_ref(&self.0) else { return Ok(None) };
        for link in [event.thread(), event.post()].into_iter().flatten() {
            if reader.records.sole_event_in(link)?.is_some_and(|owner| owner.id != event.id) {
                return Ok(None);
            }
        }
        Ok(Some(event))
    }

    fn public_view(&self, reader: &Reader) -> Result<Option<PublicView>> {
        let Some(event) = self.event(reader)? else { return Ok(None) };
        let mut afterwards = Batch::default();
        rename::if_changed(reader, &event, &mut afterwards)?;
        Ok(Some(PublicView {
            frame: forum::frame(reader, &event),
            lines: post_lines::all(reader, &event),
            last_known: LastKnown::of(reader, &event),
            afterwards,
            event,
        }))
    }

    fn pinned_view(&self, reader: &Reader) -> Result<Option<PinnedView>> {
        let Some(event) = self.event(reader)? else { return Ok(None) };
        let message = pinned::message(reader, &event)?;
        Ok(Some(PinnedView {
            thread: event.thread(),
            in_grist: event.pinned(),
            is_ahead: find::is_ahead(reader, &event),
            message,
        }))
    }

    async fn show_post(&self, bot: &Bot, view: &PublicView) -> Result<PostState> {
        view.last_known.clone().store(bot, &self.0)?;
        let state = match view.event.post() {
            Some(post) => forum::refresh(bot, post.into(), view.frame.clone(), &view.lines).await?,
            None => PostState::NotPosted,
        };
        let mut batch = view.afterwards.clone();
        if bot.settings.discord.scheduled_events && state != PostState::NotPosted {
            batch.enqueue(&SyncScheduledEvent(self.0.clone()));
        }
        questions::restore_deleted(bot, &mut batch, &self.0)?;
        if state == PostState::Deleted {
            report_deletion(bot, &view.event, &mut batch)?;
        }
        bot.journal.store(&batch)?;
        Ok(state)
    }

    async fn show_pinned(&self, bot: &Bot, view: &PinnedView) -> Result<()> {
        let Some(thread) = view.thread.map(ChannelId::from) else { return Ok(()) };
        if bot.outbox.is_plain_channel(thread).await? {
            return report_wrong_link(bot, &self.0, thread);
        }
        let in_grist = view.in_grist.map(MessageId::from);
        let pinned = pinned::refresh(bot, thread, in_grist, &view.message).await?;
        // Only a thread that once had a pinned post is replaced. A link that never worked may just
        // have been mistyped.
        if pinned.is_none() && view.is_ahead && bot.marks.contains(pinned::PINNED_POST, &thread)? {
            let job = OpenThread { event: self.0.clone(), deleted: Some(thread), organizer: None };
            return bot.journal.enqueue(&job);
        }
        let Some(id) = pinned.filter(|id| Some(*id) != in_grist) else { return Ok(()) };
        bot.write(|plan| {
            if let Some(event) = plan.records.by_ref(&self.0)
                && event.thread() == view.thread
                && plan.records.has(event::PINNED)
                && !plan.records.holds_typed_text(event.id, event::PINNED)
            {
                plan.change.update(event.id, event::PINNED.to(id.to_string()));
            }
            Ok(())
        })
        .await
    }
}

fn report_wrong_link(bot: &Bot, event: &RowRef<Event>, channel: ChannelId) -> Result<()> {
    if !bot.marks.contains(WRONG_LINK_REPORTED, &channel)? {
        let column = bot.records.layout().name_of(&event::THREAD);
        bot.alerts.raise_anew(
            "An event's link names a channel, not a thread",
            &format!("`{column}` of the event `{}` points at <#{channel}>, which I leave alone. Put the thread's own link there. Until then, I post what belongs in that thread in the fallback channel.", event.code()),
        );
        bot.journal.set(WRONG_LINK_REPORTED, &channel, &true)?;
    }
    Ok(())
}

fn report_deletion(chapter: &Chapter, event: &Event, batch: &mut Batch) -> Result<()> {
    let warning = format!("⚠️ {}", PostState::Deleted.sentence());
    if let Some(post) = event.post().map(ChannelId::from)
        && !chapter.marks.contains(DELETION_REPORTED, &post)?
        && let Some(line) = thread::line(chapter, event, warning)
    {
        // Release 0.1.0 reported deletions without a mark. Using its job key keeps those reports
        // from being repeated.
        batch.enqueue(&line.keyed(format!("deleted:{post}")));
        batch.set(DELETION_REPORTED, &post, &true);
    }
    Ok(())
}

/// Returns a digest of everything that Discord shows of an event.
pub fn appearance(thread: Snowflake, lines: &[Line], pinned: &Message) -> String {
    digest(&(thread, lines, pinned))
}

/// A digest of how an event looked, and of its people's standing, when the watcher last looked.
pub const SEEN: Mark<RowRef<Event>, String> =
    Mark::new("seen:", Lifetime::While(lifetimes::is_current));
