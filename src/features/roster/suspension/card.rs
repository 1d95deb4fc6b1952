//! What `/roster info` says about a person's suspension.

use crate::domain::history::Topic;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::history;

/// Returns the lines about a person's suspension for `/roster info`, each after a line break.
pub fn lines(reader: &Reader, caller: &Caller, person: &Person) -> String {
    if !person.is_suspended() {
        return String::new();
    }
    let entries = history::entries_of(reader, person);
    let began = entries.iter().rposition(|entry| entry.topic() == Topic::Status.as_ref());
    let since = people::status_since(reader, person.id);
    // Check that the latest status entry is for this suspension. A suspension that was typed in
    // Grist has no entry, and must not be shown with an earlier suspension's reason.
    let is_this_one = |index: &usize| {
        Status::named(entries[*index].detail()).is_suspended()
            && entries[*index].at().map(|at| at + TimeDelta::seconds(1)) >= since
    };
    let its_entries = began.filter(is_this_one).map_or(&[][..], |first| &entries[first..]);
    let by = its_entries.first().map_or(String::new(), |it| {
        format!(" by {}", history::author(reader, it).trim_end_matches(','))
    });
    let review = match person.suspended_until() {
        Some(day) => format!("The committee is asked about it on {}.", show_day(day)),
        None => "It has no day for review.".into(),
    };
    let reasons = its_entries.iter().map(|entry| history::reason_line(reader, caller, entry));
    format!("\n⛔ Suspended{by}. {review}{}", String::from_iter(reasons))
}
