//! Who gets a seat.
//!
//! A seat is freed when an accepted member withdraws or the capacity grows, by command or by hand
//! in Grist. Both are found by comparing the event with how it was last seen. A seat that
//! organizers simply left empty is theirs to fill.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::rsvp::RsvpStatus;

const OFFER_LASTS: TimeDelta = TimeDelta::hours(12);

/// An event as it is now. `Id` names an RSVP.
#[derive(Debug, Clone)]
pub(crate) struct Seating<Id> {
    /// `None` means no limit.
    pub seats: Option<usize>,
    pub starts: Option<DateTime<Utc>>,
    pub is_cancelled: bool,
    /// In the order of the queue.
    pub rsvps: Vec<(Id, RsvpStatus)>,
}

/// A seat that is held for someone on the waitlist. It is stored as a pair.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "(Id, DateTime<Utc>)", into = "(Id, DateTime<Utc>)")]
pub(crate) struct Offer<Id: Clone> {
    pub rsvp: Id,
    pub expires: DateTime<Utc>,
}

/// What is remembered of an event's seats from one look to the next.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Offers<Id: Clone> {
    seats: Option<usize>,
    accepted: Vec<Id>,
    open: Vec<Offer<Id>>,
    /// Those who said no. They stay on the waitlist, for organizers to decide.
    passed: Vec<Id>,
    /// Those who did not answer. They are asked again when another seat is freed.
    lapsed: Vec<Id>,
    /// Seats waiting to be offered.
    freed: usize,
}

/// Something that people must be told.
#[derive(Debug, PartialEq)]
pub(crate) enum SeatNews<Id: Clone> {
    RanOut(Id),
    Offered(Offer<Id>),
    NobodyLeftToAsk { seats: usize },
}

impl<Id: Clone + PartialEq> Seating<Id> {
    fn status_of(&self, rsvp: &Id) -> Option<&RsvpStatus> {
        self.rsvps.iter().find(|(id, _)| id == rsvp).map(|(_, status)| status)
    }

    fn with_status(&self, wanted: RsvpStatus) -> impl Iterator<Item = &Id> {
        self.rsvps.iter().filter(move |(_, status)| *status == wanted).map(|(id, _)| id)
    }

    fn has_begun(&self, now: DateTime<Utc>) -> bool {
        self.starts.is_some_and(|starts| starts <= now)
    }

    pub fn is_full(&self) -> bool {
        self.seats.is_some_and(|seats| self.with_status(RsvpStatus::Accepted).count() >= seats)
    }
}

impl<Id: Clone + PartialEq> Offers<Id> {
    /// Ends the offers that are over, and offers each freed seat to the next in the queue.
    pub fn advance(&mut self, seating: &Seating<Id>, now: DateTime<Utc>) -> Vec<SeatNews<Id>> {
        self.count_freed_seats(seating);
        let mut news = self.close_finished(seating, now);
        news.extend(self.offer_freed_seats(seating, now));
        news
    }

    pub fn is_open_to(&self, rsvp: &Id, now: DateTime<Utc>) -> bool {
        self.open.iter().any(|offer| offer.rsvp == *rsvp && now < offer.expires)
    }

    /// The seats that are taken, or on offer to anyone but `candidates`.
    pub fn held_by_others(&self, seating: &Seating<Id>, candidates: &[Id]) -> usize {
        let is_held = |offer: &&Offer<Id>| {
            seating.status_of(&offer.rsvp) == Some(&RsvpStatus::Waitlisted)
                && !candidates.contains(&offer.rsvp)
        };
        seating.with_status(RsvpStatus::Accepted).count() + self.open.iter().filter(is_held).count()
    }

    /// When [`Self::advance`] next has something to do by itself.
    pub fn next_deadline(&self, seating: &Seating<Id>) -> Option<DateTime<Utc>> {
        let expires = self.open.iter().map(|offer| offer.expires).min()?;
        Some(seating.starts.map_or(expires, |starts| starts.min(expires)))
    }

