//! Who gets a seat.
//!
//! A seat is freed when an accepted member withdraws or is declined, or when the capacity grows.
//! The bot notices both by comparing the event with how it last saw it, so hand edits count too. A
//! seat that the organizers left empty is not offered automatically. The bot asks them about it
//! when it cannot tell what they meant, and at the latest two days before the event.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::rsvp::RsvpStatus;

const OFFER_LASTS: TimeDelta = TimeDelta::hours(12);
/// This long before an event, the organizers are asked about any empty seats. That leaves time for
/// a few offers to run out.
const LAST_CALL: TimeDelta = TimeDelta::hours(48);

/// An event as it is now. `Id` names an RSVP.
#[derive(Debug, Clone)]
pub(crate) struct Seating<Id> {
    /// `None` means no limit.
    pub seats: Option<usize>,
    pub starts: Option<DateTime<Utc>>,
    pub is_cancelled: bool,
    /// One RSVP for each person, in the order of the RSVPs' numbers.
    pub rsvps: Vec<(Id, RsvpStatus)>,
    /// The waitlisted RSVPs of people who lack good standing or a prerequisite.
    pub ineligible: Vec<Id>,
    /// The RSVPs in `ineligible` that lack only a prerequisite, which an organizer can overrule.
    pub unprepared: Vec<Id>,
}

/// A seat that is held for someone on the waitlist. It is serialized as a pair.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "(Id, DateTime<Utc>)", into = "(Id, DateTime<Utc>)")]
pub(crate) struct Offer<Id: Clone> {
    pub rsvp: Id,
    pub expires: DateTime<Utc>,
}

/// What the bot remembers about an event's seats between calls to [`Self::advance`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Offers<Id: Clone> {
    pub seats: Option<usize>,
    pub accepted: Vec<Id>,
    pub open: Vec<Offer<Id>>,
    /// People who turned an offer down. They stay on the waitlist, for the organizers to decide.
    pub passed: Vec<Id>,
    /// People whose offer ended without being taken. Unless they are also in `passed`, they are
    /// asked again when another seat is freed.
    pub lapsed: Vec<Id>,
    /// How many freed seats are waiting to be offered.
    pub freed: usize,
    /// The waitlist, in the order in which people last joined it.
    #[serde(default = "Vec::new")]
    pub queue: Vec<Id>,
    /// Ineligible people who were skipped, and whom the organizers have been told about.
    #[serde(default = "Vec::new")]
    pub skipped: Vec<Id>,
    /// How many empty seats the organizers have been asked whether to offer.
    #[serde(default)]
    pub in_question: usize,
    #[serde(default)]
    pub had_last_call: bool,
}

/// Something that people must be told.
#[derive(Debug, PartialEq)]
pub(crate) enum SeatNews<Id: Clone> {
    RanOut(Id),
    Offered(Offer<Id>),
    Skipped(Id),
    NobodyLeftToAsk { seats: usize },
    AskOrganizers { seats: usize },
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

    fn is_over(&self, now: DateTime<Utc>) -> bool {
        self.is_cancelled || self.has_begun(now)
    }

    fn last_call(&self) -> Option<DateTime<Utc>> {
        self.starts?.checked_sub_signed(LAST_CALL)
    }

    pub fn is_full(&self) -> bool {
        self.seats.is_some_and(|seats| self.with_status(RsvpStatus::Accepted).count() >= seats)
    }
}

impl<Id: Clone + PartialEq> Offers<Id> {
    /// Ends the offers that are over, and offers each freed seat to the next in the queue.
    pub fn advance(&mut self, seating: &Seating<Id>, now: DateTime<Utc>) -> Vec<SeatNews<Id>> {
        let doubtful = self.count_freed_seats(seating);
        self.update_queue(seating);
        let mut news = self.close_finished(seating, now);
        news.extend(self.offer_freed_seats(seating, now));
        news.extend(self.ask_organizers(seating, now, doubtful));
        news
    }

    /// Puts someone at the back of the waitlist, as if they had never been on it.
    pub fn join_queue(&mut self, rsvp: &Id) {
        for list in [&mut self.queue, &mut self.passed, &mut self.lapsed] {
            list.retain(|other| other != rsvp);
        }
        self.queue.push(rsvp.clone());
    }

