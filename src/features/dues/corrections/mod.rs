//! Putting a donation right: `/donation link`, `unlink`, `refund`, `edit` and `split`.

mod correction;
mod edit;
mod link;
mod refund;
mod split;
mod split_later;
mod undated;

use crate::features::prelude::*;

pub fn register(registry: &mut Registry) {
    registry
        .commands(
            "donation",
            [link::link(), link::unlink(), refund::refund(), edit::edit(), split::split()],
        )
        .button(split_later::FOLLOW)
        .button(split_later::STOP)
        .button(link::LINK)
        .button(link::CHOOSE_MEMBER)
        .button(link::LINK_LATER)
        .button(undated::SET_DATE)
        .watcher::<undated::UndatedDonations>()
        .job::<undated::FlagUndated>()
        .mark(undated::FLAGGED)
        .mark(undated::POSTED);
}
