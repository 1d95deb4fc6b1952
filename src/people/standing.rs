//! How people stood on a given day. The formulas in `People` cover only today, so this module works
//! from the status and donation rows.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use chrono::NaiveDate;

use crate::bot::{Chapter, Reader};
use crate::records::tables::{Donation, PersonId, StatusAction};

/// Returns each person's statuses up to the end of that day, oldest first.
pub fn statuses_by(reader: &Reader, day: NaiveDate) -> BTreeMap<PersonId, Vec<Arc<StatusAction>>> {
    let mut actions = reader.records.select(|action: &StatusAction| {
        action.effective().is_none_or(|at| reader.day_of(at) <= day)
    });
    actions.sort_by_cached_key(|action| (action.effective(), action.id));
    let mut by_person = BTreeMap::<_, Vec<_>>::new();
    for action in actions {
        if let Some(person) = action.person() {
            by_person.entry(person).or_default().push(action);
        }
    }
    by_person
}

/// Returns when dues ran out, going by the donations that had been paid or had begun to count by
/// that day.
pub fn ends_of_dues(
    chapter: &Chapter,
    day: NaiveDate,
    donations: &[Arc<Donation>],
) -> HashMap<PersonId, NaiveDate> {
    let mut ends = HashMap::new();
    for row in donations.iter().filter(|row| !row.refunded()) {
        let known_from = [row.paid().map(|paid| chapter.day_of(paid)), row.effective()];
        if known_from.into_iter().flatten().any(|from| from <= day)
            && let Some((member, expires)) = row.person().zip(row.expires())
        {
            let end = ends.entry(member).or_insert(expires);
            *end = expires.max(*end);
        }
    }
    ends
}
