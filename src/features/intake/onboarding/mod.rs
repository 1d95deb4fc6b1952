//! `/onboard`: buddies for new members.

pub mod answer;
pub mod assign;
mod availability;
pub mod introductions;
mod overdue;
pub mod propose;
mod release;

use crate::features::prelude::*;

const AVAILABILITY: Group = Group { path: "onboard availability", about: "Who has room" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("onboard", [assign::assign()])
        .subgroup(AVAILABILITY, [availability::list()])
        .members_button(answer::ACKNOWLEDGE)
        .members_button(answer::DECLINE)
        .button(propose::ASSIGN)
        .recheck::<introductions::Pairing>()
        .recheck::<introductions::HasNoBuddy>()
        .fact(assign::DECLINED_IN_GRIST)
        .on_release(release::release)
        .watcher::<overdue::SilentBuddies>()
        .job::<overdue::ReportSilence>()
        .mark(overdue::REPORTED);
}
