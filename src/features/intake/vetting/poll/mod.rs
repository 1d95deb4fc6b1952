//! `/vetting poll`: asking vettees and a panel when they are free, and booking the best time.

mod answer;
mod book;
mod open;
mod state;
pub mod tally;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("vetting", [open::poll()])
        .button(open::FORM)
        .button(answer::VOTE)
        .button(answer::FOR_SOMEONE)
        .button(book::BOOK)
        .button(book::CLOSE)
        .watcher::<tally::ChangedPolls>()
        .mark(tally::SEEN)
        .job::<tally::ShowTally>()
        .job::<answer::NoteAnswer>()
        .mark(state::POLLS)
        .mark(state::ANSWERS)
        .mark(state::UNREACHED)
        .mark(tally::POSTED)
        .mark(people::vetting::ASKED);
}
