//! Finding donations.

use crate::features::prelude::*;

pub fn by_number(bot: &Bot, id: u32) -> Result<Arc<Donation>> {
    bot.records.get(DonationId(id.into())).ok_or_else(|| {
        Error::mistake(format!("There is no donation #{id}. `/donation list` shows the numbers."))
    })
}

/// The first donation with this id from the ledger.
pub fn by_ledger_id(bot: &Bot, id: Option<u64>) -> Option<Arc<Donation>> {
    bot.records.find(donation::TRANSACTION, &*id?.to_string()).into_iter().next()
}

pub fn member_of(bot: &Bot, donation: &Donation) -> Option<Arc<Person>> {
    bot.records.get(donation.person()?)
}
