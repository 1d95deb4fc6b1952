//! Finding donations.

use crate::features::prelude::*;

pub fn by_number(reader: &Reader, id: u32) -> Result<Arc<Donation>> {
    reader.records.get(DonationId(id.into())).ok_or_else(|| {
        Error::mistake(format!("There is no donation #{id}. `/donation list` shows the numbers."))
    })
}

/// The first donation with this id from the ledger.
pub fn by_ledger_id(reader: &Reader, id: Option<u64>) -> Option<Arc<Donation>> {
    reader.records.find(donation::TRANSACTION, &*id?.to_string()).into_iter().next()
}

pub fn member_of(reader: &Reader, donation: &Donation) -> Option<Arc<Person>> {
    reader.records.get(donation.person()?)
}
