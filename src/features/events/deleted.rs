//! An event whose row was deleted from Grist. Undoing the deletion brings its post back.

use super::{find, forum, rsvps, scheduled, sync, view, watch};
use crate::bot::refresh::RunWatchers;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

pub const LAST_KNOWN: Mark<RowRef<Event>, LastKnown> =
    Mark::new("event:", Lifetime::While(find::is_current));

/// What must still be known of an event once its row is gone. Grist keeps its RSVPs, but empties
/// their references to it.
#[derive(Clone, Serialize, Deserialize)]
pub struct LastKnown {
    name: String,
    starts: Option<DateTime<Utc>>,
    thread: Option<ChannelId>,
    post: Option<ChannelId>,
    /// Those that it had before its link was changed. They may still have its buttons.
    former_posts: Vec<ChannelId>,
    seated: Vec<RowRef<Rsvp>>,
    is_cancelled: bool,
}

impl LastKnown {
    pub fn of(reader: &Reader, event: &Event) -> Self {
        let seated = rsvps::find::with_status(reader, event, RsvpStatus::Accepted);
        Self {
            name: view::thread_name(reader, event),
            starts: event.starts(),
            thread: event.thread().map(Into::into),
            post: event.post().map(Into::into),
            former_posts: Vec::new(),
            seated: seated.iter().filter_map(|rsvp| reader.if_readable(|| rsvp.to_ref())).collect(),
            is_cancelled: event.cancelled(),
        }
    }

    pub fn store(mut self, bot: &Bot, event: &RowRef<Event>) -> Result<()> {
        if let Some(earlier) = bot.marks.get(LAST_KNOWN, event)? {
            self.former_posts = earlier.former_posts;
            self.former_posts.extend(earlier.post);
            self.former_posts.retain(|post| Some(*post) != self.post);
        }
        bot.journal.set(LAST_KNOWN, event, &self)
    }

    /// `None` if the event is over or cancelled, or nobody had heard of it.
    fn line_for_organizers(&self, reader: &Reader) -> Option<Post> {
        let is_over = self.is_cancelled || self.starts.is_some_and(|starts| starts <= reader.now());
        if is_over || (self.post.is_none() && self.seated.is_empty()) {
            return None;
        }
        let seated = self.seated.iter().filter_map(|rsvp| reader.records.by_ref(rsvp));
        let names: Vec<String> = seated.map(|rsvp| rsvps::view::name(reader, &rsvp)).collect();
        let seats = match names.is_empty() {
            true => "Nobody had a seat.".into(),
            false => format!("These had a seat, and have not been told: {}", names.join(", ")),
        };
        let title = format!("**{}**", escape(&self.name));
        let text = format!(
            "🗑️ {title} was deleted from Grist, so it takes no more RSVPs.\n{seats}\nIf that was a mistake, undo it in Grist. To call it off and tell everyone, undo it and run `/event cancel`."
        );
        let fallback = reader.settings.discord.channels.fallback.value;
        match self.thread {
            Some(thread) => Some(Post::new(thread, text).or_in(fallback, title).only_in_a_thread()),
            None => Some(Post::new(fallback?, text)),
        }
    }
}

pub struct DeletedEvents;

impl Watcher for DeletedEvents {
    const SUBJECT: &str = "for deleted events";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        for event in reader.marks.keys(LAST_KNOWN)? {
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

    /// So that it cannot cross with the refresh that follows an undo.
    fn lane(&self) -> Option<String> {
        Some(sync::SyncEvent(self.0.clone()).id())
    }

    fn describe(&self) -> String {
        "Taking down a deleted event's posts".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(known) = bot.marks.get(LAST_KNOWN, &self.0)? else { return Ok(Outcome::DONE) };
        let look = |reader: &Reader| {
            if reader.records.by_ref(&self.0).is_some() {
                return Ok(None);
            }
            let heirs =
                known.post.map(|post| reader.records.events_in(post.into())).unwrap_or_default();
            // Its row may only have been given another UUID.
            let lives_on = heirs.iter().any(|heir| heir.starts() == known.starts);
            let mut posts = Vec::from_iter(known.former_posts.iter().copied().chain(known.post));
            posts.retain(|post| reader.records.events_in((*post).into()).is_empty());
            Ok(Some((posts, known.line_for_organizers(reader).filter(|_| !lives_on))))
        };
        let Some((posts_without_heir, line)) = bot.read(look).await? else {
            return Ok(Outcome::DONE);
        };

        // First, so that an undo redraws everything however far this gets.
        let mut batch = Batch::default();
        batch.remove(watch::SEEN, &self.0);
        batch.remove(sync::SYNCED, &self.0);
        batch.remove(scheduled::SHOWN, &self.0);
        bot.journal.store(&batch)?;
        for post in posts_without_heir {
            let frame = "🗑️ **This event has been taken off the calendar.**".into();
            forum::edit_blocks(bot, post, frame, |_| Ok(())).await?;
        }
        if known.post.is_some() && bot.settings.discord.scheduled_events {
            scheduled::remove(bot, &self.0).await?;
        }
        batch.remove(LAST_KNOWN, &self.0);
        line.iter().for_each(|line| batch.enqueue(line));
        batch.enqueue(&RunWatchers);
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}
