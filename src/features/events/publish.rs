//! `/event post`: making an event's forum post.

use super::class_alerts::SendClassAlerts;
use super::forum::{self, SHOWN_LINES};
use super::post_lines::{self, Line};
use super::{find, series, sync, thread, view};
use crate::discord::Embed;
use crate::features::prelude::*;
use crate::records::Change;

/// Post this thread's event in the members' forum
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn post(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let find_event = || match call.records.sole_event_in(call.dialog.caller.channel.into())? {
        Some(event) => Ok(event),
        None => {
            refuse!("Run this in the event's organizer thread. `/event info` gives you the link.")
        }
    };
    match publish(&call, find_event).await? {
        Published::Now(post) => call.say(format!("✅ Posted: <#{post}>")).await,
        Published::Before(post) => {
            refuse!("This event already has a post: <#{post}>. Change it with `/event edit`.")
        }
        Published::ByHand(post) => refuse!(
            "Someone has already posted this event by hand: <#{post}>. To get a post with buttons instead, delete that one and run this again."
        ),
    }
}

pub enum Published {
    Now(ChannelId),
    Before(ChannelId),
    ByHand(ChannelId),
}

pub async fn publish(bot: &Bot, find_event: impl Fn() -> Result<Arc<Event>>) -> Result<Published> {
    let forum = bot.config.discord.channels.forum.require()?;
    let look = || {
        bot.records.require(&[event::POST])?;
        let event = find_event()?;
        find::refuse_if_cancelled(&event)?;
        Ok((NewPost::of(bot, &event), event.post().map(ChannelId::from), event))
    };
    let (_, _, event) = bot.records.read(look).await?;
    let _lock = bot.locks.named(format!("posting of {}", event.id)).await;
    let (new_post, linked, event) = bot.records.read(look).await?;
    match forum::live_blocks(bot, linked).await? {
        Some((post, blocks)) if blocks.is_empty() => return Ok(Published::ByHand(post)),
        Some((post, _)) => return Ok(Published::Before(post)),
        None => {}
    }

    let NewPost { name, topics, message, lines } = new_post?;
    let earlier = left_by_earlier_try(bot, &event.to_ref(), forum, &name).await?;
    let post = match earlier {
        Some(post) => post,
        None => bot.discord.create_forum_post(forum, &name, &topics, &message).await?,
    };
    write(bot, |plan| {
        let event = bot.records.again(&*event)?;
        plan.change.update(event.id, event::POST.to(bot.discord.link(post)));
        sync::enqueue(&mut plan.follow_ups, &event);
        if earlier.is_none() {
            plan.follow_ups.set(SHOWN_LINES, &post, &forum::digests(&lines));
        }
        series::posting::follow_post(bot, &mut plan.follow_ups, &event)?;
        if linked.is_none() {
            plan.follow_ups.enqueue(&SendClassAlerts(event.to_ref()));
        }
        Ok(Published::Now(post))
    })
    .await
}

/// One whose first message was deleted is of no use.
async fn left_by_earlier_try(
    bot: &Bot,
    event: &RowRef<Event>,
    forum: ChannelId,
    name: &str,
) -> Result<Option<ChannelId>> {
    for post in thread::left_by_earlier_tries(bot, event, forum, name).await? {
        if forum::live_blocks(bot, Some(post)).await?.is_some() {
            return Ok(Some(post));
        }
    }
    Ok(None)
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
        let message = Message {
            embeds: blocks_from_template(bot, event, &lines)?,
            ..forum::frame(bot, event)
        };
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
