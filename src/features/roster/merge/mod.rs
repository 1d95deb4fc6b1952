//! Finding two records of one person, merging them, and undoing a merge.
//!
//! The duplicate's row stays, and points at the record that is kept. So its address, its number and
//! its old buttons still lead to the person, although the bot cannot read or move some of them.

mod command;
mod duplicates;
mod offers;
mod plan;
mod undo;
mod view;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [command::merge()])
        .tasks(Tier::Representative, duplicates::tasks)
        .button(command::COMPARE)
        .button(command::UNDO)
        .watcher::<offers::NewDuplicates>()
        .job::<offers::OfferMerge>()
        .mark(offers::OFFERED);
}
