//! The people who are part of an event.

use std::collections::BTreeSet;

use super::rsvp_rows;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// Returns the event's staff, and the people whose RSVP has a `wanted` status. Each person appears
/// once.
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

/// Returns the event's staff and the people who have a seat, even if they are not in good standing.
pub fn people_with_a_place(reader: &Reader, event: &Event) -> Vec<Arc<Person>> {
    people_involved(reader, event, |status| *status == RsvpStatus::Accepted)
}

/// Returns the staff and the seat holders who are vetted members, and so may be told the location.
pub fn people_coming(reader: &Reader, event: &Event) -> Vec<Arc<Person>> {
    people_with_a_place(reader, event).into_iter().filter(|person| person.is_vetted()).collect()
}

/// One person at one event. A notice stores this pair, so that it can be checked again before it is
/// sent.
#[derive(Serialize, Deserialize)]
pub struct Participant {
    event: RowRef<Event>,
    person: RowRef<Person>,
}

impl Participant {
    pub fn of(event: &Event, person: &Person) -> Self {
        Self { event: event.to_ref(), person: person.to_ref() }
    }

    /// Returns the event and the person, or `None` once the event is over, cancelled or deleted.
    pub fn if_event_is_on(&self, reader: &Reader) -> Option<(Arc<Event>, Arc<Person>)> {
        let event = reader.records.by_ref(&self.event)?;
        let is_on = !event.cancelled() && event.span().is_none_or(|span| reader.now() < span.end);
        Some((event, reader.records.by_ref(&self.person)?)).filter(|_| is_on)
    }

    /// Returns the event and the person while the event is still on, and the person is a vetted
    /// member with a seat or a role there.
    pub fn if_person_is_coming(&self, reader: &Reader) -> Option<(Arc<Event>, Arc<Person>)> {
        self.if_event_is_on(reader)
            .filter(|(event, person)| people_coming(reader, event).contains(person))
    }
}
