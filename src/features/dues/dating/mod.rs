//! Effective dates: the rule, whose each date is, and putting them right.

pub mod effective;
pub mod restack;
pub mod source;
pub mod undated;

use crate::features::prelude::*;

pub fn register(registry: &mut Registry) {
    registry
        .commands("treasurer", [restack::restack()])
        .button(restack::RESTACK)
        .button(undated::SET_DATE)
        .watcher::<undated::UndatedDonations>()
        .job::<undated::FlagUndated>()
        .mark(source::BY_RULE)
        .mark(undated::FLAGGED)
        .mark(undated::POSTED);
}
