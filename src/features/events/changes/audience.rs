//! Who hears of a change to an event.

use std::collections::BTreeMap;

use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::features::events::rules::{involved, rsvp_rows};
use crate::features::events::staff::offer;
use crate::features::events::views::{rsvp_view, standing};
use crate::features::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Audience {
    Nobody,
    /// The staff, and the people who have a seat.
    ThoseComing,
    /// The staff, the people who have offered to join the staff, and everyone with an RSVP.
    Everyone,
}

impl Audience {
    /// Returns this audience, or `Nobody` if the change only corrects an event that is over or
    /// stays cancelled.
    pub fn unless_over_or_cancelled(
        self,
        chapter: &Chapter,
        before: &Event,
        after: &Event,
    ) -> Self {
        let is_past = |event: &Event| {
            event.starts().is_some_and(|starts| chapter.day_of(starts) < chapter.today())
        };
        let is_off =
            (is_past(before) && is_past(after)) || (before.cancelled() && after.cancelled());
        if is_off { Self::Nobody } else { self }
    }

    pub fn people(self, reader: &Reader, event: &Event) -> Result<Vec<Arc<Person>>> {
        Ok(match self {
            Self::Nobody => Vec::new(),
            Self::ThoseComing => involved::people_coming(reader, event),
            Self::Everyone => {
                let involved = involved::people_involved(reader, event, RsvpStatus::awaits_news);
                let volunteers = offer::waiting_at(reader, event)?.into_iter().map(|it| it.person);
                let people = involved.into_iter().chain(volunteers).map(|it| (it.id, it));
                let people = BTreeMap::from_iter(people).into_values();
                people.filter(|person| !person.has_status(Status::DoNotContact)).collect()
            }
        })
    }

    /// Returns lines for the organizer about the people whom the bot cannot or may not tell.
    pub fn not_told(self, reader: &Reader, event: &Event) -> String {
        let includes = |status: &RsvpStatus| match self {
            Self::ThoseComing => *status == RsvpStatus::Accepted,
            _ => status.awaits_news(),
        };
        if self == Self::Nobody {
            return String::new();
        }
        let rsvps = rsvp_rows::all(reader, event);
        let concerned = rsvps.iter().filter(|rsvp| includes(rsvp.status()));
        let mut lines = rsvp_view::unmatched_warning(reader, concerned);
        if !event.cancelled() {
            lines += &standing::left_out(&involved::people_with_a_place(reader, event));
        }
        lines
    }
}
