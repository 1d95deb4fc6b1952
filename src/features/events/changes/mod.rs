//! Changing one event or several dates of its series, and telling the people concerned.

mod audience;
pub mod by_hand;
pub mod cancel;
mod capacity;
mod details;
mod news;
pub mod notices;
pub mod reschedule;
pub mod scope;
mod told;
pub mod update;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("event", [reschedule::reschedule(), cancel::cancel(), capacity::capacity()])
        .commands("event", [details::change(), cancel::restore()])
        .button(by_hand::TELL_THEM)
        .job::<by_hand::AskAboutChange>()
        .recheck::<notices::ChangeOfPlan>()
        .fact(told::TOLD_IN_GRIST);
}
