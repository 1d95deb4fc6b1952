//! The notice that each gift from Open Collective gets.

use super::dues::offer_restack;
use super::ingest::BY_NAME;
use super::link::LINK;
use crate::domain::dues::runs_far_ahead;
use crate::domain::matching::is_anonymous;
use crate::domain::status::Status;
use crate::features::prelude::*;

const UNMATCHED: &str = "unmatched-gift:";
const MOST_SUGGESTED: usize = 3;

/// A gift's notice is posted and revised in order.
macro_rules! notice_job {
    ($(#[$doc:meta])* $name:ident = $kind:literal, repeats: $repeats:literal) => {
        $(#[$doc])*
        #[derive(Serialize, Deserialize)]
        pub struct $name(pub String);

        impl Job for $name {
            const KIND: &'static str = $kind;
            const REPEATS: bool = $repeats;

            fn key(&self) -> String {
                self.0.clone()
            }

            fn lane(&self) -> Option<String> {
                Some("gift-notices".into())
            }
        }
    };
}
pub(super) use notice_job;

notice_job! {
    /// Posts the notice of the gift with this tag.
    Announce = "announce-gift", repeats: false
}

notice_job! {
    /// Brings that notice up to date, if there is one.
    Revise = "revise-gift", repeats: true
}

impl Work for Announce {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let (Some(gift), Some(channel)) =
            (bot.records.recall::<Donation>(&self.0), bot.donations_channel())
        {
            bot.outbox.publish(&format!("gift:{}", self.0), channel, &view(bot, &gift)).await?;
            if gift.person.is_none() {
                bot.journal.set_mark(&format!("{UNMATCHED}{}", self.0), true)?;
            }
        }
        Ok(Outcome::DONE)
    }
}

impl Work for Revise {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let message = bot
            .records
            .recall::<Donation>(&self.0)
            .map_or("🗑️ This donation was deleted from Grist.".into(), |gift| {
                view(bot, &gift)
            });
        bot.outbox.revise(&format!("gift:{}", self.0), &message).await?;
        Ok(Outcome::DONE)
    }
}

fn view(bot: &Bot, gift: &Donation) -> Message {
    let headline = if gift.refunded { "↩️ **Refunded donation" } else { "💰 **New donation" };
    let tip = if gift.has_ledger_id() { "" } else { " (may include a tip to Open Collective)" };
    let mut message = Message::from(format!(
        "{headline} #{}** from Open Collective\nName: {}\nAmount: {}{tip}\nType: {}\nDate: {}\nMember match: {}",
        gift.id,
        gift.donor(),
        gift.sum(),
        gift.how_paid(),
        bot.day_paid(gift),
        bot.member_match(gift)
    ));
    match gift.person.and_then(|id| bot.records.get(id)) {
        _ if gift.refunded => message,
        Some(person) => {
            if gift.notes.contains(BY_NAME) {
                message.content += &format!(
                    "\nMatched by name; if that is wrong, use `/donation link id:{}`.",
                    gift.id
                );
            }
            message.content += &consequences(bot, gift, &person);
            offer_restack(bot, message, gift.person, gift)
        }
        None => {
            message.content += &format!("\nLink it with `/donation link id:{}`.", gift.id);
            let alike = if is_anonymous(&gift.name) {
                Vec::new()
            } else {
                bot.records.people_like(&gift.name)
            };
            let button = |person: &Arc<Person>| {
                LINK.control(
                    &format!("Link to {} (#{})", person.label(), person.id),
                    Style::Plain,
                    &format!("{}:{}", gift.tag(), person.tag()),
                )
            };
            Message { controls: alike.iter().take(MOST_SUGGESTED).map(button).collect(), ..message }
        }
    }
}

/// What a gift means for its member, each line after a line break.
pub fn consequences(bot: &Bot, gift: &Donation, person: &Person) -> String {
    let mut lines = format!(
        "\nEffective: {}",
        gift.effective
            .map_or("⚠️ not set, so it pays no dues; `/donation link` sets it".into(), show_day)
    );
    if let Some(expires) = gift.expires {
        lines += &format!(", until {}", show_day(expires));
    }
    if person.status == Some(Status::Arrears) {
        lines += "\n⚠️ They are in arrears. If this settles it, `/vetting pass` restores their status and role.";
    }
    if gift.expires.is_some_and(|expires| runs_far_ahead(expires, bot.today())) {
        lines += "\n⚠️ Their dues now run more than two years ahead.";
        if bot.config.stack_monthly {
            lines += " If monthly charges should not add up, ask the admin to set `DUES_STACK_MONTHLY=false`.";
        }
    }
    lines
}

/// Finds the unmatched gifts that someone has linked or deleted in Grist.
pub fn watch(bot: &Bot, batch: &mut Batch, _is_first_start: bool) -> Result<()> {
    for tag in bot.journal.marks::<bool>(UNMATCHED)?.into_keys() {
        if bot.records.recall::<Donation>(&tag).is_none_or(|gift| gift.person.is_some()) {
            batch.unmark(format!("{UNMATCHED}{tag}")).add(&Revise(tag));
        }
    }
    Ok(())
}
