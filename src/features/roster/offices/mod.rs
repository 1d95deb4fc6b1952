//! Officers' terms: starting and ending them, the committee's reminders, and the handover.

mod command;
mod handover;
mod reminders;
pub mod terms;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [command::office()])
        .button(command::FORM)
        .on_start(reminders::on_start)
        .job::<reminders::RemindOfTerms>()
        .mark(reminders::NEXT_LOOK);
}
