//! What members do for themselves: their own record and page, and anyone's history of events.

mod every_class;
mod export;
mod history;
mod new_link;
mod own_page;
mod own_record;
mod page_forms;
mod reminders;

use crate::features::prelude::*;

const ME: Group = Group { path: "member me", about: "Your own record" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(ME, [own_record::info(), own_record::edit(), export::export()])
        .commands("member", [history::events()])
        .page(own_page::PAGE)
        .page(new_link::PAGE)
        .members_button(reminders::STOP)
        .members_button(reminders::CHOOSE)
        .on_start(every_class::on_start)
        .job::<every_class::NoteWhoWantsEveryClass>()
        .action(export::DOWNLOAD)
        .action(page_forms::CHANGE_ALERTS)
        .action(page_forms::CHANGE_DETAILS);
}
