//! An event's seats, its waitlist, and the offers that are open.

use super::rsvp_rows::{self, MOST_RSVPS};
use super::{lifetimes, prereqs};
use crate::domain::rsvp::RsvpStatus;
use crate::domain::seats::{Offer, Offers, Seating};
use crate::features::prelude::*;

pub const OFFERS: Mark<RowRef<Event>, Offers<RowRef<Rsvp>>> =
    Mark::new("offers:", Lifetime::While(lifetimes::exists));

pub fn offers(chapter: &Chapter, event: &Event) -> Result<Offers<RowRef<Rsvp>>> {
    Ok(chapter.marks.get(OFFERS, &event.to_ref())?.unwrap_or_default())
}

/// Records that these RSVPs now have seats. Call this in every plan that accepts RSVPs.
pub fn give_seats(plan: &mut Plan, event: &Event, rsvps: &[Arc<Rsvp>]) -> Result<()> {
    let mut offers = offers(plan, event)?;
    rsvps.iter().for_each(|rsvp| offers.give_seat(&rsvp.to_ref()));
    plan.follow_ups.set(OFFERS, &event.to_ref(), &offers);
    Ok(())
}

pub fn seating(reader: &Reader, event: &Event) -> Result<Seating<RowRef<Rsvp>>> {
    let counted = rsvp_rows::one_per_person(reader, event);
    let numbered = rsvp_rows::numbered(reader, event)?.into_iter().map(|entry| entry.rsvp);
    let mut rsvps: Vec<Arc<Rsvp>> =
        numbered.filter(|rsvp| counted.iter().any(|other| other.id == rsvp.id)).collect();
    rsvps.extend(rsvp_rows::accepted_with_unreadable_event(reader, event)?);
    let (mut ineligible, mut unprepared) = (Vec::new(), Vec::new());
    for rsvp in rsvps.iter().filter(|rsvp| *rsvp.status() == RsvpStatus::Waitlisted) {
        // An RSVP with no member stays eligible. Its offer goes to the organizers, who judge for
        // themselves.
        if let Some(person) = rsvp_rows::person_of(reader, rsvp)
            && (!person.is_vetted() || !prereqs::unmet(reader, event, rsvp)?.is_empty())
        {
            ineligible.push(rsvp.to_ref());
            unprepared.extend(person.is_vetted().then(|| rsvp.to_ref()));
        }
    }
    Ok(Seating {
        seats: event.seats(),
        starts: event.starts(),
        is_cancelled: event.cancelled(),
        rsvps: rsvps.iter().map(|rsvp| (rsvp.to_ref(), rsvp.status().clone())).collect(),
        ineligible,
        unprepared,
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

pub const OFFERS_IN_GRIST: Fact<RowRef<Event>, Offers<RowRef<Rsvp>>> = Fact {
    mark: OFFERS,
    save: |draft, event, offers| save_offers(draft, event, &offers.unwrap_or_default()),
    load: |reader| reader.each_with(|event: &Event| load_offers(reader, event)),
};

fn save_offers(draft: &mut Draft, event: &RowRef<Event>, offers: &Offers<RowRef<Rsvp>>) {
    // An old event has no seats left to offer, so its row is left as it is.
    if !draft.records.by_ref(event).is_some_and(|event| draft.records.is_current(&event)) {
        return;
    }
    for offer in &offers.open {
        draft.row(&offer.rsvp).set(rsvp::OFFER_ENDS, offer.expires);
    }
    let mut seated = draft.ids(&offers.accepted);
    seated.sort();
    let lists = [
        (event::SEATED, seated),
        (event::WAITLIST, draft.ids(&offers.queue)),
        (event::OFFERED, draft.ids(offers.open.iter().map(|offer| &offer.rsvp))),
        (event::PASSED, draft.ids(&offers.passed)),
        (event::LAPSED, draft.ids(&offers.lapsed)),
        (event::SKIPPED, draft.ids(&offers.skipped)),
    ];
    let mut row = draft.row(event);
    for (column, rsvps) in lists {
        row.set(column, rsvps);
    }
    row.set(event::SEATS_HELD, (offers.accepted.len() + offers.open.len()) as f64)
        .set(event::LAST_CAPACITY, offers.seats.unwrap_or(0) as f64)
        .set(event::SEATS_TO_OFFER, offers.freed as f64)
        .set(event::SEATS_IN_QUESTION, offers.in_question as f64)
        .set(event::HAD_LAST_CALL, offers.had_last_call);
}

fn load_offers(reader: &Reader, event: &Event) -> Option<Offers<RowRef<Rsvp>>> {
    let offer = |id: &RsvpId| {
        let rsvp = reader.records.get(*id)?;
        Some(Offer { rsvp: rsvp.to_ref(), expires: rsvp.offer_ends()? })
    };
    let open = Vec::from_iter(event.offered().iter().filter_map(offer));
    let mut accepted: Vec<_> = reader.refs(event.seated());
    // Grist takes a deleted RSVP out of the list. A placeholder stands in for that RSVP, so that
    // the bot sees that someone has gone and offers their seat.
    let seated = (event.seats_held().min(MOST_RSVPS) as usize).saturating_sub(open.len());
    accepted.resize(seated.max(accepted.len()), RowRef::new(""));
    let offers = Offers {
        seats: Some(event.last_capacity() as usize).filter(|seats| *seats > 0),
        accepted,
        open,
        passed: reader.refs(event.passed()),
        lapsed: reader.refs(event.lapsed()),
        freed: event.seats_to_offer() as usize,
        queue: reader.refs(event.waitlist()),
        skipped: reader.refs(event.skipped()),
        in_question: event.seats_in_question() as usize,
        had_last_call: event.had_last_call(),
    };
    (offers != Offers::default()).then_some(offers)
}
