//! `/vetting poll`: asking vettees and a panel when they are free, and booking the best time.

mod answer;
mod book;
mod in_grist;
mod open;
mod state;
pub mod tally;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    in_grist::register(registry);
    registry
        .commands("vetting", [open::poll()])
        .button(open::FORM)
        .members_button(answer::VOTE)
        .button(answer::FOR_SOMEONE)
        .button(book::BOOK)
        .button(book::CLOSE)
        .watcher::<tally::ChangedPolls>()
        .mark(tally::SEEN)
        .recheck::<open::PollIsOpen>()
        .job::<tally::ShowTally>()
        .job::<answer::NoteAnswer>()
        .mark(tally::POSTED)
        .mark(people::vetting::ASKED);
}

/// Returns how many open polls have asked this person.
pub fn number_open_with(chapter: &Chapter, person: &Person) -> Result<usize> {
    let polls = chapter.marks.entries(state::POLLS)?.into_iter().map(|(_, poll)| poll);
    let open = polls.filter(|poll| poll.why_over(chapter).is_none());
    Ok(open
        .filter(|poll| poll.panel.iter().chain(&poll.vettees).any(|it| *it == person.to_ref()))
        .count())
}
