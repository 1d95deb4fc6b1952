//! From a charge to its one row and its notice, however often and in whichever ways we hear of it.

use super::identify::{self, Match, Verdict};
use super::notice::{PostNotice, UpdateNotice};
use super::{Occasion, effective, lock_donations, question, refund};
use crate::domain::donors::Clue;
use crate::domain::dues::DAYS_COVERED;
use crate::domain::money::DonationKind;
use crate::domain::order_note::{Frequency, OrderNote};
use crate::features::prelude::*;
use crate::opencollective::Charge;

const MATCHED_BY_EMAIL: &str = "Matched by email.";
pub const MATCHED_BY_NAME: &str = "Matched by name.";

/// A donation's whole way. A webhook's body, the ledger and an import all bring their charges here.
pub async fn record_charge(bot: &Bot, charge: &Charge, occasion: Occasion) -> Result<Verdict> {
    let _lock = lock_donations(bot).await;
    bot.records.ready().await?;
    bot.records.require(&[donation::KEY, donation::TRANSACTION, donation::NOTES])?;

    let member = identify::member(bot, charge);
    // The cache is asked first, so that reading an unchanged ledger costs no call to Grist.
    let mut verdict = identify::compare(bot, charge, member)?;
    if needs_a_write(&verdict, charge) {
        identify::fetch_related(bot, charge, member).await?;
        verdict = identify::compare(bot, charge, member)?;
    }

    match &verdict {
        Verdict::New => {
            let (row, change) = new_row(bot, charge, member);
            let mut follow_ups = Batch::default();
            if occasion == Occasion::News {
                follow_ups.enqueue(&PostNotice(row));
            }
            commit(bot, change, follow_ups).await?;
        }
        Verdict::LacksLedgerId(row) => {
            let change = fill_blanks(bot, row, member, ledger_fields(charge, &row.notes));
            commit(bot, change, Batch::with_job(&UpdateNotice(row.to_ref()))).await?;
        }
        Verdict::MayBeTyped(typed) => question::ask(bot, charge, typed, occasion)?,
        Verdict::Asked(asked) => question::update_charge(bot, asked, charge)?,
        Verdict::Recorded(_) => {}
    }

    if let Verdict::Recorded(row) | Verdict::LacksLedgerId(row) = &verdict
        && charge.refunded
        && !row.refunded
    {
        let row = bot.records.require_cached(&row.to_ref())?;
        refund::mark_refunded(bot, &row, occasion).await?;
    }
    Ok(verdict)
}

fn needs_a_write(verdict: &Verdict, charge: &Charge) -> bool {
    match verdict {
        Verdict::Recorded(row) => charge.refunded && !row.refunded,
        Verdict::Asked(_) => false,
        Verdict::New | Verdict::LacksLedgerId(_) | Verdict::MayBeTyped(_) => true,
    }
}

/// The change that adds a charge's row, with the name that the row will have.
pub fn new_row(bot: &Bot, charge: &Charge, found: Option<Match>) -> (RowRef<Donation>, Change) {
    let row = RowRef::new(Uuid::new_v4());
    let member = found.map(|found| found.member);
    let notes = match found.map(|found| found.clue) {
        Some(Clue::Email) => MATCHED_BY_EMAIL,
        Some(Clue::Name) => MATCHED_BY_NAME,
        None => "",
    };
    let effective =
        member.map(|member| effective::of_new(bot, member, charge.at, charge.frequency));
    let fields = ledger_fields(charge, notes)
        .set(donation::KEY, row.as_str())
        .set_if_present(donation::NAME, &charge.name)
        .set(donation::PAID, charge.at)
        .set(donation::PERSON, member)
        .set(donation::EFFECTIVE, effective)
        .set_if_present(donation::DURATION, DAYS_COVERED)
        .set_if_present(donation::REFUNDED, charge.refunded);
    let mut change = Change::adding::<Donation>(fields);
    change.affects(member);
    (row, change)
}

/// Sets `fields` on a row, and its member and effective date too where those are blank.
pub fn fill_blanks(bot: &Bot, row: &Donation, found: Option<Match>, mut fields: Fields) -> Change {
    let member = row.person.or(found.map(|found| found.member));
    if let Some(member) = member.filter(|_| row.person.is_none() || row.effective.is_none()) {
        fields = fields
            .set(donation::PERSON, member)
            .set(donation::EFFECTIVE, effective::once_linked(bot, member, row));
    }
    let mut change = Change::updating(row.id, fields);
    change.affects(member);
    change
}

/// The cells in which the ledger has the last word.
fn ledger_fields(charge: &Charge, notes: &str) -> Fields {
    let kind = match charge.frequency {
        Frequency::Once => DonationKind::OneTime,
        Frequency::Monthly | Frequency::Yearly => DonationKind::Recurring,
    };
    donation::TRANSACTION
        .to(charge.transaction.map(|id| id.to_string()))
        .set(donation::AMOUNT, charge.amount)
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
