//! People who join the unvetted server: linking their account to their record.

mod accounts;
mod arrivals;
mod case;
mod command;
mod greeting;
mod linking;
mod matches;
mod notice;
mod question;
mod reopen;
mod replies;
mod view;

use crate::features::prelude::*;

const DISCORD: Group = Group { path: "roster discord", about: "Discord accounts" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(DISCORD, [command::link()])
        .button(command::LINK)
        .button(command::UNLINK)
        .button(notice::NONE_OF_THESE)
        .on_gateway_event(arrivals::on_gateway_event)
        .watcher::<notice::ChangedCases>()
        .recheck::<question::NotYetLinked>()
        .job::<arrivals::CatchUp>()
        .job::<greeting::Greet>()
        .job::<reopen::Reopen>()
        .job::<replies::ReadReplies>()
        .job::<notice::AskSecretary>()
        .job::<notice::UpdateCase>()
        .mark(arrivals::LATEST_JOIN)
        .mark(greeting::RECENTLY_TAKEN_OVER)
        .mark(case::CASE)
        .fact(linking::ADVANCED_IN_GRIST)
        .on_catch_up(arrivals::on_catch_up)
        .mark(case::TRIES)
        .mark(notice::SEEN)
        .mark(notice::POSTED)
        .mark(notice::SILENCE_POSTED);
}
