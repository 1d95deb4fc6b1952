//! What the bot does by itself as an event changes or draws near.

mod release;
mod reminders;
mod standing_check;
mod watch;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .button(standing_check::FREE_PLACE)
        .button(standing_check::KEEP_PLACE)
        .on_release(release::release)
        .watcher::<watch::ChangedEvents>()
        .job::<reminders::Remind>()
        .job::<standing_check::CheckStanding>()
        .recheck::<reminders::EventReminder>()
        .recheck::<standing_check::HasAPlace>()
        .mark(reminders::NUDGED)
        .fact(reminders::REMINDED_IN_GRIST);
}
