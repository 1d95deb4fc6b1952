//! The members' forum post: `/event post` and `/event info`, and keeping it current.

use super::calendar::ADD_TO_CALENDAR;
use super::options::suggest_events;
use super::post_lines;
use super::sync::{PostState, SyncEvent, unclaimed_thread};
use crate::discord::Embed;
use crate::features::jobs::digest;
use crate::features::prelude::*;
use crate::features::rsvps::{RSVP, WITHDRAW};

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
    let event = call.fresh(&*event).await?;
    event.refuse_if_cancelled()?;
    match live_blocks(&call, &event).await? {
        Some((post, blocks)) if blocks.is_empty() => refuse!(
            "Someone has already posted this event by hand: <#{post}>. To get a post with buttons instead, clear `{}` in Grist and run this again.",
            call.records.layout().name_of(&event::POST)
        ),
        Some((post, _)) => {
            refuse!("This event already has a post: <#{post}>. Change it with `/event edit`.")
        }
        None => {}
    }
    let mut owed = SyncEvent::owed(&event);
    let post = match unclaimed_thread(&call, forum, &event).await? {
        Some(post) => post,
        None => {
            let topics = [event.kinds.as_slice(), std::slice::from_ref(&event.region)].concat();
            let message = message(&event, first_blocks(&call, &event)?);
            let post = call
                .discord
                .create_forum_post(forum, &call.thread_name(&event), &topics, &message)
                .await?;
            owed.mark(shown_lines(post), line_digests(&post_lines::lines(&call, &event)));
            post
        }
    };
    call.update(event.id, event::POST.to(call.discord.link(post)), owed).await?;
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
    call.say(links(&call, &*call.event(event_id).await?)).await
}

pub fn links(bot: &Bot, event: &Event) -> String {
    let thread = event
        .thread
        .map_or("none; run `/event new` with its date and region to add one".into(), |id| {
            bot.discord.link(id)
        });
    let post = event.post.map_or("none; run `/event post` in the organizer thread".into(), |id| {
        bot.discord.link(id)
    });
    format!(
        "{}\nWhen: {}\nOrganizer thread: {thread}\nEvent post: {post}\nCode: `{}`",
        bot.title(event),
        bot.when(event),
        event.code()
    )
}

fn first_blocks(bot: &Bot, event: &Event) -> Result<Vec<Embed>> {
    let mut values = vec![
        ("chapter", escape(&bot.config.chapter_name)),
        ("type", escape(&event.kind())),
        ("region", escape(&event.region)),
        ("code", event.code()),
        ("notes", escape(&event.notes)),
    ];
    for lines in post_lines::lines(bot, event).chunk_by(|(left, _), (right, _)| left == right) {
        values.push((
            lines[0].0,
            Vec::from_iter(lines.iter().map(|(_, line)| line.as_str())).join("\n"),
        ));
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
    let (message, tag) = (Message { embeds: blocks, ..Message::default() }, event.tag());
    if event.cancelled {
        return Message { content: "❌ **This event has been cancelled.**".into(), ..message };
    }
    (message.with(RSVP.control("RSVP", Style::Primary, &tag)).with(WITHDRAW.control(
        "Withdraw",
        Style::Plain,
        &tag,
    )))
    .with(ADD_TO_CALENDAR.control("Add to calendar", Style::Plain, &tag))
}

/// The post and its blocks as they are in Discord, unless there is none or it was deleted.
pub async fn live_blocks(bot: &Bot, event: &Event) -> Result<Option<(ChannelId, Vec<Embed>)>> {
    let Some(post) = event.post else { return Ok(None) };
    // A forum post and its first message share an id.
    Ok(bot.discord.embeds(post.into(), post.into()).await?.map(|blocks| (post.into(), blocks)))
}

/// Rewrites the post's blocks, while no one else does.
pub async fn revise(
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
        Err(crate::discord::DiscordError::Refused { code: 50005, .. }) => Ok(PostState::NotOurs),
        edited => Ok(if edited? { PostState::Updated } else { PostState::Deleted }),
    }
}

/// Replaces the lines whose values have changed since the post last showed them.
pub async fn refresh(bot: &Bot, event: &Event) -> Result<PostState> {
    let Some(post) = event.post else { return Ok(PostState::NotPosted) };
    let (lines, mark) = (post_lines::lines(bot, event), shown_lines(post.into()));
    let shown: Vec<String> = bot.journal.mark(&mark)?.unwrap_or_default();
    // If the edit's reply is lost, the lines that it replaces are no longer known.
    let unchanged: Vec<String> =
        line_digests(&lines).into_iter().filter(|line| shown.contains(line)).collect();
    if unchanged != shown {
        bot.journal.set_mark(&mark, unchanged)?;
    }
    let state = revise(bot, event, |blocks| {
        for (_, line) in lines.iter().filter(|(_, line)| !shown.contains(&digest(line))) {
            post_lines::replace(blocks, line);
        }
        Ok(())
    })
    .await?;
    bot.journal.set_mark(&mark, line_digests(&lines))?;
    Ok(state)
}

fn shown_lines(post: ChannelId) -> String {
    format!("post-lines:{post}")
}

fn line_digests(lines: &[(&str, String)]) -> Vec<String> {
    lines.iter().map(|(_, line)| digest(line)).collect()
}
