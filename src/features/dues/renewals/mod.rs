//! Keeping dues current: renewal letters, arrears, and the way back from them.

mod arrears;
mod arrears_letter;
mod automatic;
mod command;
mod due;
mod holds;
mod letter;
mod restore;
mod summary;

use crate::features::prelude::*;

pub fn register(registry: &mut Registry) {
    registry
        .commands("treasurer", [command::renewals(), arrears::arrears()])
        .button(arrears::SEVERAL)
        .button(arrears_letter::SEND)
        .button(restore::RESTORE)
        .on_start(automatic::on_start)
        .watcher::<restore::TypedPayments>()
        .watcher::<automatic::LedgerIsRead>()
        .job::<restore::OfferRestore>()
        .job::<automatic::SendRenewals>()
        .job::<summary::Summarize>()
        .mark(automatic::RAN_ON)
        .mark(automatic::JOURNAL_LOST_ON)
        .mark(automatic::HOLD_REPORTED)
        .mark(summary::ROUND)
        .fact(holds::DECIDED_IN_GRIST)
        .fact(letter::LATEST_IN_GRIST)
        .on_catch_up(automatic::on_catch_up)
        .mark(letter::SENT_BY_AN_EARLIER_RELEASE)
        .mark(restore::OFFERED);
}
