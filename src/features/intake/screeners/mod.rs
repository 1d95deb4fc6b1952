//! `/roster screener`: from the form to the roster.

mod decline;
mod details;
pub mod find;
mod link;
mod list;
mod notice;
mod process;
mod referral;
mod view;
mod watch;

use crate::features::prelude::*;

const SCREENER: Group = Group { path: "roster screener", about: "Screener submissions" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(SCREENER, [list::list(), process::process(), link::link(), decline::decline()])
        .tasks(Tier::Representative, list::tasks)
        .button(process::PROCESS)
        .button(decline::DECLINE)
        .button(link::LINK)
        .members_button(referral::YES)
        .members_button(referral::NO)
        .watcher::<watch::ChangedScreeners>()
        .watcher::<notice::OutdatedOffers>()
        .recheck::<referral::NamedAsReferrer>()
        .job::<notice::ShowScreener>()
        .mark(watch::PROCESSED)
        .fact(details::ADDRESS_GIVEN_IN_GRIST)
        .mark(notice::OFFERED)
        .fact(notice::OPEN_IN_GRIST)
        .mark(notice::POSTED);
}
