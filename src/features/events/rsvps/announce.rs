//! The line that each RSVP gets in the organizer thread.

use super::decide::{ACCEPT, WAITLIST};
use super::{find, view};
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::{self, thread};
use crate::features::prelude::*;

/// The form's RSVPs that have been announced, each with whether it had an event then. The mark
/// lasts as long as the row, because an old event can be given a new date.
pub const ANNOUNCED: Mark<(RowRef<Rsvp>, bool), bool> = Mark::new(
    "announce-rsvp:",
    Lifetime::While(|bot, (rsvp, _)| Ok(bot.records.cached_by_ref(rsvp).is_some())),
);

#[derive(Serialize, Deserialize)]
pub enum AnnounceRsvp {
    /// The row may not exist yet when this is journaled, so it is named by its event and person.
    FromDiscord { key: Uuid, event: RowRef<Event>, person: RowRef<Person>, is_update: bool },
    /// Announced once while it has no event, and once more when it gets one.
    FromForm { rsvp: RowRef<Rsvp>, has_event: bool },
}

impl BackgroundJob for AnnounceRsvp {
    const KIND: &'static str = "announce-rsvp";
    type Context = Bot;

    fn key(&self) -> String {
        match self {
            Self::FromDiscord { key, .. } => key.to_string(),
            Self::FromForm { rsvp, has_event } => format!("{rsvp}:{has_event}"),
        }
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(rsvp) = self.rsvp(bot) else { return Ok(Outcome::DONE) };
        let (_, event) = tokio::try_join!(
            bot.records.referenced(rsvp.person),
            bot.records.referenced(rsvp.event)
        )?;
        let post = match event {
            Some(event) => {
                let is_update = matches!(self, Self::FromDiscord { is_update: true, .. });
                thread::line(bot, &event, line(bot, &event, &rsvp, is_update)?)
            }
            None => {
                let fallback = bot.config.discord.channels.fallback.value;
                fallback.map(|channel| Post::new(channel, without_event(bot, &rsvp)))
            }
        };
        if let Some(post) = post {
            bot.journal.enqueue(&post.keyed(self.id()))?;
        }
        Ok(Outcome::DONE)
    }
}

impl AnnounceRsvp {
    pub fn from_discord(event: &Event, person: &Person, is_update: bool) -> Self {
        let key = Uuid::new_v4();
        Self::FromDiscord { key, event: event.to_ref(), person: person.to_ref(), is_update }
    }

    fn rsvp(&self, bot: &Bot) -> Option<Arc<Rsvp>> {
        match self {
            Self::FromDiscord { event, person, .. } => {
                let event = bot.records.cached_by_ref(event)?;
                find::of_person(bot, &event, bot.records.cached_by_ref(person)?.id)
            }
            Self::FromForm { rsvp, .. } => bot.records.cached_by_ref(rsvp),
        }
    }
}

fn line(bot: &Bot, event: &Event, rsvp: &Rsvp, is_update: bool) -> Result<Message> {
    let number = find::number_of(bot, event, rsvp)?.unwrap_or(0);
    let person = find::person_of(bot, rsvp);
    let who = match &person {
        Some(person) => people::mention(bot, person),
        None => view::name(bot, rsvp),
    };
    let news = if is_update { "Updated" } else { "New" };
    let mut lines = vec![format!("🙋 **{news} RSVP #{number}:** {who}")];
    lines.extend(view::background(bot, event, rsvp));
    if person.is_none() {
        lines.push(format!("Say who it is with `/rsvp identify number:{number}`."));
    }
    if event.cancelled {
        lines.push("⚠️ This event is cancelled, so please tell them.".into());
    }
    let message = Message::from(lines.join("\n"));
    if is_update || event.cancelled {
        return Ok(message);
    }
    Ok(message
        .with(ACCEPT.control("Accept", Style::Primary, rsvp.to_ref()))
        .with(WAITLIST.control("Waitlist", Style::Plain, rsvp.to_ref())))
}

fn without_event(bot: &Bot, rsvp: &Rsvp) -> String {
    format!(
        "❓ **An RSVP from the form has no event:** {}\nThe code that they typed: “{}”\nSet `{}` in row {} in Grist, and it will reach that event's thread.",
        view::name(bot, rsvp),
        excerpt(&rsvp.submitted_event, 100),
        bot.records.layout().name_of(&rsvp::EVENT),
        rsvp.id
    )
}

/// Finds the form's new RSVPs, which are those with no status.
pub struct RsvpsFromTheForm;

impl Watcher for RsvpsFromTheForm {
    fn watch(bot: &Bot, batch: &mut Batch, history: History) -> Result<()> {
        let events = events::find::current(bot);
        let eventless = bot.records.find::<Rsvp>(rsvp::EVENT, EventId(0));
        for rsvp in events.iter().flat_map(|event| find::all(bot, event)).chain(eventless) {
            if !matches!(rsvp.status, RsvpStatus::Other(_)) || !is_filled_in(bot, &rsvp) {
                continue;
            }
            let has_event = rsvp.event.is_some();
            let key = (rsvp.to_ref(), has_event);
            if !bot.journal.contains(ANNOUNCED, &key)? {
                batch.set(ANNOUNCED, &key, &true);
                if !history.includes(rsvp.created) {
                    batch.enqueue(&AnnounceRsvp::FromForm { rsvp: rsvp.to_ref(), has_event });
                }
            }
        }
        Ok(())
    }
}

/// Someone typing into Grist makes an empty row first.
fn is_filled_in(bot: &Bot, rsvp: &Rsvp) -> bool {
    rsvp.person.is_some()
        || !rsvp.submitted_name.is_empty()
        || !bot.records.has(rsvp::SUBMITTED_NAME)
}
