//! The secretary's view of people: looking them up, correcting their records, and keeping Discord's
//! roles in step with the roster.

mod buttons;
mod edit;
mod info;
mod on_discord;
mod search;
mod status;
mod turning_away;

use crate::features::prelude::*;

const STATUS: Group = Group { path: "roster status", about: "Status history" };

pub(super) fn register(registry: &mut Registry) {
    on_discord::register(registry);
    registry
        .commands("roster", [info::info(), search::list(), search::find(), edit::edit()])
        .subgroup(STATUS, [status::add()])
        .commands("roster", [status::note()])
        .button(info::SHOW)
        .button(info::SHOW_ALL)
        .fact(people::addresses::FORMER_HOLDER_IN_GRIST);
}
