//! Works out whether a charge is already recorded, and which member it belongs to.

use super::question;
use super::question::Question;
use crate::domain::donors::{Clue, Donor};
use crate::domain::duplicates::{
    ChargeIdentity, Payment, TYPED_WITHIN, is_same_charge, may_be_typed_copy, resemble,
};
use crate::domain::fingerprints;
use crate::domain::money::DonationKind;
use crate::domain::names_in_text::ERASED;
use crate::domain::order_note::{Frequency, OrderNote};
use crate::features::dues::rules::provenance::Provenance;
use crate::features::dues::rules::{effective, find, orders, parts};
use crate::features::prelude::*;
use crate::opencollective::Charge;

/// The member whom a charge surely belongs to.
#[derive(Clone, Copy)]
pub struct Match {
    pub member: PersonId,
    pub clue: Clue,
}

/// How a charge relates to the donations in Grist.
pub enum Verdict {
    /// This row is the charge. If a webhook brought it, the row may still lack the ledger's id.
    Recorded(Arc<Donation>),
    /// Someone may have typed it in already, as this row.
    MayBeTyped(Arc<Donation>),
    /// Someone may have typed the charge in already, and the treasurer has been asked.
    Asked(Question),
    New,
}

/// Returns the member whose dues a charge pays: the member of its order's latest link, or else the
/// donor.
pub fn member(reader: &Reader, charge: &Charge) -> Result<Option<Match>> {
    let donor = donor(reader, charge);
    let Some(link) = latest_link(reader, charge, donor)? else { return Ok(donor) };
    let is_by_email = donor.is_some_and(|donor| donor.clue == Clue::Email);
    if link.person() == donor.map(|donor| donor.member)
        || (is_by_email && is_a_guess(reader, &link)?)
    {
        return Ok(donor);
    }
    Ok(link.person().map(|member| Match { member, clue: Clue::Order }))
}

pub fn latest_link(
    reader: &Reader,
    charge: &Charge,
    donor: Option<Match>,
) -> Result<Option<Arc<Donation>>> {
    let Some(order) = charge.order else { return Ok(None) };
    reader
        .records
        .skipping_typed_text(|| orders::latest_link(reader, order, donor.map(|donor| donor.member)))
}

/// The member who paid.
pub fn donor(reader: &Reader, charge: &Charge) -> Option<Match> {
    let ids = |people: Vec<Arc<Person>>| Vec::from_iter(people.iter().map(|person| person.id));
    let donor = Donor {
        name: &charge.name,
        is_incognito: charge.is_incognito,
        with_their_email: &ids(people::addresses::payers(reader, &charge.email_keys)),
        with_their_name: &ids(reader.records.people_named(&charge.name)),
    };
    donor.identify().map(|(member, clue)| Match { member, clue })
}

/// Returns the charge without its donor's name and address, if that donor has been erased.
pub fn without_an_erased_donor(reader: &Reader, charge: &Charge) -> Result<Charge> {
    // Most chapters have erased nobody, and then nothing more is looked up.
    if reader.records.select(Person::is_erased).is_empty() {
        return Ok(charge.clone());
    }
    let is_erased = match (donor(reader, charge), latest_link(reader, charge, None)?) {
        (Some(_), _) => false,
        (None, Some(link)) if find::member_of(reader, &link).is_some_and(|it| it.is_erased()) => {
            true
        }
        // Someone on the roster has that name now, so the treasurer needs to see it.
        (None, _) if !reader.records.people_named(&charge.name).is_empty() => false,
        (None, _) => {
            let addresses = charge.email_keys.iter().map(|key| fingerprints::Clue::AddressKey(key));
            let full_name =
                charge.name.trim().contains(' ').then_some(fingerprints::Clue::Name(&charge.name));
            let kept_out = people::erased::KeptOut::load(reader);
            addresses.chain(full_name).any(|clue| kept_out.has(clue))
        }
    };
    Ok(match is_erased {
        true => Charge { name: ERASED.into(), email_keys: Vec::new(), ..charge.clone() },
        false => charge.clone(),
    })
}

/// Whether the bot matched the donation to its member by name alone, and nobody has changed that.
pub fn is_a_guess(reader: &Reader, row: &Donation) -> Result<bool> {
    let has_that_name =
        |member| reader.records.people_named(row.name()).iter().any(|it| it.id == member);
    Ok(Provenance::of(reader, row)?.clue == Some(Clue::Name)
        && row.person().is_some_and(has_that_name))
}

/// Returns the row that certainly records this charge.
pub fn row_of(reader: &Reader, charge: &Charge) -> Option<Arc<Donation>> {
    find::by_ledger_id(reader, charge.transaction).or_else(|| {
        let identity = identity_of_charge(charge);
        let mut of_order = reader.records.donations_of_order(charge.order?).into_iter();
        reader.records.skipping_typed_text(|| {
            of_order.rfind(|row| is_same_charge(&identity, &identity_of_row(row)))
        })
    })
}

