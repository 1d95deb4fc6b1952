//! The day from which a donation counts, given its member's earlier ones.

use crate::domain::dues::{effective_date, expiry};
use crate::domain::order_note::Frequency;
use crate::features::prelude::*;

/// A donation whose date does not follow the rule.
pub struct Misdated {
    pub donation: Arc<Donation>,
    pub right_date: NaiveDate,
}

/// For a donation that has no row yet, and so comes after any other of the same instant.
pub fn of_new(bot: &Bot, member: PersonId, paid: DateTime<Utc>, frequency: Frequency) -> NaiveDate {
    after_earlier(bot, member, paid, DonationId(i64::MAX), frequency)
}

/// For a donation that is about to become this member's.
pub fn once_linked(bot: &Bot, member: PersonId, donation: &Donation) -> NaiveDate {
    let paid = donation.paid().unwrap_or(bot.now());
    after_earlier(bot, member, paid, donation.id, frequency_of(donation))
}

fn after_earlier(
    bot: &Bot,
    member: PersonId,
    paid: DateTime<Utc>,
    id: DonationId,
    frequency: Frequency,
) -> NaiveDate {
    let expiries: Vec<NaiveDate> = unrefunded(bot, member)
        .iter()
        .filter(|other| other.id != id && (other.paid(), other.id) < (Some(paid), id))
        .filter_map(|other| expiry_of(other))
        .collect();
    counts_from(bot, paid, frequency, &expiries)
}

/// Among a member's donations from `since` onward.
pub fn misdated(bot: &Bot, member: PersonId, since: DateTime<Utc>) -> Vec<Misdated> {
    let mut expiries = Vec::new();
    let mut misdated = Vec::new();
    for donation in unrefunded(bot, member) {
        let Some(paid) = donation.paid().filter(|paid| *paid >= since) else {
            expiries.extend(expiry_of(&donation));
            continue;
        };
        let right_date = counts_from(bot, paid, frequency_of(&donation), &expiries);
        expiries.push(expiry(right_date, donation.days()));
        if donation.effective() != Some(right_date) {
            misdated.push(Misdated { donation, right_date });
        }
    }
    misdated
}

/// Oldest first.
fn unrefunded(bot: &Bot, member: PersonId) -> Vec<Arc<Donation>> {
    let mut donations = bot.records.find::<Donation>(donation::PERSON, member);
    donations.retain(|donation| !donation.refunded());
    donations.sort_by_key(|donation| (donation.paid(), donation.id));
    donations
}

fn counts_from(
    bot: &Bot,
    paid: DateTime<Utc>,
    frequency: Frequency,
    earlier_expiries: &[NaiveDate],
) -> NaiveDate {
    if frequency == Frequency::Monthly && !bot.config.stack_monthly {
        return bot.day_of(paid);
    }
    effective_date(bot.day_of(paid), earlier_expiries.iter().copied())
}

fn expiry_of(donation: &Donation) -> Option<NaiveDate> {
    donation.expires().or(donation.effective().map(|effective| expiry(effective, donation.days())))
}

fn frequency_of(donation: &Donation) -> Frequency {
    donation.order_note().map_or(Frequency::Once, |note| note.frequency)
}
