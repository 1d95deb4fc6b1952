//! Open Collective's ledger: reading it, comparing Grist with it, and importing its history.

pub mod differences;
pub mod import;
pub mod read;

use crate::features::prelude::*;

pub fn register(registry: &mut Registry) {
    registry
        .button(import::CORRECT_ALL)
        .on_start(read::on_start)
        .job::<read::ReadLedger>()
        .job::<import::ImportHistory>()
        .mark(read::PLACE)
        .mark(import::TALLY)
        .mark(differences::NOTED)
        .mark(differences::YEAR_READ_ON);
}
