//! Finding an event's RSVPs, and their numbers.

use std::collections::BTreeMap;

use super::lifetimes;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// Each event's RSVPs in order of arrival, which gives them their numbers. A deleted RSVP stays in
/// the list, so that no number ever changes.
pub const NUMBERS: Mark<RowRef<Event>, Vec<RowRef<Rsvp>>> =
    Mark::new("rsvp-numbers:", Lifetime::While(lifetimes::is_current));

/// Caps the counts that are loaded from the bot's columns. A larger count can only be a hand edit.
pub const MOST_RSVPS: u32 = 10_000;

pub const NUMBERS_IN_GRIST: Fact<RowRef<Event>, Vec<RowRef<Rsvp>>> = Fact {
    mark: NUMBERS,
    save: |draft, event, order| {
        let event = draft.records.by_ref(event).filter(|event| draft.records.is_current(event));
        let Some((event, order)) = event.zip(order) else { return };
        for (number, rsvp) in (1_u32..).zip(&order) {
            // An RSVP that has been moved to another event keeps its number at that event.
            if draft.records.by_ref(rsvp).is_some_and(|rsvp| rsvp.event() == Some(event.id)) {
                draft.row(rsvp).set(rsvp::NUMBER, number);
            }
        }
        draft.row_at(event.id).set(event::LAST_NUMBER, order.len() as f64);
    },
    load: |reader| {
        reader.each_with(|event: &Event| {
            if event.last_number() == 0 || !reader.records.is_current(event) {
                return None;
            }
            let mut order = vec![RowRef::new(""); event.last_number().min(MOST_RSVPS) as usize];
            // A row that was copied in Grist has its original's number, and the original keeps it.
            for rsvp in all(reader, event).iter().rev() {
                let place = (rsvp.number() as usize).checked_sub(1);
                if let Some(place) = place.and_then(|place| order.get_mut(place)) {
                    *place = rsvp.to_ref();
                }
            }
            Some(order)
        })
    },
};

/// Writes a new RSVP's number along with its row, which saves a second write. If two people sign up
/// at once, [`numbered`] decides their numbers, and the cell is corrected later.
pub fn number_new(plan: &mut Plan, event: &Event, new: RsvpId) -> Result<()> {
    numbered(plan, event)?;
    let next = plan.marks.get(NUMBERS, &event.to_ref())?.unwrap_or_default().len() as f64 + 1.0;
    plan.draft().row_at(new).set(rsvp::NUMBER, next);
    plan.draft().row_at(event.id).set(event::LAST_NUMBER, next);
    Ok(())
}

/// An RSVP, with the number that organizers call it by.
pub struct Numbered {
    pub number: u32,
    pub rsvp: Arc<Rsvp>,
}

/// Returns all of an event's RSVP rows, oldest first.
pub fn all(reader: &Reader, event: &Event) -> Vec<Arc<Rsvp>> {
    reader.records.find(rsvp::EVENT, event.id)
}

/// Returns an event's RSVPs with one row for each person. If a person has several rows, the row
/// whose status takes precedence is kept.
pub fn one_per_person(reader: &Reader, event: &Event) -> Vec<Arc<Rsvp>> {
    let mut rsvps = all(reader, event);
    let mut chosen = BTreeMap::new();
    for rsvp in &rsvps {
        if let Some(person) = rsvp.person() {
            let best = chosen.entry(person).or_insert((rsvp.status().precedence(), rsvp.id));
            *best = (rsvp.status().precedence(), rsvp.id).min(*best);
        }
    }
    rsvps.retain(|rsvp| rsvp.person().is_none_or(|person| chosen[&person].1 == rsvp.id));
    rsvps
}

/// Returns an event's RSVPs that have this status, with at most one for each person.
pub fn with_status(reader: &Reader, event: &Event, status: RsvpStatus) -> Vec<Arc<Rsvp>> {
    one_per_person(reader, event).into_iter().filter(|rsvp| *rsvp.status() == status).collect()
}

/// Returns an event's RSVPs in the order of their numbers. A new RSVP gets the next number.
pub fn numbered(reader: &Reader, event: &Event) -> Result<Vec<Numbered>> {
    let rsvps = all(reader, event);
    let refs: Vec<RowRef<Rsvp>> = rsvps.iter().map(|rsvp| rsvp.to_ref()).collect();
    let event_ref = event.to_ref();
    // A number never changes, so new numbers are stored only if every row read so far was fresh and
    // readable.
    let order = if reader.records.is_certain() {
        reader.marks.append_new(NUMBERS, &event_ref, &refs)?
    } else {
        let mut order = reader.marks.get(NUMBERS, &event_ref)?.unwrap_or_default();
        order.extend(Vec::from_iter(refs.iter().filter(|rsvp| !order.contains(rsvp)).cloned()));
        order
    };
    let mut by_ref: BTreeMap<_, _> = refs.iter().zip(rsvps).collect();
    let numbered = (1..)
        .zip(&order)
        .filter_map(|(number, rsvp)| Some(Numbered { number, rsvp: by_ref.remove(rsvp)? }));
    Ok(numbered.collect())
}

/// Returns the accepted RSVPs that belonged to this event until someone typed text over their event
/// cell. Such RSVPs keep their seats.
pub fn accepted_with_unreadable_event(reader: &Reader, event: &Event) -> Result<Vec<Arc<Rsvp>>> {
    let known = reader.marks.get(NUMBERS, &event.to_ref())?.unwrap_or_default();
    let rsvps = known
        .iter()
        .filter_map(|rsvp| reader.records.ignoring_gaps(|| reader.records.by_ref(rsvp)));
    let strays = rsvps.filter(|rsvp| reader.records.holds_typed_text(rsvp.id, rsvp::EVENT));
    Ok(strays.filter(|rsvp| *rsvp.status() == RsvpStatus::Accepted).collect())
}

pub fn number_of(reader: &Reader, event: &Event, rsvp: &Rsvp) -> Result<Option<u32>> {
    let numbered = numbered(reader, event)?;
    Ok(numbered.iter().find(|entry| entry.rsvp.id == rsvp.id).map(|entry| entry.number))
}

/// Returns all of a person's RSVP rows for an event. Hand edits and the form can leave one person
/// with several rows.
pub fn rows_of(reader: &Reader, event: &Event, person: PersonId) -> Vec<Arc<Rsvp>> {
    all(reader, event).into_iter().filter(|rsvp| rsvp.person() == Some(person)).collect()
}

/// Returns the RSVP that counts for a person at an event: the row whose status takes precedence.
pub fn of_person(reader: &Reader, event: &Event, person: PersonId) -> Option<Arc<Rsvp>> {
    rows_of(reader, event, person).into_iter().min_by_key(|rsvp| rsvp.status().precedence())
}

pub fn event_of(reader: &Reader, rsvp: &Rsvp) -> Option<Arc<Event>> {
    reader.records.get(rsvp.event()?)
}

pub fn person_of(reader: &Reader, rsvp: &Rsvp) -> Option<Arc<Person>> {
    reader.records.get(rsvp.person()?)
}
