//! How the members stood on a day.

use std::collections::HashMap;

use chrono::Datelike;

use crate::domain::status::Status;
use crate::features::prelude::*;

/// A member is someone who was vetted or in arrears on that day.
#[derive(Default)]
pub struct Members {
    pub paid_up: usize,
    /// Their dues ran out in that year, and were not renewed.
    pub lapsed: usize,
    /// Their dues ran out in an earlier year, or they have none on record.
    pub long_unpaid: usize,
    /// Those who were first vetted in that year, whether or not they stayed.
    pub new: usize,
}

impl Members {
    /// The formulas of `People` tell only of today, so this goes by the rows.
    pub fn on(reader: &Reader, day: NaiveDate, donations: &[Arc<Donation>]) -> Self {
        let dues_end = ends_of_dues(reader, day, donations);
        let mut actions = reader.records.select(|action: &StatusAction| {
            action.person().is_some()
                && action.effective().is_none_or(|at| reader.day_of(at) <= day)
        });
        actions.sort_by_cached_key(|action| (action.person(), action.effective(), action.id));

        let is_member = |action: &Arc<StatusAction>| {
            action.status().is_some_and(|status| status.is_vetted() || *status == Status::Arrears)
        };
        let mut members = Self::default();
        for history in actions.chunk_by(|left, right| left.person() == right.person()) {
            let joined =
                history.iter().find(|action| is_member(action)).and_then(|it| it.effective());
            members.new +=
                usize::from(joined.is_some_and(|at| reader.day_of(at).year() == day.year()));
            let Some(member) = history.last().filter(|it| is_member(it)).and_then(|it| it.person())
            else {
                continue;
            };
            match dues_end.get(&member) {
                Some(end) if *end > day => members.paid_up += 1,
                Some(end) if end.year() == day.year() => members.lapsed += 1,
                _ => members.long_unpaid += 1,
            }
        }
        members
    }
}

/// Returns when dues ran out, going by the donations that had been paid or had begun to count by
/// that day.
fn ends_of_dues(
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
