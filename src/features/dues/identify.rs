//! Whether a charge is one that we have, and whose it is.

use super::find;
use super::question::{self, Question};
use crate::domain::donors::{Clue, Donor};
use crate::domain::duplicates::{
    ChargeIdentity, Payment, is_same_charge, may_be_typed_copy, resemble,
};
use crate::features::prelude::*;
use crate::opencollective::Charge;
use crate::records::skipping_typed_text;

/// The member whom a charge surely belongs to.
#[derive(Clone, Copy)]
pub struct Match {
    pub member: PersonId,
    pub clue: Clue,
}

/// What a charge is to the donations that we have.
pub enum Verdict {
    Recorded(Arc<Donation>),
    /// Recorded from a webhook, and still without the ledger's id.
    LacksLedgerId(Arc<Donation>),
    /// Someone may have typed it in already, as this row.
    MayBeTyped(Arc<Donation>),
    /// The same, and the treasurer has been asked.
    Asked(Question),
    New,
}

pub fn member(bot: &Bot, charge: &Charge) -> Option<Match> {
    let ids = |people: Vec<Arc<Person>>| people.into_iter().map(|person| person.id);
    let by_email = charge.email_keys.iter().map(|key| bot.records.people_with_email_key(key));
    let mut by_email: Vec<PersonId> = by_email.flat_map(ids).collect();
    by_email.sort();
    by_email.dedup();
    let by_name: Vec<PersonId> = ids(bot.records.people_named(&charge.name)).collect();
    let donor = Donor {
        name: &charge.name,
        is_incognito: charge.is_incognito,
        with_their_email: &by_email,
        with_their_name: &by_name,
    };
    donor.identify().map(|(member, clue)| Match { member, clue })
}

/// Text in the wrong cell of some old row must not hold up new donations.
pub fn compare(bot: &Bot, charge: &Charge, member: Option<Match>) -> Result<Verdict> {
    skipping_typed_text(|| verdict(bot, charge, member))
}

fn verdict(bot: &Bot, charge: &Charge, member: Option<Match>) -> Result<Verdict> {
    if let Some(donation) = find::by_ledger_id(bot, charge.transaction) {
        return Ok(Verdict::Recorded(donation));
    }
    let identity = identity_of_charge(charge);
    let of_order = charge.order.into_iter().flat_map(|order| bot.records.donations_of_order(order));
    match of_order.rev().find(|row| is_same_charge(&identity, &identity_of_row(row))) {
        Some(row) if charge.transaction.is_some() => return Ok(Verdict::LacksLedgerId(row)),
        Some(row) => return Ok(Verdict::Recorded(row)),
        None => {}
    }
    let questions = question::all(bot)?;
    let is_about_it =
        |question: &&Question| is_same_charge(&identity, &identity_of_charge(&question.charge));
    if let Some(question) = questions.iter().find(is_about_it) {
        return Ok(Verdict::Asked(question.clone()));
    }

    let payment = Payment {
        member: member.map(|found| found.member),
        name: &charge.name,
        amount: Some(charge.amount),
        at: Some(charge.at),
    };
    let typed = bot.records.select(|row: &Donation| {
        resemble(&payment, &payment_of_row(row))
            && was_typed(row, charge)
            && !questions.iter().any(|question| question.typed == row.to_ref())
    });
    let nearest =
        typed.into_iter().min_by_key(|row| row.paid().map(|paid| (paid - charge.at).abs()));
    Ok(nearest.map_or(Verdict::New, Verdict::MayBeTyped))
}

pub fn was_typed(row: &Donation, charge: &Charge) -> bool {
    may_be_typed_copy(&identity_of_row(row), &identity_of_charge(charge))
}

pub fn payment_of_row(row: &Donation) -> Payment<'_, PersonId> {
    Payment { member: row.person(), name: row.name(), amount: row.amount(), at: row.paid() }
}

fn identity_of_charge(charge: &Charge) -> ChargeIdentity {
    let ledger_id = charge.transaction.map(|id| id.to_string());
    ChargeIdentity { ledger_id, order: charge.order, at: Some(charge.at) }
}

fn identity_of_row(row: &Donation) -> ChargeIdentity {
    let note = row.order_note();
    ChargeIdentity {
        ledger_id: row.ledger_id().map(Into::into),
        order: note.as_ref().map(|note| note.order),
        at: note.and_then(|note| note.charged).or(row.paid()),
    }
}
