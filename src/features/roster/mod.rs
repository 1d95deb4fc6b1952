//! `/roster`: screeners, statuses and notes.

mod process;
mod referral;
mod screener_notice;
mod screeners;
pub(super) mod status;

pub(super) use process::PROCESS;

use super::prelude::*;
use super::registry::group;

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(roster_group());
    registry.buttons.extend([PROCESS, referral::YES, referral::NO]);
    registry.watchers.push(screener_notice::watch);
    registry.job::<screener_notice::ShowScreener>();
}

group! {
    /// Take in applicants, and keep the roster
    roster_group = "roster": "screener_group", "status_group", "status::note", "discord_group"
}

group! {
    /// Screener submissions
    screener_group = "screener": "screeners::list", "process::process", "screeners::link"
}

group! {
    /// Status history
    status_group = "status": "status::add"
}

group! {
    /// Discord accounts
    discord_group = "discord": "super::joiners::link"
}
