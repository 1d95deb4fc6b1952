//! Finding donations.

use crate::features::prelude::*;

/// From the cache if it is there, for a command that reads it fresh under its lock.
pub async fn by_number(bot: &Bot, id: u32) -> Result<Arc<Donation>> {
    bot.records.get_or_fetch(DonationId(id.into())).await?.ok_or_else(|| no_such_donation(id))
}

pub async fn fresh_by_number(bot: &Bot, id: u32) -> Result<Arc<Donation>> {
    bot.records.fetch(DonationId(id.into())).await?.ok_or_else(|| no_such_donation(id))
}

fn no_such_donation(id: u32) -> Error {
    Error::mistake(format!("There is no donation #{id}. `/donation list` shows the numbers."))
}

/// A member's donations, fresh. Without a member there are none.
pub async fn fresh_of_member(bot: &Bot, member: Option<PersonId>) -> Result<Vec<Arc<Donation>>> {
    match member {
        Some(member) => bot.records.fetch_where(donation::PERSON, member).await,
        None => Ok(Vec::new()),
    }
}

/// The cached donation with this id from the ledger.
pub fn by_ledger_id(bot: &Bot, id: Option<u64>) -> Option<Arc<Donation>> {
    bot.records.find(donation::TRANSACTION, &*id?.to_string()).pop()
}

pub fn member_of(bot: &Bot, donation: &Donation) -> Option<Arc<Person>> {
    bot.records.get(donation.person?)
}
