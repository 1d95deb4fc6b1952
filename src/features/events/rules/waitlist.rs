//! An event's seats, its waitlist, and the offers that are open.

use super::{lifetimes, rsvp_rows};
use crate::domain::rsvp::RsvpStatus;
use crate::domain::seats::{Offers, Seating};
use crate::features::prelude::*;

pub const OFFERS: Mark<RowRef<Event>, Offers<RowRef<Rsvp>>> =
    Mark::new("offers:", Lifetime::While(lifetimes::exists));

pub fn offers(chapter: &Chapter, event: &Event) -> Result<Offers<RowRef<Rsvp>>> {
    Ok(chapter.marks.get(OFFERS, &event.to_ref())?.unwrap_or_default())
}

pub fn seating(reader: &Reader, event: &Event) -> Result<Seating<RowRef<Rsvp>>> {
    let counted = rsvp_rows::one_each(reader, event);
    let numbered = rsvp_rows::numbered(reader, event)?.into_iter().map(|entry| entry.rsvp);
    let mut rsvps: Vec<Arc<Rsvp>> =
        numbered.filter(|rsvp| counted.iter().any(|other| other.id == rsvp.id)).collect();
    rsvps.extend(rsvp_rows::accepted_with_unreadable_event(reader, event)?);
    let may_not_be_asked = |rsvp: &&Arc<Rsvp>| {
        *rsvp.status() == RsvpStatus::Waitlisted
            && rsvp_rows::person_of(reader, rsvp).is_some_and(|person| !person.is_vetted())
    };
    Ok(Seating {
        seats: event.seats(),
        starts: event.starts(),
        is_cancelled: event.cancelled(),
        rsvps: rsvps.iter().map(|rsvp| (rsvp.to_ref(), rsvp.status().clone())).collect(),
        out_of_standing: rsvps.iter().filter(may_not_be_asked).map(|rsvp| rsvp.to_ref()).collect(),
    })
}

/// Returns the waitlist in the order in which seats are offered.
pub fn in_order(reader: &Reader, event: &Event) -> Vec<Arc<Rsvp>> {
    let mut waiting = rsvp_rows::with_status(reader, event, RsvpStatus::Waitlisted);
    if waiting.len() > 1
        && let Ok(offers) = offers(reader, event)
    {
        waiting.sort_by_key(|rsvp| offers.place_in_queue(&rsvp.to_ref()));
    }
    waiting
}
