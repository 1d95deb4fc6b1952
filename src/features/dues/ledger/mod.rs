//! What comes from Open Collective: its webhooks, reading its ledger, and importing its history.

pub mod coming_charges;
pub mod differences;
pub mod import;
pub mod read;
pub mod webhook;

use crate::features::prelude::*;

pub fn register(registry: &mut Registry) {
    registry
        .button(import::CORRECT_ALL)
        .on_start(read::on_start)
        .on_catch_up(read::on_catch_up)
        .job::<read::ReadLedger>()
        .job::<import::ImportHistory>()
        .mark(read::PLACE)
        .mark(import::TALLY)
        .mark(differences::NOTED)
        .mark(differences::YEAR_READ_ON)
        .job::<webhook::RecordFromWebhook>()
        .mark(coming_charges::ORDERS);
}
