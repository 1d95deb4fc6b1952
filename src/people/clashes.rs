//! Where else someone is expected at a time: at an event, or at a vetting session.

use std::ops::Range;

use chrono::{DateTime, Utc};

use super::{name, vetting};
use crate::bot::Reader;
use crate::discord::text::excerpt;
use crate::domain::rsvp::RsvpStatus;
use crate::records::tables::*;

/// A time for which someone is about to be booked.
pub struct Appointment {
    /// This is `None` if the date is TBD, or if the appointment has begun or is cancelled.
    span: Option<Range<DateTime<Utc>>>,
    /// The event or session being booked, which must not count as clashing with itself.
    event: Option<EventId>,
    session: Option<SessionId>,
}

impl Appointment {
    pub fn at_event(reader: &Reader, event: &Event) -> Self {
        let span = event.span().filter(|span| span.start > reader.now() && !event.cancelled());
        Self { span, event: Some(event.id), session: None }
    }

    /// `session` is `None` for a session that has no row yet.
    pub fn at_session(reader: &Reader, starts: DateTime<Utc>, session: Option<SessionId>) -> Self {
        let span = (starts > reader.now()).then(|| starts..starts + vetting::USUAL_LENGTH);
        Self { span, event: None, session }
    }

    /// Returns a warning for an officer, if the person is expected elsewhere.
    pub fn warning_about(&self, reader: &Reader, person: &Person) -> Option<String> {
        let clashes = self.clashes(reader, person)?;
        Some(format!("{} is already expected at {clashes}.", name(person)))
    }

    /// Returns the same warning in words for the person themselves.
    pub fn warning_for(&self, reader: &Reader, person: &Person) -> Option<String> {
        Some(format!("You are already expected at {}.", self.clashes(reader, person)?))
    }

    fn clashes(&self, reader: &Reader, person: &Person) -> Option<String> {
        let span = self.span.as_ref()?;
        let overlaps = |other: Range<_>| other.start < span.end && span.start < other.end;
        // An unreadable cell in another event's row must not stop this booking.
        let clashes = reader.records.ignoring_gaps(|| {
            let mut clashes = Vec::new();
            for event in reader.records.current_events() {
                if let Some(other) = event.span().filter(|other| overlaps(other.clone()))
                    && Some(event.id) != self.event
                    && is_expected_at(reader, &event, person)
                {
                    let (kind, region) =
                        (excerpt(&event.kind_name(), 35), excerpt(event.region(), 25));
                    clashes.push(format!("{kind} in {region} on {}", reader.show(other.start)));
                }
            }
            for (starts, session) in vetting::coming_as_vettee_or_panelist(reader, person) {
                if Some(session.id) != self.session
                    && overlaps(starts..starts + vetting::USUAL_LENGTH)
                {
                    clashes.push(format!("a vetting session on {}", reader.show(starts)));
                }
            }
            clashes
        });
        (!clashes.is_empty()).then(|| clashes.join(", and at "))
    }
}

fn is_expected_at(reader: &Reader, event: &Event, person: &Person) -> bool {
    let has_a_seat = || {
        let rsvps = reader.records.find::<Rsvp>(rsvp::EVENT, event.id);
        rsvps
            .iter()
            .any(|it| it.person() == Some(person.id) && *it.status() == RsvpStatus::Accepted)
    };
    !event.cancelled() && (event.staff().any(|id| id == person.id) || has_a_seat())
}
