//! Erasing a person: the question, the write that begins it, and the jobs that carry it out.

mod command;
mod finishing;
mod plan;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [command::erase()])
        .button(command::ERASE)
        .job::<finishing::EraseRecords>()
        .job::<finishing::EraseFromNotices>()
        .job::<finishing::ForgetJournalCopies>()
        .on_catch_up(finishing::on_catch_up);
}
