//! The classes that someone must have taken before they get a seat. An organizer can waive these
//! prerequisites.

use crate::domain::matching::fold;
use crate::features::prelude::*;

/// The prerequisites that have been waived for each RSVP. A waiver does not cover a prerequisite
/// that is added to the event later.
pub const WAIVED: Mark<RowRef<Rsvp>, Vec<String>> = Mark::new(
    "prerequisites-waived:",
    Lifetime::While(|reader, rsvp| Ok(reader.records.by_ref(rsvp).is_some())),
);

pub const WAIVED_IN_GRIST: Fact<RowRef<Rsvp>, Vec<String>> = Fact {
    mark: WAIVED,
    save: |draft, rsvp, kinds| {
        draft.row(rsvp).set(rsvp::WAIVED, kinds.unwrap_or_default().join(", "));
    },
    load: |reader| {
        reader.each_with(|rsvp: &Rsvp| (!rsvp.waived().is_empty()).then(|| rsvp.waived().to_vec()))
    },
};

/// Parses a typed list of prerequisites, such as `P1, D1` or `none`.
pub fn parse(reader: &Reader, typed: &str) -> Result<Vec<String>> {
    if fold(typed) == "none" {
        return Ok(Vec::new());
    }
    let choices = reader.records.choices(event::PREREQS);
    let parts = typed.split([',', '+']).filter(|part| !part.trim().is_empty());
    parts.map(|part| choose_from(&choices, part, "a prerequisite")).collect()
}

/// Returns the prerequisites that an event should have once its type is `kinds`. The new type's
/// usual prerequisites replace the old type's, and any that an organizer added stay.
pub fn after_a_change_of_type(chapter: &Chapter, event: &Event, kinds: &[String]) -> Vec<String> {
    let mut prereqs = event.prereqs().to_vec();
    if kinds != event.kinds() {
        let [old, new] =
            [event.kinds(), kinds].map(|it| chapter.templates.for_event(it).prereqs.to_vec());
        prereqs.retain(|kind| !old.contains(kind) && !new.contains(kind) && !kinds.contains(kind));
        prereqs.splice(..0, new);
    }
    prereqs
}

/// Returns the day on which a person last took a type of class. The answer comes from Grist's
/// column for that type if there is one, and otherwise from the events' attendance.
pub fn last_taken(reader: &Reader, person: &Person, kind: &str) -> Option<NaiveDate> {
    if let Some((column, day)) = person.last_taken(kind)
        && reader.records.has(column)
    {
        return day;
    }
    let taken = reader.records.select(|event: &Event| {
        !event.cancelled()
            && event.attendees().contains(&person.id)
            && event.kinds().iter().any(|event_kind| event_kind == kind)
    });
    let latest = taken.iter().filter_map(|event| event.starts()).max()?;
    Some(reader.day_of(latest))
}

/// Returns the event's prerequisites that the person has no record of taking.
pub fn not_taken(reader: &Reader, event: &Event, person: &Person) -> Vec<String> {
    let is_missing = |kind: &&String| last_taken(reader, person, kind).is_none();
    event.prereqs().iter().filter(is_missing).cloned().collect()
}

/// Returns the prerequisites that keep an RSVP from getting a seat, leaving out waived ones. An
/// RSVP that is not linked to a member counts as lacking every prerequisite.
pub fn unmet(reader: &Reader, event: &Event, rsvp: &Rsvp) -> Result<Vec<String>> {
    if event.prereqs().is_empty() {
        return Ok(Vec::new());
    }
    let mut kinds = match rsvp.person().and_then(|id| reader.records.get(id)) {
        Some(person) => not_taken(reader, event, &person),
        None => event.prereqs().to_vec(),
    };
    if !kinds.is_empty() {
        let waived = reader.marks.get(WAIVED, &rsvp.to_ref())?.unwrap_or_default();
        kinds.retain(|kind| !waived.contains(kind));
    }
    Ok(kinds)
}

/// Waives the event's current prerequisites for one RSVP.
pub fn waive(plan: &mut Plan, event: &Event, rsvp: &Rsvp) {
    plan.follow_ups.set(WAIVED, &rsvp.to_ref(), &event.prereqs().to_vec());
}
