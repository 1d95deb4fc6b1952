//! The members' forum post: `/event post` and `/event info`, and keeping it current.

use super::calendar::ADD_TO_CALENDAR;
use super::options::suggest_events;
use super::post_lines::{self, Line};
use super::{find, rsvps, sync, thread, view};
use crate::discord::{DiscordError, Embed};
use crate::features::prelude::*;
use crate::records::Change;

/// Discord's code for editing a message that someone else wrote.
const NOT_THE_AUTHOR: isize = 50005;

/// A digest of each line that the bot last put in a post.
pub const SHOWN_LINES: Mark<ChannelId, Vec<String>> = Mark::new(
    "post-lines:",
    Lifetime::While(|bot, post| Ok(!bot.records.events_in((*post).into()).is_empty())),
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
    let look = || {
        call.records.require(&[event::POST])?;
        let Some(event) = call.records.sole_event_in(call.dialog.caller.channel.into())? else {
            refuse!("Run this in the event's organizer thread. `/event info` gives you the link.");
        };
        find::refuse_if_cancelled(&event)?;
        Ok((NewPost::of(&call, &event), event))
    };
    let (_, event) = call.read(look).await?;
    let _lock = call.locks.named(format!("posting of {}", event.id)).await;
    let (new_post, event) = call.read(look).await?;
    refuse_if_posted(&call, event.post().map(ChannelId::from)).await?;

    let NewPost { name, topics, message, lines } = new_post?;
    let earlier = thread::left_by_earlier_try(&call, forum, &name).await?;
    let post = match earlier {
        Some(post) => post,
        None => call.discord.create_forum_post(forum, &name, &topics, &message).await?,
    };
    call.write(|plan| {
        let event = call.records.again(&*event)?;
        plan.change.update(event.id, event::POST.to(call.discord.link(post)));
        sync::enqueue(&mut plan.follow_ups, &event);
        if earlier.is_none() {
            plan.follow_ups.set(SHOWN_LINES, &post, &digests(&lines));
        }
        Ok(())
    })
    .await?;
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
    let look = || Ok(view::links(&call, &*find::from_option(&call, &event_id)?));
    call.say(call.view(look).await?).await
}

async fn refuse_if_posted(bot: &Bot, post: Option<ChannelId>) -> Result<()> {
    match live_blocks(bot, post).await? {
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

struct NewPost {
    name: String,
    topics: Vec<String>,
    message: Message,
    lines: Vec<Line>,
}

impl NewPost {
    fn of(bot: &Bot, event: &Event) -> Result<Self> {
        // A cell that could not take the link is found before there is a post.
        bot.records.prepare(&Change::updating(event.id, event::POST.to("")))?;
        let lines = post_lines::all(bot, event);
        let message = Message { embeds: blocks_from_template(bot, event, &lines)?, ..frame(event) };
        let mut topics = event.kinds().to_vec();
        topics.push(event.region().into());
        Ok(Self { name: view::thread_name(bot, event), topics, message, lines })
    }
}

fn blocks_from_template(bot: &Bot, event: &Event, lines: &[Line]) -> Result<Vec<Embed>> {
    let mut values = vec![
        ("chapter", escape(&bot.config.chapter_name)),
        ("type", escape(&view::kind(event))),
        ("region", escape(event.region())),
        ("code", event.code()),
        ("notes", escape(event.notes())),
    ];
    for group in lines.chunk_by(|left, right| left.placeholder == right.placeholder) {
        let texts: Vec<&str> = group.iter().map(|line| line.text.as_str()).collect();
        values.push((group[0].placeholder, texts.join("\n")));
    }
    let template = bot.templates.for_event(event.kinds());
    let blocks = template.render(&values)?;
    if !post_lines::leaves_room(&blocks) {
        refuse!(
            "The post would be too long for Discord. Shorten the event's notes in Grist, or the template `{}`.",
            template.file
        );
    }
    Ok(blocks)
}

/// The post without its blocks.
pub fn frame(event: &Event) -> Message {
    if event.cancelled() {
        return "❌ **This event has been cancelled.**".into();
    }
    Message::default()
        .with(rsvps::sign_up::RSVP.control("RSVP", Style::Primary, event.to_ref()))
        .with(rsvps::withdraw::button(event))
        .with(ADD_TO_CALENDAR.control("Add to calendar", Style::Plain, event.to_ref()))
}

/// The post and its blocks as they are in Discord, unless there is none or it was deleted.
pub async fn live_blocks(
    bot: &Bot,
    post: Option<ChannelId>,
) -> Result<Option<(ChannelId, Vec<Embed>)>> {
    let Some(post) = post else { return Ok(None) };
    // A forum post and its first message share an id.
    Ok(bot.discord.embeds(post, post.get().into()).await?.map(|blocks| (post, blocks)))
}

/// Rewrites the post's blocks, while no one else does.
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
    let shown = bot.journal.get(SHOWN_LINES, &post)?.unwrap_or_default();
    // If Discord's reply is lost, the post may show the old or the new text of a changed line.
    // Its digest is removed before the edit, so that the next refresh writes it in either case.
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

fn digests(lines: &[Line]) -> Vec<String> {
    lines.iter().map(|line| digest(&line.text)).collect()
}
