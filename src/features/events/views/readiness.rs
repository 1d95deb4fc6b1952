//! What organizers and members are told about a prerequisite that someone lacks.

use super::{rsvp_view, view};
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::rules::{prereqs, rsvp_rows};
use crate::features::prelude::*;

/// Joins types of class with "or", such as `P1 or D1`.
pub fn either_of(kinds: &[String]) -> String {
    Vec::from_iter(kinds.iter().map(|kind| excerpt(kind, 30))).join(" or ")
}

/// Returns a sentence that tells an organizer that a person has not taken `kinds`, or `None` if
/// `kinds` is empty.
pub fn about_person(
    reader: &Reader,
    event: &Event,
    person: &Person,
    kinds: &[String],
) -> Option<String> {
    let name = people::name(person);
    let mut sentence =
        format!("{name} has not taken {}, which this event requires.", either_of(kinds));
    let will_teach_it = |earlier: &Arc<Event>| {
        earlier.starts().is_some()
            && earlier.starts() < event.starts()
            && !earlier.cancelled()
            && earlier.kinds().iter().any(|kind| kinds.contains(kind))
            && rsvp_rows::of_person(reader, earlier, person.id)
                .is_some_and(|rsvp| *rsvp.status() == RsvpStatus::Accepted)
    };
    if kinds.is_empty() {
        return None;
    }
    let coming =
        || reader.records.events_from(reader.now(), usize::MAX).into_iter().find(will_teach_it);
    if let Some(earlier) = reader.records.ignoring_gaps(coming) {
        sentence += &format!(" They have a seat at {} first.", view::title(reader, &earlier));
    }
    Some(sentence)
}

/// Returns a sentence for an organizer if an RSVP lacks a prerequisite that nobody has waived.
pub fn about_rsvp(reader: &Reader, event: &Event, rsvp: &Rsvp) -> Result<Option<String>> {
    let kinds = prereqs::unmet(reader, event, rsvp)?;
    Ok(match rsvp_rows::person_of(reader, rsvp) {
        Some(person) => about_person(reader, event, &person, &kinds),
        None if kinds.is_empty() => None,
        None => Some(format!(
            "I cannot tell whether {} has taken {}, which this event requires.",
            rsvp_view::name(reader, rsvp),
            either_of(&kinds)
        )),
    })
}

/// Returns a sentence that tells a member which prerequisites they lack, if any. The member may
/// have no RSVP yet.
pub fn for_member(reader: &Reader, event: &Event, person: &Person) -> Result<Option<String>> {
    let kinds = match rsvp_rows::of_person(reader, event, person.id) {
        Some(rsvp) if *rsvp.status() == RsvpStatus::Accepted => Vec::new(),
        Some(rsvp) => prereqs::unmet(reader, event, &rsvp)?,
        None => prereqs::not_taken(reader, event, person),
    };
    Ok((!kinds.is_empty()).then(|| {
        format!(
            "Our records do not show that you have taken {}, which this event requires. You can get a seat only if an organizer makes an exception.",
            either_of(&kinds)
        )
    }))
}
