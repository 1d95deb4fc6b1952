//! The notice that each donation from Open Collective gets.

use super::{consequences, view};
use crate::domain::donors::Clue;
use crate::domain::matching::is_anonymous;
use crate::features::dues::buttons;
use crate::features::dues::rules::find;
use crate::features::dues::rules::provenance::Provenance;
use crate::features::dues::shared::donations_channel;
use crate::features::prelude::*;

/// Notices about donations are posted and edited in order.
pub const LANE: &str = "gift-notices";
const MOST_SUGGESTED: usize = 3;

/// The donations whose notice says that they are unmatched.
pub const UNMATCHED: Mark<RowRef<Donation>, bool> =
    Mark::new("unmatched-gift:", Lifetime::For(RETENTION));

/// The donations whose notice says that they were deleted, which someone may undo.
pub const DELETED: Mark<RowRef<Donation>, bool> =
    Mark::new("deleted-donation:", Lifetime::For(TimeDelta::days(30)));
pub const POSTED: Mark<RowRef<Donation>, Posted> = Mark::new(
    "notice:gift:",
    Lifetime::While(|reader, donation| reader.marks.contains(UNMATCHED, donation)),
);

pub fn register(registry: &mut Registry) {
    registry
        .watcher::<LinkedByHand>()
        .job::<PostNotice>()
        .job::<UpdateNotice>()
        .mark(POSTED)
        .mark(UNMATCHED)
        .mark(DELETED);
}

#[derive(Serialize, Deserialize)]
pub struct PostNotice(pub RowRef<Donation>);

impl BackgroundJob for PostNotice {
    const KIND: &'static str = "announce-gift";
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(LANE.into())
    }

    fn describe(&self) -> String {
        "Announcing a donation".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Some(channel) = donations_channel(bot)
            && let Some((message, is_unmatched)) =
                bot.read(|reader| current_notice(reader, &self.0)).await?
        {
            bot.outbox.post_or_edit(POSTED, &self.0, channel, &message).await?;
            if is_unmatched {
                bot.journal.set(UNMATCHED, &self.0, &true)?;
            }
        }
        Ok(Outcome::DONE)
    }
}

/// Brings a donation's notice up to date, if it has one.
#[derive(Serialize, Deserialize)]
pub struct UpdateNotice(pub RowRef<Donation>);

impl BackgroundJob for UpdateNotice {
    const KIND: &'static str = "revise-gift";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(LANE.into())
    }

    fn describe(&self) -> String {
        "Updating a donation's notice".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if !bot.marks.contains(POSTED, &self.0)? {
            return Ok(Outcome::DONE);
        }
        let mut batch = Batch::default();
        let message = match bot.read(|reader| current_notice(reader, &self.0)).await? {
            Some((message, is_unmatched)) => {
                if is_unmatched {
                    batch.set(UNMATCHED, &self.0, &true);
                }
                message
            }
            None => {
                batch.set(DELETED, &self.0, &true);
                "🗑️ This donation was deleted from Grist.".into()
            }
        };
        bot.outbox.edit_if_posted(POSTED, &self.0, &message).await?;
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

/// Returns the donation's notice and whether it is unmatched, or `None` if its row is gone.
fn current_notice(reader: &Reader, donation: &RowRef<Donation>) -> Result<Option<(Message, bool)>> {
    let Some(donation) = reader.records.by_ref(donation) else { return Ok(None) };
    Ok(Some((notice(reader, &donation)?, donation.person().is_none())))
}

fn notice(reader: &Reader, donation: &Donation) -> Result<Message> {
    let mut message = Message::from(details(reader, donation));
    let id = donation.id;
    match find::member_of(reader, donation) {
        _ if donation.refunded() => {}
        Some(_) => {
            let guess = match Provenance::of(reader, donation)?.clue {
                Some(Clue::Name) => Some("Matched by name"),
                Some(Clue::Order) => {
                    Some("Linked to the same member as the last charge of this recurring payment")
                }
                Some(Clue::Email) | None => None,
            };
            message
                .content
                .extend(guess.map(|how| {
                    format!("\n{how}; if that is wrong, use `/donation link id:{id}`.")
                }));
            consequences::add_all(reader, &mut message, donation)?;
        }
        None => {
            message.content += &format!("\nLink it with `/donation link id:{id}`.");
            for person in likely_members(reader, donation).iter().take(MOST_SUGGESTED) {
                let label = format!("Link to {} (#{})", people::menu_label(person), person.id);
                let argument = format!("{}:{}", donation.to_ref(), person.to_ref());
                message.controls.push(buttons::LINK.control(&label, Style::Plain, argument));
            }
        }
    }
    Ok(message)
}

fn details(reader: &Reader, donation: &Donation) -> String {
    let headline =
        if donation.refunded() { "↩️ **Refunded donation" } else { "💰 **New donation" };
    let tip = match donation.ledger_id() {
        Some(_) => "",
        None => " (may include a tip to Open Collective)",
    };
    let lines = [
        format!("{headline} #{}** from Open Collective", donation.id),
        format!("Name: {}", view::donor(donation)),
        format!("Amount: {}{tip}", view::amount(donation)),
        format!("Type: {}", view::how_paid(donation)),
        format!("Date: {}", view::day_paid(reader, donation)),
        format!("Member match: {}", view::member_match(reader, donation)),
    ];
    lines.join("\n") + &view::split_line(reader, donation)
}

fn likely_members(reader: &Reader, donation: &Donation) -> Vec<Arc<Person>> {
    if is_anonymous(donation.name()) {
        Vec::new()
    } else {
        reader.records.people_like(donation.name())
    }
}

/// Finds the unmatched donations that someone has linked, deleted or brought back in Grist.
pub struct LinkedByHand;

impl Watcher for LinkedByHand {
    const SUBJECT: &str = "donations that are linked in Grist";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        for unmatched in reader.marks.keys(UNMATCHED)? {
            let is_dealt_with =
                || reader.records.by_ref(&unmatched).is_none_or(|row| row.person().is_some());
            if reader.if_readable(is_dealt_with) == Some(true) {
                batch.remove(UNMATCHED, &unmatched);
                batch.enqueue(&UpdateNotice(unmatched));
            }
        }
        for deleted in reader.marks.keys(DELETED)? {
            if let Some(donation) = reader.if_readable(|| reader.records.by_ref(&deleted)).flatten()
            {
                batch.remove(DELETED, &deleted);
                if donation.person().is_none() {
                    batch.set(UNMATCHED, &deleted, &true);
                }
                batch.enqueue(&UpdateNotice(deleted));
            }
        }
        Ok(())
    }
}