    /// Records that an RSVP has been accepted, so that [`Self::advance`] has no change to store.
    pub fn give_seat(&mut self, rsvp: &Id) {
        self.open.retain(|offer| offer.rsvp != *rsvp);
        for list in [&mut self.queue, &mut self.accepted] {
            list.retain(|other| other != rsvp);
        }
        self.accepted.push(rsvp.clone());
    }

    /// Makes the queue match the waitlist. People who joined the waitlist without the bot's
    /// knowledge go to the back, in the order of their RSVPs' numbers.
    pub fn update_queue(&mut self, seating: &Seating<Id>) {
        let waiting: Vec<&Id> = seating.with_status(RsvpStatus::Waitlisted).collect();
        self.queue.retain(|rsvp| waiting.contains(&rsvp));
        for rsvp in waiting {
            if !self.queue.contains(rsvp) {
                self.queue.push(rsvp.clone());
            }
        }
        self.skipped.retain(|rsvp| seating.ineligible.contains(rsvp));
    }

    pub fn place_in_queue(&self, rsvp: &Id) -> usize {
        self.queue.iter().position(|other| other == rsvp).unwrap_or(usize::MAX)
    }

    pub fn awaits_organizers(&self) -> bool {
        self.in_question > 0
    }

    /// Frees the seats that the organizers were asked about, once they agree. Returns how many.
    pub fn free_seats_in_question(&mut self) -> usize {
        self.freed += self.in_question;
        std::mem::take(&mut self.in_question)
    }

    pub fn is_open_to(&self, rsvp: &Id, now: DateTime<Utc>) -> bool {
        self.open_until(rsvp, now).is_some()
    }

    /// Returns when the offer to an RSVP runs out, if it has one that is still open.
    pub(crate) fn open_until(&self, rsvp: &Id, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
        let offer = self.open.iter().find(|offer| offer.rsvp == *rsvp && now < offer.expires);
        offer.map(|offer| offer.expires)
    }

    /// Counts the seats that are taken, or on offer to anyone but `candidates`.
    pub fn held_by_others(&self, seating: &Seating<Id>, candidates: &[Id]) -> usize {
        let is_held = |offer: &&Offer<Id>| {
            seating.status_of(&offer.rsvp) == Some(&RsvpStatus::Waitlisted)
                && !candidates.contains(&offer.rsvp)
        };
        seating.with_status(RsvpStatus::Accepted).count() + self.open.iter().filter(is_held).count()
    }

    /// Returns when [`Self::advance`] must next run: when an offer runs out, or at the last call.
    pub fn next_deadline(
        &self,
        seating: &Seating<Id>,
        now: DateTime<Utc>,
    ) -> Option<DateTime<Utc>> {
        let expires = self.open.iter().map(|offer| offer.expires).min();
        let expires = expires.map(|expires| seating.starts.unwrap_or(expires).min(expires));
        let last_call = seating.last_call().filter(|at| now < *at && !self.queue.is_empty());
        expires.into_iter().chain(last_call).min()
    }

