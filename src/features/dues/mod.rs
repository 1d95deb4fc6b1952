//! `/donation` and `/treasurer`, and recording each donation from Open Collective exactly once.

mod corrections;
mod dating;
mod find;
mod ledger;
mod notes;
mod notice;
mod recording;
mod renewals;
mod report;
mod review;
mod view;

pub use ledger::import::{ImportHistory, Tally};
pub(crate) use recording::webhook::accept_webhook;

use super::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    review::register(registry);
    notice::register(registry);
    recording::register(registry);
    corrections::register(registry);
    ledger::register(registry);
    renewals::register(registry);
    registry.commands("treasurer", [report::report()]);
    dating::register(registry);
}

/// Every write to the donations holds this lock: each one's date depends on the others.
const LOCK: &str = "donations";
/// Someone who is typing a row in Grist gets this long to finish it.
const TIME_TO_TYPE: TimeDelta = TimeDelta::minutes(10);
/// For a mark about a donation.
const WHILE_IT_EXISTS: Lifetime<RowRef<Donation>, Reader> =
    Lifetime::While(|reader, donation| Ok(reader.records.by_ref(donation).is_some()));

fn donations_channel(chapter: &Chapter) -> Option<ChannelId> {
    chapter.settings.discord.channels.donations.value
}

/// Has a message posted in the donations channel, if there is one.
fn tell_treasurer(chapter: &Chapter, batch: &mut Batch, message: impl Into<Message>) {
    if let Some(channel) = donations_channel(chapter) {
        batch.enqueue(&Post::new(channel, message));
    }
}

/// Whether a donation is news, or history that gets no notice.
#[derive(Clone, Copy, PartialEq)]
enum Occasion {
    News,
    History,
}
