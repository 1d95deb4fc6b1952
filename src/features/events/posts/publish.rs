//! `/event post`: making an event's forum post.

use super::forum::SHOWN_LINES;
use super::{class_alerts, forum, sync};
use crate::discord::Embed;
use crate::features::events::choosing::find;
use crate::features::events::threads::provisional::{Maker, ProvisionalThread};
use crate::features::events::views::post_lines::Line;
use crate::features::events::views::{post_lines, view};
use crate::features::prelude::*;
use crate::records::Change;

/// Post this thread's event in the members' forum
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn post(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let find_event = |reader: &Reader| match reader
        .records
        .sole_event_in(call.caller().channel.into())?
    {
        Some(event) => Ok(event),
        None => {
            refuse!("Run this in the event's organizer thread. `/event info` gives you the link.")
        }
    };
    match publish(&call, Some(&call), Maker::Command, find_event).await? {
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

/// Makes an event's forum post and stores its link, unless the event already has a post. `asker` is
/// told by DM if Grist's answer comes too late for the reply.
pub async fn publish(
    bot: &Bot,
    asker: Option<&Call>,
    maker: Maker,
    find_event: impl Fn(&Reader) -> Result<Arc<Event>> + Sync,
) -> Result<Published> {
    let forum = bot.settings.discord.channels.forum.require()?;
    let look = |reader: &Reader| {
        reader.records.require(&[event::POST])?;
        let event = find_event(reader)?;
        find::refuse_until_restored(&event)?;
        Ok((NewPost::of(reader, &event), event.post().map(ChannelId::from), event))
    };
    let (_, _, event) = bot.read(look).await?;
    let _lock = bot.locks.named(format!("posting of {}", event.id)).await;
    let (new_post, linked, event) = bot.read(look).await?;
    match forum::live_blocks(bot, linked).await? {
        Some((post, blocks)) if blocks.is_empty() => return Ok(Published::ByHand(post)),
        Some((post, _)) => return Ok(Published::Before(post)),
        None => {}
    }

    let NewPost { name, topics, message, lines } = new_post?;
    let provisional = ProvisionalThread::begin(bot, maker, &event.to_ref(), forum, &name).await?;
    let earlier = first_usable(bot, &provisional.left_behind).await?;
    let post = match earlier {
        Some(post) => post,
        None => bot.discord.create_forum_post(forum, &name, &topics, &message).await?,
    };
    let decide = |plan: &mut Plan| {
        let event = plan.records.again(&*event)?;
        find::refuse_until_restored(&event)?;
        if let Some(other) = event.post().map(ChannelId::from).filter(|it| Some(*it) != linked) {
            return Ok(Published::Before(other));
        }
        plan.change.update(event.id, event::POST.to(plan.link(post)));
        sync::enqueue(&mut plan.follow_ups, &event);
        if earlier.is_none() {
            plan.follow_ups.set(SHOWN_LINES, &post, &forum::digests(&lines));
        }

        if linked.is_none() {
            class_alerts::follow_posting(&plan.reader, &mut plan.follow_ups, &event)?;
        }
        Ok(Published::Now(post))
    };
    let published = match asker {
        Some(call) => call.write(decide).await?,
        None => bot.write(decide).await?,
    };
    if matches!(published, Published::Now(_)) {
        provisional.keep();
    }
    Ok(published)
}

/// Returns the first post that still has its blocks. A post whose first message was deleted or
/// emptied cannot be reused.
async fn first_usable(bot: &Bot, posts: &[ChannelId]) -> Result<Option<ChannelId>> {
    for post in posts {
        if forum::live_blocks(bot, Some(*post)).await?.is_some_and(|(_, blocks)| !blocks.is_empty())
        {
            return Ok(Some(*post));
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
    fn of(reader: &Reader, event: &Event) -> Result<Self> {
        // Check that the link can be stored before making the post.
        reader.records.check_writable(&Change::updating(event.id, event::POST.to("")))?;
        let lines = post_lines::all(reader, event);
        let message = Message {
            embeds: blocks_from_template(reader, event, &lines)?,
            ..forum::frame(reader, event)
        };
        let mut topics = event.kinds().to_vec();
        topics.push(event.region().into());
        Ok(Self { name: view::thread_name(reader, event), topics, message, lines })
    }
}

fn blocks_from_template(chapter: &Chapter, event: &Event, lines: &[Line]) -> Result<Vec<Embed>> {
    let mut values = vec![
        ("chapter", escape(&chapter.settings.chapter_name)),
        ("type", escape(&view::kind(event))),
        ("region", escape(event.region())),
        ("code", event.code()),
        ("notes", escape(event.notes())),
    ];
    for group in lines.chunk_by(|left, right| left.placeholder == right.placeholder) {
        let texts: Vec<&str> = group.iter().map(|line| line.text.as_str()).collect();
        values.push((group[0].placeholder, texts.join("\n")));
    }
    let template = chapter.templates.for_event(event.kinds());
    let blocks = template.render(&values)?;
    if !post_lines::leaves_room(&blocks) {
        refuse!(
            "The post would be too long for Discord. Shorten the event's notes in Grist, or the template `{}`.",
            template.file
        );
    }
    Ok(blocks)
}
