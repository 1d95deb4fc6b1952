//! Whether what Grist says of someone's dues can be trusted.

use chrono::NaiveDate;

use crate::bot::{Mark, Reader};
use crate::journal::Lifetime;
use crate::records::RowRef;
use crate::records::tables::{Donation, Person, donation};

/// The effective date that the rule last gave each donation. Any other in its row was typed.
pub const DATED_BY_RULE: Mark<RowRef<Donation>, NaiveDate> = Mark::new(
    "dated-by-rule:",
    Lifetime::While(|reader, row| Ok(reader.records.by_ref(row).is_some())),
);

/// Grist's formulas count a donation with text in one of its dates as paying nothing. If the person
/// has one, this says so. Ask before saying, or acting as if, their dues have run out.
pub fn doubt_about_dues(reader: &Reader, person: &Person) -> Option<String> {
    let theirs = reader
        .records
        .ignoring_gaps(|| reader.records.find::<Donation>(donation::PERSON, person.id));
    theirs.iter().find_map(|row| {
        let inputs = [donation::EFFECTIVE, donation::DURATION, donation::REFUNDED];
        let column =
            inputs.into_iter().find(|column| reader.records.holds_typed_text(row.id, *column))?;
        let name = reader.records.name_of(column);
        Some(format!("`{name}` in row {} holds text that does not fit", row.id))
    })
}
