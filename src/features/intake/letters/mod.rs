//! The letter of each step: checking it, sending it, and moving its reader on once it has gone.

pub mod ask;
mod ending;
mod paid;
mod send;

use crate::features::prelude::*;
use crate::people::letters::{LETTERS_IN_GRIST, MISADDRESSED_IN_GRIST};

pub(super) fn register(registry: &mut Registry) {
    registry
        .job::<ending::EndLetter>()
        .job::<paid::FollowPayment>()
        .watcher::<paid::PaidApplicants>()
        .fact(LETTERS_IN_GRIST)
        .fact(MISADDRESSED_IN_GRIST)
        .fact(paid::PAID_IN_GRIST);
}
