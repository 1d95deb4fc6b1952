//! `/onboard`: buddies for new members.

pub mod assign;
mod availability;
mod overdue;
pub mod propose;
mod release;

use crate::features::prelude::*;

const AVAILABILITY: Group = Group { path: "onboard availability", about: "Who has room" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("onboard", [assign::assign()])
        .subgroup(AVAILABILITY, [availability::list()])
        .members_button(assign::ACKNOWLEDGE)
        .members_button(assign::DECLINE)
        .on_release(release::release)
        .watcher::<overdue::SilentBuddies>()
        .job::<overdue::ReportSilence>()
        .mark(overdue::REPORTED);
}
