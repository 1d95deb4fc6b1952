//! Keeping the members' forum post current.

use crate::discord::{DiscordError, Embed};
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::rules::role;
use crate::features::events::views::post_lines;
use crate::features::events::views::post_lines::Line;
use crate::features::prelude::*;

/// Discord's code for editing a message that someone else wrote.
const NOT_THE_AUTHOR: isize = 50005;

/// A digest of each line that the bot last put in a post.
pub const SHOWN_LINES: Mark<ChannelId, Vec<String>> = Mark::new(
    "post-lines:",
    Lifetime::While(|reader, post| Ok(!reader.records.events_in((*post).into()).is_empty())),
);

/// What became of the forum post.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum PostState {
    Updated,
    NotPosted,
    Deleted,
    NotOurs,
}

impl PostState {
    pub fn sentence(self) -> &'static str {
        match self {
            Self::Updated => "The post is up to date.",
            Self::NotPosted => "The event is not posted yet.",
            Self::Deleted => {
                "The forum post was deleted. Run `/event post` in the organizer thread to make it again."
            }
            Self::NotOurs => {
                "Someone else wrote the forum post, so I cannot change it. Please edit it by hand."
            }
        }
    }
}

/// Returns the post's buttons, or its notice of cancellation, without the blocks of text.
pub fn frame(reader: &Reader, event: &Event) -> Message {
    if event.cancelled() {
        return "❌ **This event has been cancelled.**".into();
    }
    let mut frame = Message::default()
        .with(buttons::RSVP.control("RSVP", Style::Primary, event.to_ref()))
        .with(buttons::withdraw(event))
        .with(buttons::ADD_TO_CALENDAR.control("Add to calendar", Style::Plain, event.to_ref()));
    if find::is_ahead(reader, event) && !role::Role::open_at(reader, event).is_empty() {
        frame = frame.with(buttons::volunteer(event));
    }
    frame
}

/// Fetches a post's blocks from Discord. Returns `None` if there is no post, or it was deleted.
pub async fn live_blocks(
    bot: &Bot,
    post: Option<ChannelId>,
) -> Result<Option<(ChannelId, Vec<Embed>)>> {
    let Some(post) = post else { return Ok(None) };
    // A forum post and its first message share an id.
    Ok(bot.discord.embeds(post, post.get().into()).await?.map(|blocks| (post, blocks)))
}

/// Rewrites the post's blocks under a lock, so that two edits cannot overwrite each other.
pub async fn edit_blocks(
    bot: &Bot,
    post: ChannelId,
    frame: Message,
    change: impl FnOnce(&mut [Embed]) -> Result<()>,
) -> Result<PostState> {
    let _lock = bot.locks.named(format!("post {post}")).await;
    let Some((_, mut blocks)) = live_blocks(bot, Some(post)).await? else {
        return Ok(PostState::Deleted);
    };
    change(&mut blocks)?;
    match bot.discord.edit(post, post.get().into(), &Message { embeds: blocks, ..frame }).await {
        Ok(true) => Ok(PostState::Updated),
        Ok(false) => Ok(PostState::Deleted),
        Err(DiscordError::Refused { code: NOT_THE_AUTHOR, .. }) => Ok(PostState::NotOurs),
        Err(error) => Err(error.into()),
    }
}

/// Replaces the lines whose values have changed since the post last showed them.
pub async fn refresh(
    bot: &Bot,
    post: ChannelId,
    frame: Message,
    lines: &[Line],
) -> Result<PostState> {
    let shown = bot.marks.get(SHOWN_LINES, &post)?.unwrap_or_default();
    // If Discord's reply is lost, the post may show the old or the new text of a changed line. So
    // that line's digest is removed before the edit, and the next refresh writes the line again.
    let mut unchanged = digests(lines);
    unchanged.retain(|line| shown.contains(line));
    if unchanged != shown {
        bot.journal.set(SHOWN_LINES, &post, &unchanged)?;
    }
    let replace_changed = |blocks: &mut [Embed]| {
        for line in lines.iter().filter(|line| !shown.contains(&digest(&line.text))) {
            post_lines::replace(blocks, &line.text);
        }
        Ok(())
    };
    let state = edit_blocks(bot, post, frame, replace_changed).await?;
    bot.journal.set(SHOWN_LINES, &post, &digests(lines))?;
    Ok(state)
}

pub fn digests(lines: &[Line]) -> Vec<String> {
    lines.iter().map(|line| digest(&line.text)).collect()
}