    pub fn pass(&mut self, rsvp: &Id) {
        self.passed.push(rsvp.clone());
        self.take_back(rsvp);
    }

    /// Ends an offer that was not taken, so that its seat moves on.
    fn take_back(&mut self, rsvp: &Id) {
        self.open.retain(|offer| offer.rsvp != *rsvp);
        self.lapsed.push(rsvp.clone());
        self.freed += 1;
    }

    fn count_freed_seats(&mut self, seating: &Seating<Id>) {
        let withdrew =
            |rsvp: &&Id| matches!(seating.status_of(rsvp), None | Some(RsvpStatus::Dropped));
        let added = match (self.seats, seating.seats) {
            (Some(before), Some(now)) => now.saturating_sub(before),
            _ => 0,
        };
        let freed = added + self.accepted.iter().filter(withdrew).count();
        if freed > 0 {
            self.lapsed.clear();
        }
        self.freed += freed;
        self.seats = seating.seats;
        self.accepted = seating.with_status(RsvpStatus::Accepted).cloned().collect();
    }

    fn close_finished(&mut self, seating: &Seating<Id>, now: DateTime<Utc>) -> Vec<SeatNews<Id>> {
        let mut news = Vec::new();
        for offer in self.open.clone() {
            match seating.status_of(&offer.rsvp) {
                Some(RsvpStatus::Accepted) => self.open.retain(|open| open.rsvp != offer.rsvp),
                Some(RsvpStatus::Waitlisted) if !seating.is_cancelled => {
                    if offer.expires <= now || seating.has_begun(now) {
                        self.take_back(&offer.rsvp);
                        news.push(SeatNews::RanOut(offer.rsvp));
                    }
                }
                _ => self.take_back(&offer.rsvp),
            }
        }
        news
    }

    fn offer_freed_seats(
        &mut self,
        seating: &Seating<Id>,
        now: DateTime<Utc>,
    ) -> Vec<SeatNews<Id>> {
        let freed = std::mem::take(&mut self.freed);
        if seating.is_cancelled || seating.has_begun(now) {
            return Vec::new();
        }
        let empty = self.seats.unwrap_or(0).saturating_sub(self.accepted.len() + self.open.len());
        let to_offer = freed.min(empty);
        let may_be_asked = |rsvp: &&Id| {
            !self.passed.contains(rsvp)
                && !self.lapsed.contains(rsvp)
                && !self.is_open_to(rsvp, now)
        };
        let expires = seating.starts.unwrap_or(DateTime::<Utc>::MAX_UTC).min(now + OFFER_LASTS);
        let offers: Vec<Offer<Id>> = seating
            .with_status(RsvpStatus::Waitlisted)
            .filter(may_be_asked)
            .take(to_offer)
            .map(|rsvp| Offer { rsvp: rsvp.clone(), expires })
            .collect();
        self.open.extend(offers.iter().cloned());

        let left_over = to_offer - offers.len();
        let mut news: Vec<SeatNews<Id>> = offers.into_iter().map(SeatNews::Offered).collect();
        if left_over > 0 {
            news.push(SeatNews::NobodyLeftToAsk { seats: left_over });
        }
        news
    }
}

impl<Id: Clone> Default for Offers<Id> {
    fn default() -> Self {
        Self {
            seats: None,
            accepted: Vec::new(),
            open: Vec::new(),
            passed: Vec::new(),
            lapsed: Vec::new(),
            freed: 0,
        }
    }
}

impl<Id: Clone> From<(Id, DateTime<Utc>)> for Offer<Id> {
    fn from((rsvp, expires): (Id, DateTime<Utc>)) -> Self {
        Self { rsvp, expires }
    }
}

impl<Id: Clone> From<Offer<Id>> for (Id, DateTime<Utc>) {
    fn from(offer: Offer<Id>) -> Self {
        (offer.rsvp, offer.expires)
    }
}

#[cfg(test)]
mod tests;
