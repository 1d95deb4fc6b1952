//! The pinned post in an event's organizer thread.

use serenity::all::MessageId;

use super::post_lines::{role_lines, seats};
use crate::discord::Embed;
use crate::discord::text::{split, width};
use crate::features::prelude::*;
use crate::features::rsvps::listing::Listing;

const RSVPS_TITLE: &str = "RSVPs";

/// Brings the post up to date, making it again if it was deleted. `None` means that the thread
/// itself is gone.
pub async fn refresh(bot: &Bot, event: &Event, thread: ChannelId) -> Result<Option<MessageId>> {
    let (message, mark) = (view(bot, event)?, format!("pinned:{thread}"));
    let known = bot.journal.mark::<MessageId>(&mark)?.or(event.pinned.map(Into::into));
    if let Some(id) = known
        && bot.discord.edit(thread, id, &message).await?
    {
        return Ok(Some(id));
    }
    // An earlier try may have posted it, longer ago than Discord remembers a nonce.
    let id = match bot.discord.find_embed(thread, RSVPS_TITLE).await? {
        Some(id) if bot.discord.edit(thread, id, &message).await? => id,
        _ => match bot.discord.send(thread, &format!("pinned after {known:?}"), &message).await {
            Err(error) if error.is_gone() => return Ok(None),
            sent => sent?,
        },
    };
    match bot.discord.pin(thread, id).await {
        Err(error) if !error.is_passing() => {
            bot.alerts.raise(
                "An organizer post could not be pinned",
                "The bot needs Pin Messages in the instruction channel.",
                &error.to_string(),
            );
        }
        pinned => pinned?,
    }
    bot.journal.set_mark(&mark, id)?;
    Ok(Some(id))
}

pub fn view(bot: &Bot, event: &Event) -> Result<Message> {
    let post = event
        .post
        .map_or("not posted yet; run `/event post` here".into(), |post| bot.discord.link(post));
    let mut lines = vec![
        format!("**When:** {}", bot.when(event)),
        format!("**Event post:** {post}"),
        seats(bot, event),
    ];
    lines.extend(role_lines(bot, event));
    let head = Embed { title: bot.thread_name(event), text: lines.join("\n") };

    let listing = Listing::of(bot, event)?;
    let more = "… and more. `/rsvp list` shows everything.\n";
    let room = Message::ALL_EMBEDS_WIDTH
        - 20
        - width(&format!("{}{}{more}{}", head.title, head.text, listing.legend));
    let everything = format!("{}{}", listing.undecided_and_accepted, listing.footnotes(120));
    let pieces = split(&everything, room);
    let text = format!(
        "{}{}\n{}",
        pieces.first().unwrap_or(&""),
        if pieces.len() > 1 { more } else { "" },
        listing.legend
    );

    let parts = split(&text, Message::EMBED_WIDTH).into_iter().zip([RSVPS_TITLE, ""]);
    let embeds = [head]
        .into_iter()
        .chain(parts.map(|(text, title)| Embed { title: title.into(), text: text.trim().into() }));
    Ok(Message { embeds: embeds.collect(), ..Message::default() })
}
