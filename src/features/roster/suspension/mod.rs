//! Suspending a member, asking the committee when the time is up, and lifting a suspension.

pub mod card;
mod letter;
mod lift;
mod review;
mod suspend;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [suspend::suspend()])
        .button(suspend::FORM)
        .button(lift::LIFT)
        .watcher::<review::DueReviews>();
}
