//! `/vetting`: the queue, polls, sessions and their outcomes.

mod booking;
mod change;
pub mod debrief;
mod decide;
pub mod excuse;
mod find;
mod follow;
mod news;
mod no_shows;
pub mod poll;
mod queue;
mod reminder;
mod session;
mod told;

use crate::features::prelude::*;

const SESSION: Group = Group { path: "vetting session", about: "Vetting sessions" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(
            SESSION,
            [
                session::new(),
                queue::timeful(),
                no_shows::noshow(),
                change::reschedule(),
                change::cancel(),
            ],
        )
        .commands("vetting", [decide::pass()])
        .button(change::CANCEL)
        .members_button(excuse::CANNOT_COME)
        .button(decide::PASSED)
        .button(decide::REJECTED)
        .button(no_shows::NO_SHOW)
        .button(no_shows::UNDO)
        .on_release(excuse::release)
        .watcher::<follow::ChangedSessions>()
        .watcher::<debrief::ChangedOutcomes>()
        .job::<follow::TellOfSession>()
        .job::<reminder::RemindOfSession>()
        .job::<debrief::ShowDebrief>()
        .recheck::<news::SessionNews>()
        .fact(told::TOLD_IN_GRIST)
        .on_catch_up(follow::on_catch_up)
        .mark(follow::SEEN)
        .mark(follow::HAS_LOOKED)
        .mark(debrief::SHOWN)
        .mark(debrief::POSTED);
    poll::register(registry);
}
