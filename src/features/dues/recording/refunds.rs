//! The refunds that Open Collective reports, and announcing any refund.

use super::question;
use crate::domain::order_note::Frequency;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::rules::{find, parts};
use crate::features::dues::shared::{LOCK, Occasion, WHILE_DONATION_EXISTS, donations_channel};
use crate::features::dues::views::notice::UpdateNotice;
use crate::features::dues::views::{consequences, notice, view};
use crate::features::prelude::*;
use crate::opencollective::{Charge, Refund};

/// `true` means that the ledger's refund has been applied, so if the row is not marked as refunded
/// now, a person took the refund back. `false` means that a person took back a refund before the
/// ledger had reported any.
pub const TAKEN_FROM_THE_LEDGER: Mark<RowRef<Donation>, bool> =
    Mark::new("refund-taken:", WHILE_DONATION_EXISTS);

pub const TAKEN_IN_GRIST: Fact<RowRef<Donation>, bool> = Fact {
    mark: TAKEN_FROM_THE_LEDGER,
    save: |draft, row, is_taken| {
        let name = is_taken.map(|is_taken| LEDGERS_REFUNDS[usize::from(is_taken)]);
        draft.row(row).set(donation::LEDGERS_REFUND, name);
    },
    load: |reader| {
        reader.each_with(|row: &Donation| {
            Some(LEDGERS_REFUNDS.iter().position(|name| *name == row.ledgers_refund())? == 1)
        })
    },
};

/// Marks a donation as refunded, the first time that Open Collective reports the refund. Returns
/// `false` if the row's refunded cell cannot be read, which is left to the treasurer. The plan must
/// hold the donations lock.
pub fn take_from_the_ledger(
    plan: &mut Plan,
    donation: &Donation,
    occasion: Occasion,
) -> Result<bool> {
    let Some(is_marked) = plan.if_readable(|| donation.refunded()) else { return Ok(false) };
    let taken = plan.marks.get(TAKEN_FROM_THE_LEDGER, &donation.to_ref())?;
    if taken == Some(true) {
        return Ok(true);
    }
    plan.follow_ups.set(TAKEN_FROM_THE_LEDGER, &donation.to_ref(), &true);
    // If the mark was lost, the provenance still shows that a person has overruled the ledger.
    let is_overruled = taken.is_none() && Act::UndoRefund.was_done_to(plan, donation)?;
    if !is_marked && !is_overruled {
        plan.change.update(donation.id, donation::REFUNDED.to(true));
        parts::follow_refund(plan, donation, true);
        plan.follow_ups.enqueue(&UpdateNotice(donation.to_ref()));
        if occasion == Occasion::News {
            plan.follow_ups.enqueue(&AnnounceRefund(donation.to_ref()));
        }
    }
    Ok(true)
}

/// Notes that a person took back a refund which only a person had marked, so that a later refund in
/// the ledger still applies.
pub fn note_undo(chapter: &Chapter, batch: &mut Batch, donation: &Donation) -> Result<()> {
    let row = donation.to_ref();
    if Act::Refund.was_done_to(chapter, donation)?
        && !chapter.marks.contains(TAKEN_FROM_THE_LEDGER, &row)?
    {
        batch.set(TAKEN_FROM_THE_LEDGER, &row, &false);
    }
    Ok(())
}

/// Applies a refund to its donation, or to its waiting question. Returns `false` if the bot cannot
/// tell which donation was refunded.
pub async fn record_refund(bot: &Bot, refund: &Refund, occasion: Occasion) -> Result<bool> {
    bot.write_if_needed(|plan| {
        plan.lock_named(LOCK);
        if let Some(donation) = refunded_donation(plan, refund) {
            return take_from_the_ledger(plan, &donation, occasion);
        }
        let Some(asked) = question::about_refunded(plan, refund)? else { return Ok(false) };
        if let Some(updated) = asked.updated(&Charge { refunded: true, ..asked.charge.clone() }) {
            plan.follow_ups.set(question::WAITING, &asked.key, &updated);
        }
        Ok(true)
    })
    .await
}

/// Finds the refunded donation by its ledger id, or else as the only charge of a one-time order.
fn refunded_donation(reader: &Reader, refund: &Refund) -> Option<Arc<Donation>> {
    if let Some(donation) = find::by_ledger_id(reader, refund.transaction) {
        return Some(donation);
    }
    let mut of_order = reader.records.donations_of_order(refund.order?);
    of_order.retain(|donation| {
        let has_another_id = refund.transaction.is_some() && donation.ledger_id().is_some();
        let is_one_time = donation.order().is_some_and(|order| order.frequency == Frequency::Once);
        is_one_time && !has_another_id
    });
    if of_order.len() == 1 { of_order.pop() } else { None }
}

/// Asks the treasurer to find the refunded donation by hand, once for each `key`.
pub fn ask_which_donation(bot: &Bot, refund: &Refund, key: String) -> Result<()> {
    let Some(channel) = donations_channel(bot) else { return Ok(()) };
    let order = refund.order.map_or(String::new(), |order| format!(" on contribution #{order}"));
    let text = format!(
        "↩️ Open Collective reports a refund{order}, and I cannot tell which donation it is for. Look it up in Open Collective. If that donation is not marked as refunded yet, run `/donation refund`."
    );
    bot.journal.enqueue(&Post::new(channel, text).keyed(format!("refund:{key}")))
}

/// Posts a new message when a refund is made or taken back, because nobody notices an edit.
#[derive(Serialize, Deserialize)]
pub struct AnnounceRefund(pub RowRef<Donation>);

impl BackgroundJob for AnnounceRefund {
    const KIND: &'static str = "announce-refund";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(notice::LANE.into())
    }

    fn describe(&self) -> String {
        "Announcing a refund".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = |reader: &Reader| {
            let Some(donation) = reader.records.by_ref(&self.0) else { return Ok(None) };
            // Each refund after the first adds a line to the notes, and so gets a key of its own.
            let key = format!("{}:{}", self.id(), digest(&(donation.refunded(), donation.notes())));
            Ok(Some((key, announcement(reader, &donation)?)))
        };
        if let Some(channel) = donations_channel(bot)
            && let Some((key, message)) = bot.read(look).await?
        {
            bot.journal.enqueue(&Post::new(channel, message).keyed(key))?;
        }
        Ok(Outcome::DONE)
    }
}

pub fn announcement(reader: &Reader, donation: &Donation) -> Result<Message> {
    let state = if donation.refunded() { "refunded" } else { "not refunded after all" };
    let mut message = Message::from(format!(
        "↩️ **Donation {} is {state}**\nName: {}",
        view::brief_of_payment(reader, donation),
        view::donor(donation)
    ));
    message.content += &view::split_line(reader, donation);
    for row in parts::rows_of_payment(reader, &donation.clone().into()) {
        if let Some(member) = find::member_of(reader, &row) {
            let mention = people::mention(reader, &member);
            message.content += &format!("\nMember: {mention}\n{}", people::dues_lines(&member));
            if !row.refunded() {
                consequences::offer_restore(&mut message, &member);
            }
        }
        consequences::offer_restack(reader, &mut message, row.person(), &row, row.paid())?;
    }
    Ok(message)
}
