//! What follows from the rows of an event and its RSVPs. Nothing here makes a message.

pub mod involved;
pub mod lifetimes;
pub mod places;
pub mod prereqs;
pub mod role;
pub mod rsvp_rows;
pub mod series;
pub mod timing;
pub mod waitlist;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .fact(rsvp_rows::NUMBERS_IN_GRIST)
        .fact(waitlist::OFFERS_IN_GRIST)
        .fact(prereqs::WAIVED_IN_GRIST)
        .fact(series::SLOT_IN_GRIST)
        .fact(series::CANCELLED_WITH_OTHERS_IN_GRIST);
}
