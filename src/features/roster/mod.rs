//! The secretary's view of people: looking them up, correcting their records, and keeping Discord's
//! roles in step with the roster.

mod add;
mod buttons;
mod credit;
mod edit;
mod erasure;
mod history;
pub(crate) mod import;
mod info;
mod information;
mod merge;
mod national_list;
mod offices;
mod on_discord;
mod renaming;
mod search;
mod standing;
mod status;
mod suspension;
mod turning_away;

use crate::features::prelude::*;

const STATUS: Group = Group { path: "roster status", about: "Status history" };

pub(super) fn register(registry: &mut Registry) {
    on_discord::register(registry);
    registry
        .commands("roster", [info::info(), search::list(), search::find(), edit::edit()])
        .subgroup(STATUS, [status::add()])
        .commands("roster", [status::note(), history::history(), standing::standing()])
        .in_member_menu(info::roster_record())
        .on_every_write(people::accountability::account_for)
        .button(history::SHOW)
        .button(info::SHOW)
        .button(info::SHOW_ALL)
        .fact(people::addresses::FORMER_HOLDER_IN_GRIST);
    suspension::register(registry);
    offices::register(registry);
    erasure::register(registry);
    registry.commands("roster", [add::add(), credit::credit()]).button(information::SEND);
    import::register(registry);
    national_list::register(registry);
    merge::register(registry);
}
