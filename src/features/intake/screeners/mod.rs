//! `/roster screener`: from the form to the roster.

pub mod find;
mod link;
mod list;
mod notice;
pub mod process;
mod referral;
mod view;
mod watch;

use crate::features::prelude::*;

const SCREENER: Group = Group { path: "roster screener", about: "Screener submissions" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(SCREENER, [list::list(), process::process(), link::link()])
        .button(process::PROCESS)
        .button(referral::YES)
        .button(referral::NO)
        .watcher::<watch::ChangedScreeners>()
        .job::<notice::ShowScreener>()
        .mark(watch::PROCESSED)
        .mark(notice::OPEN)
        .mark(notice::POSTED);
}
