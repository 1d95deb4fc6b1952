//! The line that each RSVP gets in the organizer thread.

use super::decide::{ACCEPT, WAITLIST};
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::options::RECENT;
use crate::features::prelude::*;

#[derive(Serialize, Deserialize)]
pub enum Announce {
    /// The row may not exist yet when this is journaled, so it is named by its event and person.
    FromDiscord { key: uuid::Uuid, event: String, person: String, is_update: bool },
    /// Announced once while it has no event, and once more when it gets one.
    FromForm { rsvp: String, has_event: bool },
}

impl Announce {
    pub fn from_discord(event: &Event, person: &Person, is_update: bool) -> Self {
        Self::FromDiscord {
            key: uuid::Uuid::new_v4(),
            event: event.tag(),
            person: person.tag(),
            is_update,
        }
    }

    fn rsvp(&self, bot: &Bot) -> Option<Arc<Rsvp>> {
        match self {
            Self::FromDiscord { event, person, .. } => {
                bot.rsvp_of(&*bot.records.recall(event)?, bot.records.recall::<Person>(person)?.id)
            }
            Self::FromForm { rsvp, .. } => bot.records.recall(rsvp),
        }
    }
}

impl Job for Announce {
    const KIND: &'static str = "announce-rsvp";

    fn key(&self) -> String {
        match self {
            Self::FromDiscord { key, .. } => key.to_string(),
            Self::FromForm { rsvp, has_event } => format!("{rsvp}:{has_event}"),
        }
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }
}

impl Work for Announce {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(rsvp) = self.rsvp(bot) else { return Ok(Outcome::DONE) };
        let post = match rsvp.event.and_then(|id| bot.records.get(id)) {
            Some(event) => bot.thread_line(
                &event,
                line(
                    bot,
                    &event,
                    &rsvp,
                    matches!(self, Self::FromDiscord { is_update: true, .. }),
                )?,
            ),
            None => bot
                .config
                .discord
                .channels
                .fallback
                .value
                .map(|channel| Post::new(channel, without_event(bot, &rsvp))),
        };
        if let Some(post) = post {
            bot.journal.add(&post.keyed(self.id()))?;
        }
        Ok(Outcome::DONE)
    }
}

fn line(bot: &Bot, event: &Event, rsvp: &Rsvp, is_update: bool) -> Result<Message> {
    let number = bot
        .numbered(event)?
        .iter()
        .find(|(_, other)| other.id == rsvp.id)
        .map_or(0, |(number, _)| *number);
    let who =
        bot.person_of(rsvp).map_or_else(|| bot.rsvp_name(rsvp), |person| bot.mention(&person));
    let mut lines =
        vec![format!("🙋 **{} RSVP #{number}:** {who}", if is_update { "Updated" } else { "New" })];
    lines.extend(bot.background(event, rsvp));
    if bot.person_of(rsvp).is_none() {
        lines.push(format!("Say who it is with `/rsvp identify number:{number}`."));
    }
    let message = Message::from(lines.join("\n"));
    Ok(match is_update {
        _ if event.cancelled => Message::from(format!(
            "{}\n⚠️ This event is cancelled, so please tell them.",
            message.content
        )),
        true => message,
        false => message
            .with(ACCEPT.control("Accept", Style::Primary, &rsvp.tag()))
            .with(WAITLIST.control("Waitlist", Style::Plain, &rsvp.tag())),
    })
}

fn without_event(bot: &Bot, rsvp: &Rsvp) -> String {
    format!(
        "❓ **An RSVP from the form has no event:** {}\nThe code that they typed: “{}”\nSet `{}` in row {} in Grist, and it will reach that event's thread.",
        bot.rsvp_name(rsvp),
        excerpt(&rsvp.submitted_event, 100),
        bot.records.layout().name_of(&rsvp::EVENT),
        rsvp.id
    )
}

/// Finds the form's RSVPs, which are those with no status.
pub fn watch(bot: &Bot, batch: &mut Batch, is_first_start: bool) -> Result<()> {
    let events = bot.records.events_from(bot.now() - RECENT, usize::MAX);
    let eventless = bot.records.find::<Rsvp>(rsvp::EVENT, EventId(0));
    for rsvp in events.iter().flat_map(|event| bot.rsvps(event)).chain(eventless) {
        // Someone typing into Grist makes an empty row first.
        let is_filled_in = rsvp.person.is_some()
            || !rsvp.submitted_name.is_empty()
            || !bot.records.has(rsvp::SUBMITTED_NAME);
        if !matches!(rsvp.status, RsvpStatus::Other(_)) || !is_filled_in {
            continue;
        }
        let announce = Announce::FromForm { rsvp: rsvp.tag(), has_event: rsvp.event.is_some() };
        if bot.journal.mark::<bool>(&announce.id())?.is_none() {
            batch.mark(announce.id(), true);
            if !is_first_start || bot.is_since_start(rsvp.created) {
                batch.add(&announce);
            }
        }
    }
    Ok(())
}
