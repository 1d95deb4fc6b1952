//! Whether Grist's figures for someone's dues can be trusted, and whether a letter about their dues
//! is still true.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::reminders::Reminder;
use crate::bot::{Mark, Reader, Recheck};
use crate::error::Result;
use crate::journal::Lifetime;
use crate::notify::Verdict;
use crate::records::tables::{Donation, Person, donation};
use crate::records::{Referable, RowRef};

/// The effective date that the bot last worked out for each donation. If the row has a different
/// date, a person set it.
pub const DATED_BY_RULE: Mark<RowRef<Donation>, NaiveDate> = Mark::new(
    "dated-by-rule:",
    Lifetime::While(|reader, row| Ok(reader.records.by_ref(row).is_some())),
);

/// Returns a phrase about a donation of theirs that has text in a cell which the dues formulas use.
/// Such a donation counts as paying nothing, so check this before treating their dues as run out.
pub fn doubt_about_dues(reader: &Reader, person: &Person) -> Option<String> {
    let theirs = reader
        .records
        .ignoring_gaps(|| reader.records.find::<Donation>(donation::PERSON, person.id));
    theirs.iter().find_map(|row| {
        let inputs = [donation::EFFECTIVE, donation::DURATION, donation::REFUNDED];
        let column =
            inputs.into_iter().find(|column| reader.records.holds_typed_text(row.id, *column))?;
        let name = reader.records.name_of(column);
        Some(format!("`{name}` in row {} holds text of the wrong kind for its column", row.id))
    })
}

/// The day until which someone's dues ran when a letter about them was written.
#[derive(Serialize, Deserialize)]
pub struct DuesAsTheyWere {
    person: RowRef<Person>,
    expires: Option<NaiveDate>,
    /// Whether they can turn such letters off.
    is_a_reminder: bool,
}

impl DuesAsTheyWere {
    pub fn of(person: &Person, is_a_reminder: bool) -> Self {
        Self { person: person.to_ref(), expires: person.dues_expiration(), is_a_reminder }
    }
}

impl Recheck for DuesAsTheyWere {
    const KIND: &'static str = "dues";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        Ok(Verdict::true_if(reader.records.by_ref(&self.person).is_none_or(|person| {
            person.dues_expiration() == self.expires
                && (!self.is_a_reminder || Reminder::Dues.is_wanted_by(&person))
        })))
    }
}
