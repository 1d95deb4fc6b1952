//! `/donation`, and recording each gift from Open Collective exactly once.

mod add;
mod dues;
mod facts;
mod history;
mod ingest;
mod ledger;
mod link;
mod notice;
mod question;
mod refund;
mod review;
mod webhook;

pub use history::{ImportHistory, Tally};
pub(super) use ledger::start;
pub use webhook::accept;

use super::prelude::*;
use super::registry::group;

/// Every write to the gifts holds this lock: each one's date depends on the others.
const GIFTS: &str = "gifts";

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(donation_group());
    registry.buttons.extend([
        link::LINK,
        question::SAME,
        question::DIFFERENT,
        dues::RESTACK,
        history::CORRECT_ALL,
    ]);
    registry.watchers.push(notice::watch);
    registry.job::<webhook::Record>().job::<ledger::ReadLedger>().job::<ImportHistory>();
    registry
        .job::<notice::Announce>()
        .job::<notice::Revise>()
        .job::<refund::AnnounceRefund>()
        .job::<question::Show>();
}

group! {
    /// Donations and dues
    donation_group = "donation": "review::list", "review::info", "link::link", "add::add", "refund::refund"
}
