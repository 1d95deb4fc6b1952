//! The pinned post in an event's organizer thread.

use serenity::all::MessageId;

use super::series_posts;
use crate::discord::Embed;
use crate::discord::text::{split, width};
use crate::features::events::rules::lifetimes;
use crate::features::events::views::listing::Listing;
use crate::features::events::views::post_lines::{role_lines, seats};
use crate::features::events::views::view;
use crate::features::prelude::*;

const RSVPS_TITLE: &str = "RSVPs";
const AND_MORE: &str = "… and more. `/rsvp list` shows everything.\n";
/// Room for the title of the list, and for the line breaks between its parts.
const MARGIN: usize = 20;
const TRY_PINNING_EVERY: TimeDelta = TimeDelta::minutes(5);

/// Each thread's pinned post.
pub const PINNED_POST: Mark<ChannelId, MessageId> =
    Mark::new("pinned:", Lifetime::While(lifetimes::is_thread_current));

/// Updates the pinned post, or posts it again if it was deleted, and returns its id. `None` means
/// that the thread itself is gone.
pub async fn refresh(
    bot: &Bot,
    thread: ChannelId,
    in_grist: Option<MessageId>,
    message: &Message,
) -> Result<Option<MessageId>> {
    let known = bot.marks.get(PINNED_POST, &thread)?.or(in_grist);
    if let Some(id) = known
        && bot.discord.edit(thread, id, message).await?
    {
        return Ok(Some(id));
    }
    // Look for a post from an earlier try first. Discord drops a repeated message by its nonce for
    // only a few minutes.
    let id = match bot.discord.find_embed(thread, RSVPS_TITLE).await? {
        Some(id) if bot.discord.edit(thread, id, message).await? => id,
        _ => match bot.discord.send(thread, &format!("pinned after {known:?}"), message).await {
            Err(error) if error.is_gone() => return Ok(None),
            sent => sent?,
        },
    };
    match bot.discord.pin(thread, id).await {
        Err(error) if !error.is_transient() => {
            bot.alerts.raise(
                "An organizer post could not be pinned",
                "The bot needs Pin Messages in the instruction channel. Once it has that permission, it will pin the post.",
                &error.to_string(),
            );
            let mut batch = Batch::default();
            batch.enqueue_at(
                bot.now() + TRY_PINNING_EVERY,
                &PinWhenPermitted { thread, message: id },
            );
            bot.journal.store(&batch)?;
        }
        pinned => pinned?,
    }
    bot.journal.set(PINNED_POST, &thread, &id)?;
    Ok(Some(id))
}

/// Keeps trying to pin a post that Discord refused to pin, for as long as the thread's event is
/// current.
#[derive(Serialize, Deserialize)]
pub struct PinWhenPermitted {
    thread: ChannelId,
    message: MessageId,
}

impl BackgroundJob for PinWhenPermitted {
    const KIND: &'static str = "pin";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.thread.to_string()
    }

    fn describe(&self) -> String {
        "Pinning an event's details".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("<#{}>", self.thread))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        match bot.discord.pin(self.thread, self.message).await {
            Ok(()) => Ok(Outcome::DONE),
            Err(error) if error.is_transient() => Err(error.into()),
            Err(error) => {
                let is_current = bot
                    .cached(|reader| lifetimes::is_thread_current(reader, &self.thread))
                    .leniently()?;
                let is_wanted = is_current && !error.is_gone();
                Ok(if is_wanted {
                    Outcome::Later(bot.now() + TRY_PINNING_EVERY)
                } else {
                    Outcome::DONE
                })
            }
        }
    }
}

pub fn message(reader: &Reader, event: &Event) -> Result<Message> {
    let head = head(reader, event)?;
    let listing = Listing::of(reader, event)?;
    let fixed_text = format!("{}{}{AND_MORE}{}", head.title, head.text, listing.legend);
    let room = Message::ALL_EMBEDS_WIDTH - MARGIN - width(&fixed_text);
    let everything = format!("{}{}", listing.undecided_and_accepted, listing.footnotes(120));
    let rsvps = match split(&everything, room).as_slice() {
        [first, _, ..] => format!("{first}{AND_MORE}"),
        _ => everything.clone(),
    };

    let text = format!("{rsvps}\n{}", listing.legend);
    let mut embeds = vec![head];
    for (text, title) in split(&text, Message::EMBED_WIDTH).into_iter().zip([RSVPS_TITLE, ""]) {
        embeds.push(Embed { title: title.into(), text: text.trim().into() });
    }
    Ok(Message { embeds, ..Message::default() })
}

fn head(reader: &Reader, event: &Event) -> Result<Embed> {
    let post = match (event.post(), series_posts::due(reader, event)?) {
        (Some(post), _) => reader.link(post),
        (None, Some(due)) => format!("I will post it on {}", show_day(reader.day_of(due))),
        (None, None) => "not posted yet; run `/event post` here".into(),
    };
    let mut lines = vec![
        format!("**When:** {}", view::when(reader, event)),
        format!("**Event post:** {post}"),
        seats(reader, event),
    ];
    lines.extend(role_lines(reader, event));
    Ok(Embed { title: view::thread_name(reader, event), text: lines.join("\n") })
}
