//! The members' forum post: `/event post` and `/event info`, and keeping it current.

use super::calendar::ADD_TO_CALENDAR;
use super::options::suggest_events;
use super::post_lines::{self, Line};
use super::{find, rsvps, sync, thread, view};
use crate::discord::{DiscordError, Embed};
use crate::features::prelude::*;

/// Discord's code for editing a message that someone else wrote.
const NOT_THE_AUTHOR: isize = 50005;

/// A digest of each line that the bot last put in a post.
pub const SHOWN_LINES: Mark<ChannelId, Vec<String>> = Mark::new(
    "post-lines:",
    Lifetime::While(|bot, post| Ok(bot.records.event_in((*post).into()).is_some())),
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

/// Post this thread's event in the members' forum
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn post(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let forum = call.config.discord.channels.forum.require()?;
    call.records.require(&[event::POST])?;
    let Some(event) = call.records.event_in(call.dialog.caller.channel.into()) else {
        refuse!("Run this in the event's organizer thread. `/event info` gives you the link.");
    };
    let _lock = call.locks.row(event.id).await;
    let event = call.records.fetch_again(&*event).await?;
    find::refuse_if_cancelled(&event)?;
    refuse_if_posted(&call, &event).await?;

    let mut follow_ups = sync::follow_ups(&event);
    let post = match thread::left_by_earlier_try(&call, forum, &event).await? {
        Some(post) => post,
        None => create(&call, forum, &event, &mut follow_ups).await?,
    };
    update_row(&call, event.id, event::POST.to(call.discord.link(post)), follow_ups).await?;
    call.say(format!("✅ Posted: <#{post}>")).await
}

/// Show the links to an event's organizer thread and post
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn info(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = find::from_option(&call, event_id).await?;
    call.say(view::links(&call, &event)).await
}

async fn refuse_if_posted(bot: &Bot, event: &Event) -> Result<()> {
    match live_blocks(bot, event).await? {
        Some((post, blocks)) if blocks.is_empty() => refuse!(
            "Someone has already posted this event by hand: <#{post}>. To get a post with buttons instead, clear `{}` in Grist and run this again.",
            bot.records.layout().name_of(&event::POST)
        ),
        Some((post, _)) => {
            refuse!("This event already has a post: <#{post}>. Change it with `/event edit`.")
        }
        None => Ok(()),
    }
}

async fn create(
    bot: &Bot,
    forum: ChannelId,
    event: &Event,
    follow_ups: &mut Batch,
) -> Result<ChannelId> {
    let lines = post_lines::all(bot, event);
    let message = message(event, blocks_from_template(bot, event, &lines)?);
    let mut topics = event.kinds.clone();
    topics.push(event.region.clone());
    let name = view::thread_name(bot, event);
    let post = bot.discord.create_forum_post(forum, &name, &topics, &message).await?;
    follow_ups.set(SHOWN_LINES, &post, &digests(&lines));
    Ok(post)
}

fn blocks_from_template(bot: &Bot, event: &Event, lines: &[Line]) -> Result<Vec<Embed>> {
    let mut values = vec![
        ("chapter", escape(&bot.config.chapter_name)),
        ("type", escape(&view::kind(event))),
        ("region", escape(&event.region)),
        ("code", event.code()),
        ("notes", escape(&event.notes)),
    ];
    for group in lines.chunk_by(|left, right| left.placeholder == right.placeholder) {
        let texts: Vec<&str> = group.iter().map(|line| line.text.as_str()).collect();
        values.push((group[0].placeholder, texts.join("\n")));
    }
    let template = bot.templates.for_event(&event.kinds);
    let blocks = template.render(&values)?;
    if !post_lines::leaves_room(&blocks) {
        refuse!(
            "The post would be too long for Discord. Shorten the event's notes in Grist, or the template `{}`.",
            template.file
        );
    }
    Ok(blocks)
}

fn message(event: &Event, blocks: Vec<Embed>) -> Message {
    let message = Message { embeds: blocks, ..Message::default() };
    if event.cancelled {
        return Message { content: "❌ **This event has been cancelled.**".into(), ..message };
    }
    message
        .with(rsvps::sign_up::RSVP.control("RSVP", Style::Primary, event.to_ref()))
        .with(rsvps::withdraw::button(event))
        .with(ADD_TO_CALENDAR.control("Add to calendar", Style::Plain, event.to_ref()))
}

/// The post and its blocks as they are in Discord, unless there is none or it was deleted.
pub async fn live_blocks(bot: &Bot, event: &Event) -> Result<Option<(ChannelId, Vec<Embed>)>> {
    let Some(post) = event.post else { return Ok(None) };
    // A forum post and its first message share an id.
    Ok(bot.discord.embeds(post.into(), post.into()).await?.map(|blocks| (post.into(), blocks)))
}

/// Rewrites the post's blocks, while no one else does.
pub async fn edit_blocks(
    bot: &Bot,
    event: &Event,
    change: impl FnOnce(&mut [Embed]) -> Result<()>,
) -> Result<PostState> {
    let _lock = bot.locks.named(format!("post of {}", event.id)).await;
    let Some((post, mut blocks)) = live_blocks(bot, event).await? else {
        return Ok(PostState::Deleted);
    };
    change(&mut blocks)?;
    match bot.discord.edit(post, post.get().into(), &message(event, blocks)).await {
        Ok(true) => Ok(PostState::Updated),
        Ok(false) => Ok(PostState::Deleted),
        Err(DiscordError::Refused { code: NOT_THE_AUTHOR, .. }) => Ok(PostState::NotOurs),
        Err(error) => Err(error.into()),
    }
}

/// Replaces the lines whose values have changed since the post last showed them.
pub async fn refresh(bot: &Bot, event: &Event) -> Result<PostState> {
    let Some(post) = event.post.map(ChannelId::from) else { return Ok(PostState::NotPosted) };
    let lines = post_lines::all(bot, event);
    let shown = bot.journal.get(SHOWN_LINES, &post)?.unwrap_or_default();
    // If Discord's reply is lost, the post may show the old or the new text of a changed line.
    // Its digest is removed before the edit, so that the next refresh writes it in either case.
    let mut unchanged = digests(&lines);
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
    let state = edit_blocks(bot, event, replace_changed).await?;
    bot.journal.set(SHOWN_LINES, &post, &digests(&lines))?;
    Ok(state)
}

fn digests(lines: &[Line]) -> Vec<String> {
    lines.iter().map(|line| digest(&line.text)).collect()
}
