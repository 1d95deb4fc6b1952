//! `/donation` and `/treasurer`, and recording each donation from Open Collective exactly once.

mod buttons;
mod corrections;
mod ledger;
mod recording;
mod renewals;
mod report;
mod restack;
mod review;
mod rules;
mod shared;
mod tasks;
mod views;

pub use self::ledger::import::ImportHistory;
pub use self::ledger::import::Tally;
pub(crate) use self::ledger::webhook::accept_webhook;

use self::report::command;
use self::views::notice;
use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    review::register(registry);
    notice::register(registry);
    recording::register(registry);
    corrections::register(registry);
    ledger::register(registry);
    renewals::register(registry);
    registry.commands("treasurer", [command::report()]);

    registry.commands("treasurer", [restack::restack()]).button(restack::RESTACK);

    rules::register(registry);
    registry.tasks(Tier::Representative, tasks::find_all);
}
