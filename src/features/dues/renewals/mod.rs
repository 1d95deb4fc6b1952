//! Keeping dues current: renewal letters, arrears, and the way back from them.

mod arrears;
pub mod automatic;
pub mod coming;
mod command;
mod holds;
mod letter;
pub mod restore;
mod summary;

use crate::features::prelude::*;

pub fn register(registry: &mut Registry) {
    registry
        .commands("treasurer", [command::renewals(), arrears::arrears()])
        .button(arrears::SEVERAL)
        .button(restore::RESTORE)
        .on_start(automatic::on_start)
        .watcher::<restore::TypedPayments>()
        .job::<restore::OfferRestore>()
        .job::<automatic::SendRenewals>()
        .job::<summary::Summarize>()
        .mark(automatic::RAN_ON)
        .mark(automatic::FORGOTTEN_ON)
        .mark(automatic::HOLD_REPORTED)
        .mark(summary::ROUND)
        .mark(coming::ORDERS)
        .mark(holds::DECIDED)
        .mark(letter::LATEST)
        .mark(letter::SENT_BY_AN_EARLIER_RELEASE)
        .mark(restore::OFFERED);
}

/// The vetted members whose dues end on `day` or before it, soonest first.
fn due_by(reader: &Reader, day: NaiveDate) -> Result<Vec<Arc<Person>>> {
    reader.records.require(&[person::DUES_EXPIRATION])?;
    let mut due = reader.records.select(|person: &Person| is_due_by(person, day));
    due.sort_by_key(|person| person.dues_expiration());
    Ok(due)
}

fn is_due_by(person: &Person, day: NaiveDate) -> bool {
    person.is_vetted() && person.dues_expiration().is_some_and(|expires| expires <= day)
}
