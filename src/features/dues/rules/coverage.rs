//! The time that one donation covers.

use crate::domain::dues::expiry;
use crate::features::prelude::*;

pub fn expiry_of(donation: &Donation) -> Option<NaiveDate> {
    donation.expires().or(donation.effective().map(|effective| expiry(effective, donation.days())))
}

/// Returns how many days the donation covers. Grist's expiry formula overrides the row's own
/// number.
pub fn days_of(donation: &Donation) -> Option<i64> {
    let as_computed = donation.expires().zip(donation.effective());
    as_computed.map(|(last, first)| (last - first).num_days()).or(donation.days())
}
