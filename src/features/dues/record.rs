//! From a charge to its one row and its notice, however often and in whichever ways we hear of it.

use super::identify::{self, Match, Verdict};
use super::notice::{PostNotice, UpdateNotice};
use super::{LOCK, Occasion, donations_channel, effective, question, refund};
use crate::domain::donors::Clue;
use crate::domain::dues::DAYS_COVERED;
use crate::domain::money::DonationKind;
use crate::domain::order_note::{Frequency, OrderNote};
use crate::features::prelude::*;
use crate::opencollective::Charge;
use crate::records::Change;

const MATCHED_BY_EMAIL: &str = "Matched by email.";
pub const MATCHED_BY_NAME: &str = "Matched by name.";

const ADDED_AGAIN: &str = "♻️ I have added again what was deleted from Grist's donations, because \
    Open Collective's ledger still has it. `/donation list` shows the rows, and `/donation refund` \
    makes one count for nothing.";

/// By the ledger's id, for longer than the ledger is read again.
pub const ANNOUNCED: Mark<u64, bool> =
    Mark::new("announced-charge:", Lifetime::For(TimeDelta::days(30)));

/// A donation's whole way. A webhook's body, the ledger and an import all bring their charges here.
pub async fn record_charge(bot: &Bot, charge: &Charge, occasion: Occasion) -> Result<Verdict> {
    let judge = || {
        bot.records.require(&[donation::KEY, donation::TRANSACTION, donation::NOTES])?;
        let member = identify::member(bot, charge);
        let verdict = identify::compare(bot, charge, member)?;
        Ok((member, is_news(&verdict, charge), verdict))
    };
    // The cache is asked first, so that reading an unchanged ledger costs no call to Grist.
    bot.records.ready().await?;
    if let (_, false, verdict) = bot.records.cached(judge)? {
        return Ok(verdict);
    }

    write(bot, |plan| {
        plan.lock_named(LOCK);
        let (member, _, verdict) = judge()?;
        match &verdict {
            Verdict::New => {
                let row = add_row(bot, &mut plan.change, charge, member);
                if occasion == Occasion::News {
                    announce(bot, &mut plan.follow_ups, charge, row)?;
                }
            }
            Verdict::LacksLedgerId(row) => {
                let mut fields = ledger_fields(charge, row.notes());
                if !bot.records.holds_typed_text(row.id, donation::AMOUNT) {
                    fields = fields.set(donation::AMOUNT, charge.amount);
                }
                fill_blanks(bot, &mut plan.change, row, member, fields);
                plan.follow_ups.enqueue(&UpdateNotice(row.to_ref()));
            }
            Verdict::MayBeTyped(typed) => {
                question::ask(&mut plan.follow_ups, charge, typed, occasion)
            }
            Verdict::Asked(asked) => {
                if let Some(updated) = asked.updated(charge) {
                    plan.follow_ups.set(question::WAITING, &asked.key, &updated);
                }
            }
            Verdict::Recorded(_) => {}
        }
        if let Verdict::Recorded(row) | Verdict::LacksLedgerId(row) = &verdict
            && is_newly_refunded(row, charge)
        {
            refund::mark_refunded(plan, row, occasion);
        }
        Ok(verdict)
    })
    .await
}

/// A charge whose row was deleted comes back from the ledger, and is no news the second time.
fn announce(bot: &Bot, batch: &mut Batch, charge: &Charge, row: RowRef<Donation>) -> Result<()> {
    if let Some(transaction) = charge.transaction {
        if bot.journal.contains(ANNOUNCED, &transaction)? {
            if let Some(channel) = donations_channel(bot) {
                let once_a_day = format!("donations-back:{}", bot.today());
                batch.enqueue(&Post::new(channel, ADDED_AGAIN).keyed(once_a_day));
            }
            return Ok(());
        }
        batch.set(ANNOUNCED, &transaction, &true);
    }
    batch.enqueue(&PostNotice(row));
    Ok(())
}

fn is_news(verdict: &Verdict, charge: &Charge) -> bool {
    match verdict {
        Verdict::Recorded(row) => is_newly_refunded(row, charge),
        Verdict::Asked(question) => question.updated(charge).is_some(),
        Verdict::New | Verdict::LacksLedgerId(_) | Verdict::MayBeTyped(_) => true,
    }
}

fn is_newly_refunded(row: &Donation, charge: &Charge) -> bool {
    charge.refunded && if_readable(|| row.refunded()) == Some(false)
}

/// Adds a charge's row, and returns the name that the row will have.
pub fn add_row(
    bot: &Bot,
    change: &mut Change,
    charge: &Charge,
    found: Option<Match>,
) -> RowRef<Donation> {
    let row = RowRef::new(Uuid::new_v4());
    let member = found.map(|found| found.member);
    let notes = match found.map(|found| found.clue) {
        Some(Clue::Email) => MATCHED_BY_EMAIL,
        Some(Clue::Name) => MATCHED_BY_NAME,
        None => "",
    };
    // If an earlier donation's dates cannot be read, this is left empty, and the notice says so.
    let effective = member.and_then(|member| {
        if_readable(|| effective::of_new(bot, member, charge.at, charge.frequency))
    });
    let fields = ledger_fields(charge, notes)
        .set(donation::KEY, row.as_str())
        .set(donation::AMOUNT, charge.amount)
        .set_if_present(donation::NAME, &charge.name)
        .set(donation::PAID, charge.at)
        .set(donation::PERSON, member)
        .set(donation::EFFECTIVE, effective)
        .set_if_present(donation::DURATION, DAYS_COVERED)
        .set_if_present(donation::REFUNDED, charge.refunded);
    change.add::<Donation>(fields);
    change.affects(member);
    row
}

/// Sets `fields` on a row, and its member and effective date too where those are blank.
pub fn fill_blanks(
    bot: &Bot,
    change: &mut Change,
    row: &Donation,
    found: Option<Match>,
    mut fields: Fields,
) {
    let member = row.person().or(found.map(|found| found.member));
    let blanks = || {
        let is_blank = row.effective().is_none() || row.person().is_none();
        let member = member
            .filter(|_| is_blank && !bot.records.holds_typed_text(row.id, donation::PERSON))?;
        Some((member, effective::once_linked(bot, member, row)))
    };
    if let Some((member, effective)) = if_readable(blanks).flatten() {
        fields = fields.set(donation::PERSON, member).set(donation::EFFECTIVE, effective);
    }
    change.update(row.id, fields);
    change.affects(member);
}

/// The cells in which the ledger has the last word, apart from the amount.
fn ledger_fields(charge: &Charge, notes: &str) -> Fields {
    let kind = match charge.frequency {
        Frequency::Once => DonationKind::OneTime,
        Frequency::Monthly | Frequency::Yearly => DonationKind::Recurring,
    };
    donation::TRANSACTION
        .to(charge.transaction.map(|id| id.to_string()))
        .set_if_present(donation::KIND, kind.name())
        .set(donation::NOTES, order_note(charge).map_or(notes.into(), |note| note.within(notes)))
}

pub fn order_note(charge: &Charge) -> Option<OrderNote> {
    Some(OrderNote {
        order: charge.order?,
        frequency: charge.frequency,
        currency: charge.currency.clone(),
        charged: None,
    })
}
