//! How money becomes a row: from Open Collective, or typed in with `/donation add`.

pub mod add;
pub mod charge;
mod complete;
pub mod identify;
pub mod other_money;
pub mod question;
pub mod receipt;
pub mod refunds;
pub mod same;

use crate::features::prelude::*;

pub fn register(registry: &mut Registry) {
    registry
        .commands("donation", [add::add()])
        .button(same::SAME)
        .button(same::DIFFERENT)
        .button(same::SAME_FOR_EXACT)
        .button(other_money::COUNT)
        .button(other_money::REVIEW)
        .job::<refunds::AnnounceRefund>()
        .job::<question::ShowQuestion>()
        .job::<other_money::ShowOtherMoney>()
        .job::<receipt::StoreReceipt>()
        .mark(receipt::STORED)
        .mark(charge::ANNOUNCED)
        .fact(complete::WEBHOOKS_AMOUNT_IN_GRIST)
        .fact(refunds::TAKEN_IN_GRIST)
        .fact(question::WAITING_IN_GRIST)
        .mark(question::POSTED)
        .mark(other_money::KNOWN)
        .mark(other_money::POSTED);
}
