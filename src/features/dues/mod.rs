//! `/donation` and `/treasurer`, and recording each donation from Open Collective exactly once.

mod add;
mod arrears;
mod effective;
mod find;
mod identify;
mod import;
mod ledger;
mod link;
mod notice;
mod question;
mod record;
mod refund;
mod renewals;
mod restack;
mod review;
mod view;
mod webhook;

pub use import::{ImportHistory, Tally};
pub use webhook::accept_webhook;

use super::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("donation", [review::list(), review::info(), link::link(), add::add()])
        .commands("donation", [refund::refund()])
        .commands("treasurer", [renewals::renewals(), arrears::arrears()])
        .button(link::LINK)
        .button(question::SAME)
        .button(question::DIFFERENT)
        .button(restack::RESTACK)
        .button(import::CORRECT_ALL)
        .on_start(ledger::on_start)
        .watcher::<notice::LinkedByHand>()
        .job::<webhook::RecordFromWebhook>()
        .job::<ledger::ReadLedger>()
        .job::<ImportHistory>()
        .job::<notice::PostNotice>()
        .job::<notice::UpdateNotice>()
        .job::<refund::AnnounceRefund>()
        .job::<question::ShowQuestion>()
        .mark(ledger::PLACE)
        .mark(record::ANNOUNCED)
        .mark(import::TALLY)
        .mark(notice::POSTED)
        .mark(notice::UNMATCHED)
        .mark(notice::DELETED)
        .mark(question::WAITING)
        .mark(question::POSTED)
        .mark(renewals::LETTER_SENT);
}

/// Every write to the donations holds this lock: each one's date depends on the others.
const LOCK: &str = "donations";

fn donations_channel(bot: &Bot) -> Option<ChannelId> {
    bot.config.discord.channels.donations.value
}

/// Whether a donation is news, or history that gets no notice.
#[derive(Clone, Copy, PartialEq)]
enum Occasion {
    News,
    History,
}
