//! The members whose dues are running out.

use super::letter;
use crate::features::prelude::*;

/// The vetted members whose dues end on `day` or before it, soonest first.
pub fn due_by(reader: &Reader, day: NaiveDate) -> Result<Vec<Arc<Person>>> {
    reader.records.require(&[person::DUES_EXPIRATION])?;
    let mut due = reader.records.select(|person: &Person| is_due_by(person, day));
    due.sort_by_key(|person| person.dues_expiration());
    Ok(due)
}

pub fn is_due_by(person: &Person, day: NaiveDate) -> bool {
    person.is_vetted() && person.dues_expiration().is_some_and(|expires| expires <= day)
}

/// Returns a phrase such as `🔴 ended Dec 8 2026 (reminded Dec 1 2026)`.
pub fn ending(reader: &Reader, person: &Person) -> Result<String> {
    let expires = person.dues_expiration().unwrap_or_default();
    let state = if expires <= reader.today() { "🔴 ended" } else { "🟠 ends" };
    Ok(format!("{state} {}{}", show_day(expires), letter::remark(reader, person)?))
}