    /// Makes [`Self::advance`] offer one empty seat again, because someone who was skipped may now
    /// be eligible.
    pub fn offer_again(&mut self) {
        self.freed += 1;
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

    /// Adds the newly freed seats to `freed`. Returns how many more seats the organizers must be
    /// asked about, because the event has or had no limit. `usize::MAX` means all empty seats.
    fn count_freed_seats(&mut self, seating: &Seating<Id>) -> usize {
        let withdrew = |rsvp: &&Id| !seating.status_of(rsvp).is_some_and(RsvpStatus::awaits_news);
        let withdrawn = self.accepted.iter().filter(withdrew).count();
        let all_if_anyone_waits = if self.queue.is_empty() { 0 } else { usize::MAX };
        let (freed, doubtful) = match (self.seats, seating.seats) {
            (Some(before), Some(now)) => (withdrawn + now.saturating_sub(before), 0),
            (None, None) => (0, withdrawn),
            (None, Some(_)) => (withdrawn, all_if_anyone_waits),
            (Some(_), None) => (0, all_if_anyone_waits),
        };
        if freed > 0 || doubtful > 0 {
            self.lapsed.clear();
        }
        self.freed += freed;
        self.seats = seating.seats;
        self.accepted = seating.with_status(RsvpStatus::Accepted).cloned().collect();
        doubtful
    }

    fn empty_seats(&self) -> usize {
        self.seats.unwrap_or(usize::MAX).saturating_sub(self.accepted.len() + self.open.len())
    }

    /// Returns the people in the queue who have not had an offer, whether or not they are eligible.
    fn not_yet_asked(&self) -> impl Iterator<Item = &Id> {
        self.queue.iter().filter(|rsvp| {
            !self.passed.contains(rsvp)
                && !self.lapsed.contains(rsvp)
                && !self.open.iter().any(|offer| offer.rsvp == **rsvp)
        })
    }

    fn close_finished(&mut self, seating: &Seating<Id>, now: DateTime<Utc>) -> Vec<SeatNews<Id>> {
        let mut news = Vec::new();
        for offer in self.open.clone() {
            match seating.status_of(&offer.rsvp) {
                Some(RsvpStatus::Accepted) => self.open.retain(|open| open.rsvp != offer.rsvp),
                // The offer is withdrawn through no choice of theirs, so they may be asked again.
                Some(RsvpStatus::Waitlisted)
                    if seating.is_cancelled || seating.ineligible.contains(&offer.rsvp) =>
                {
                    self.open.retain(|open| open.rsvp != offer.rsvp);
                    self.freed += 1;
                }
                Some(RsvpStatus::Waitlisted) => {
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
        if seating.is_cancelled {
            // The freed seats are kept, in case the event is restored.
            return Vec::new();
        }
        let freed = std::mem::take(&mut self.freed);
        if seating.has_begun(now) {
            return Vec::new();
        }
        let mut to_offer = freed.min(self.empty_seats());
        let expires = seating.starts.unwrap_or(DateTime::<Utc>::MAX_UTC).min(now + OFFER_LASTS);
        let mut news = Vec::new();
        for rsvp in Vec::from_iter(self.not_yet_asked().cloned()) {
            if to_offer == 0 {
                break;
            }
            if !seating.ineligible.contains(&rsvp) {
                to_offer -= 1;
                self.open.push(Offer { rsvp: rsvp.clone(), expires });
                news.push(SeatNews::Offered(Offer { rsvp, expires }));
            } else if !self.skipped.contains(&rsvp) {
                self.skipped.push(rsvp.clone());
                news.push(SeatNews::Skipped(rsvp));
            }
        }
        if to_offer > 0 {
            news.push(SeatNews::NobodyLeftToAsk { seats: to_offer });
        }
        news
    }

    fn ask_organizers(
        &mut self,
        seating: &Seating<Id>,
        now: DateTime<Utc>,
        doubtful: usize,
    ) -> Option<SeatNews<Id>> {
        let is_last_call = seating.last_call().is_some_and(|at| at <= now);
        if is_last_call && !self.had_last_call {
            self.lapsed.clear();
        }
        self.had_last_call = is_last_call;
        // Someone who lacks only a prerequisite counts until they have been skipped, because the
        // notice of the skip has the button that lets the organizers overrule it.
        let may_be_asked = |rsvp: &&Id| {
            !seating.ineligible.contains(rsvp)
                || (seating.unprepared.contains(rsvp) && !self.skipped.contains(rsvp))
        };
        let waiting = self.not_yet_asked().filter(may_be_asked).count();
        let could_be_offered =
            if seating.is_over(now) { 0 } else { waiting.min(self.empty_seats()) };
        let wanted = match is_last_call && self.open.is_empty() && self.in_question == 0 {
            true => usize::MAX,
            false => self.in_question.saturating_add(doubtful),
        };
        let before = std::mem::replace(&mut self.in_question, wanted.min(could_be_offered));
        (self.in_question > before).then_some(SeatNews::AskOrganizers { seats: self.in_question })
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
            queue: Vec::new(),
            skipped: Vec::new(),
            in_question: 0,
            had_last_call: false,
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
