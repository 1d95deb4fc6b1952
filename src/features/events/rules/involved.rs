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

/// One person at one event, as a message that is waiting to be sent names them.
#[derive(Serialize, Deserialize)]
pub struct Part {
    event: RowRef<Event>,
    person: RowRef<Person>,
}

impl Part {
    pub fn of(event: &Event, person: &Person) -> Self {
        Self { event: event.to_ref(), person: person.to_ref() }
    }

    /// Returns `None` once the event is over, cancelled or deleted.
    pub fn while_it_is_on(&self, reader: &Reader) -> Option<(Arc<Event>, Arc<Person>)> {
        let event = reader.records.by_ref(&self.event)?;
        let is_on = !event.cancelled() && event.span().is_none_or(|span| reader.now() < span.end);
        Some((event, reader.records.by_ref(&self.person)?)).filter(|_| is_on)
    }

    /// The same, and only while they have a seat or a role.
    pub fn while_they_are_coming(&self, reader: &Reader) -> Option<(Arc<Event>, Arc<Person>)> {
        self.while_it_is_on(reader)
            .filter(|(event, person)| people_coming(reader, event).contains(person))
    }
}
