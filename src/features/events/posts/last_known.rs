//! What the journal remembers of an event, in case its row is deleted.

use crate::domain::rsvp::RsvpStatus;
use crate::features::events::rules::{lifetimes, rsvp_rows};
use crate::features::events::views::{rsvp_view, view};
use crate::features::prelude::*;

pub const LAST_KNOWN: Mark<RowRef<Event>, LastKnown> =
    Mark::new("event:", Lifetime::While(lifetimes::is_current));

/// What the bot needs to know about an event once its row is gone. Grist keeps the event's RSVPs,
/// but empties their event cells.
#[derive(Clone, Serialize, Deserialize)]
pub struct LastKnown {
    name: String,
    pub starts: Option<DateTime<Utc>>,
    thread: Option<ChannelId>,
    pub post: Option<ChannelId>,
    /// The posts that the event had before its link was changed. They may still have its buttons.
    pub former_posts: Vec<ChannelId>,
    seated: Vec<RowRef<Rsvp>>,
    is_cancelled: bool,
}

impl LastKnown {
    pub fn of(reader: &Reader, event: &Event) -> Self {
        let seated = rsvp_rows::with_status(reader, event, RsvpStatus::Accepted);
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

    /// Returns the post that tells organizers of the deletion. Returns `None` if the event has
    /// begun or is cancelled, or if it had no forum post and nobody had a seat.
    pub fn line_for_organizers(&self, reader: &Reader) -> Option<Post> {
        let is_over = self.is_cancelled || self.starts.is_some_and(|starts| starts <= reader.now());
        if is_over || (self.post.is_none() && self.seated.is_empty()) {
            return None;
        }
        let seated = self.seated.iter().filter_map(|rsvp| reader.records.by_ref(rsvp));
        let names: Vec<String> = seated.map(|rsvp| rsvp_view::name(reader, &rsvp)).collect();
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
