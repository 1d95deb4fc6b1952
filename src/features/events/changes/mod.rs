//! Changing an event, or it and the later ones of its series, and telling those whom that concerns.

pub mod by_hand;
mod cancel;
mod capacity;
mod details;
pub mod news;
mod reschedule;
mod told;
mod update;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("event", [reschedule::reschedule(), cancel::cancel(), capacity::capacity()])
        .commands("event", [details::change(), cancel::restore()])
        .button(by_hand::TELL_THEM)
        .job::<by_hand::AskAboutChange>()
        .fact(told::TOLD_IN_GRIST);
}
