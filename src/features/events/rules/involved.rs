//! The people who are part of an event.

use std::collections::BTreeSet;

use super::rsvp_rows;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// Its staff and those whose RSVP is `wanted`, once each.
pub fn people_involved(
    reader: &Reader,
    event: &Event,
    wanted: impl Fn(&RsvpStatus) -> bool,
) -> Vec<Arc<Person>> {
    let rsvps = rsvp_rows::all(reader, event);
    let members =
        rsvps.iter().filter(|rsvp| wanted(rsvp.status())).filter_map(|rsvp| rsvp.person());
    let ids: BTreeSet<PersonId> = members.chain(event.staff()).collect();
    ids.into_iter().filter_map(|id| reader.records.get(id)).collect()
}

/// Its staff and those who have a seat, whatever their standing.
pub fn people_with_a_place(reader: &Reader, event: &Event) -> Vec<Arc<Person>> {
    people_involved(reader, event, |status| *status == RsvpStatus::Accepted)
}

/// Those of them who may be told where it is.
pub fn people_coming(reader: &Reader, event: &Event) -> Vec<Arc<Person>> {
    people_with_a_place(reader, event).into_iter().filter(|person| person.is_vetted()).collect()
}