/// Compares a charge with the donations in Grist. Cells that hold unfitting text are skipped, so
/// that an old row cannot hold up new donations.
pub fn compare(reader: &Reader, charge: &Charge) -> Result<Verdict> {
    reader.records.skipping_typed_text(|| verdict(reader, charge))
}

fn verdict(reader: &Reader, charge: &Charge) -> Result<Verdict> {
    if let Some(row) = row_of(reader, charge) {
        return Ok(Verdict::Recorded(row));
    }
    let questions = question::all(reader)?;
    let identity = identity_of_charge(charge);
    let is_about_it =
        |question: &&Question| is_same_charge(&identity, &identity_of_charge(&question.charge));
    if let Some(question) = questions.iter().find(is_about_it) {
        return Ok(Verdict::Asked(question.clone()));
    }

    let likeness = ChargeAsTyped::to(reader, charge)?;
    let typed = reader.records.select(|row: &Donation| {
        likeness.distance(reader, row).is_some()
            && was_typed(row, charge)
            && !questions.iter().any(|question| question.typed == row.to_ref())
    });
    let likeliest = typed.into_iter().min_by_key(|row| {
        (row.refunded() != charge.refunded || row.is_waiver(), likeness.distance(reader, row))
    });
    Ok(likeliest.map_or(Verdict::New, Verdict::MayBeTyped))
}

/// A charge, as someone might have typed it in.
pub struct ChargeAsTyped<'a> {
    charge: &'a Charge,
    member: Option<PersonId>,
    /// The effective dates that someone typing the charge in might have given it.
    first_days: Vec<NaiveDate>,
}

impl<'a> ChargeAsTyped<'a> {
    pub fn to(reader: &Reader, charge: &'a Charge) -> Result<Self> {
        let member = member(reader, charge)?.map(|found| found.member);
        let stacked =
            member.map(|member| effective::Payment::of_charge(charge).first_day(reader, member));
        let first_days = stacked.into_iter().chain([reader.day_of(charge.at)]).collect();
        Ok(Self { charge, member, first_days })
    }

    /// Returns how far a row's date is from the charge's, if the row has the same donor and amount
    /// and is within a week. A row that was typed late may be dated the day of typing, so its
    /// effective date is compared too.
    pub fn distance(&self, reader: &Reader, row: &Donation) -> Option<TimeDelta> {
        let Charge { name, amount, at, .. } = self.charge;
        let payment = Payment { member: self.member, name, amount: Some(*amount), at: Some(*at) };
        let is_their_row = resemble(
            &payment,
            &Payment { at: Some(*at), amount: Some(*amount), ..payment_of_row(row) },
        );
        if !is_their_row || parts::amount_paid(reader, row) != Some(*amount) {
            return None;
        }
        let paid = row.paid().map(|paid| reader.day_of(paid));
        let by_payment = paid.map(|paid| (paid - reader.day_of(*at)).abs());
        let effective = row.effective().filter(|_| row.paid().is_none_or(|paid| paid > *at));
        let by_effect = self.first_days.iter().filter_map(|day| Some((effective? - *day).abs()));
        by_effect.chain(by_payment).min().filter(|distance| *distance <= TYPED_WITHIN)
    }
}

pub fn was_typed(row: &Donation, charge: &Charge) -> bool {
    may_be_typed_copy(&identity_of_row(row), &identity_of_charge(charge))
        && row.split_from().is_none()
}

pub fn payment_of_row(row: &Donation) -> Payment<'_, PersonId> {
    Payment { member: row.person(), name: row.name(), amount: row.amount(), at: row.paid() }
}

pub fn identity_of_charge(charge: &Charge) -> ChargeIdentity {
    let ledger_id = charge.transaction.map(|id| id.to_string());
    ChargeIdentity { ledger_id, order: charge.order, at: Some(charge.at) }
}

pub fn identity_of_row(row: &Donation) -> ChargeIdentity {
    let order = row.order();
    ChargeIdentity {
        ledger_id: row.ledger_id().map(Into::into),
        order: order.as_ref().map(|its| its.order),
        at: order.and_then(|its| its.charged).or(row.paid()),
    }
}

pub fn kind_of(charge: &Charge) -> DonationKind {
    match charge.frequency {
        Frequency::Once => DonationKind::OneTime,
        Frequency::Monthly | Frequency::Yearly => DonationKind::Recurring,
    }
}

pub fn order_of(charge: &Charge) -> Option<OrderNote> {
    Some(OrderNote {
        order: charge.order?,
        frequency: charge.frequency,
        currency: charge.currency.clone(),
        charged: None,
    })
}
