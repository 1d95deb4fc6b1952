//! An event's organizer thread.

use super::view;
use crate::features::prelude::*;

/// A line for the thread, or for the fallback channel if the event has none.
pub fn line(bot: &Bot, event: &Event, line: impl Into<Message>) -> Option<Post> {
    let fallback = bot.config.discord.channels.fallback.value;
    let title = view::title(bot, event);
    let mut line = line.into();
    if event.thread().is_none() {
        line.content = format!("{title}\n{}", line.content);
    }
    let channel = event.thread().map(Into::into).or(fallback)?;
    let post = Post::new(channel, line).or_in(fallback, title);
    Some(if event.thread().is_some() { post.only_in_a_thread() } else { post })
}

/// Adds such a line to a batch.
pub fn post_line(bot: &Bot, batch: &mut Batch, event: &Event, text: impl Into<Message>) {
    if let Some(post) = line(bot, event, text) {
        batch.enqueue(&post);
    }
}

/// A thread or forum post that an earlier try made for this event before it failed.
pub async fn left_by_earlier_try(
    bot: &Bot,
    parent: ChannelId,
    name: &str,
) -> Result<Option<ChannelId>> {
    let mut threads = bot.discord.own_threads_named(parent, name).await?;
    if !threads.is_empty() {
        // A deleted event's is free too, but still has that event's words and buttons.
        let used = bot.records.links_ever_held()?;
        threads.retain(|thread| !used.contains(&(*thread).into()));
    }
    let is_free = |thread: &ChannelId| bot.records.events_in((*thread).into()).is_empty();
    bot.records.read(|| Ok(threads.iter().copied().find(is_free))).await
}
