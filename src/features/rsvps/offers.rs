//! Passing freed seats down the waitlist.
//!
//! A seat is freed when an accepted member withdraws or the capacity grows, by command or by
//! hand in Grist. Both are found by comparing the event with how it was last seen. A seat that
//! organizers simply left empty is theirs to fill.

use super::decide::ACCEPT;
use super::offer_buttons::{PASS, TAKE};
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::sync::event_job;
use crate::features::prelude::*;
use crate::notify::notify;

const OFFER_LASTS: TimeDelta = TimeDelta::hours(12);

/// One event's offers. RSVPs are named by their tags.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Offers {
    seats: Option<usize>,
    accepted: Vec<String>,
    open: Vec<(String, DateTime<Utc>)>,
    /// Those who said no. They stay on the waitlist, for organizers to decide.
    passed: Vec<String>,
    /// Those who did not answer. They are asked again when another seat is freed.
    lapsed: Vec<String>,
    /// Seats waiting to be offered.
    freed: usize,
}

impl Offers {
    pub fn load(bot: &Bot, event: &Event) -> Result<Self> {
        Ok(bot.journal.mark(&Self::mark(event))?.unwrap_or_default())
    }

    pub fn save(&self, event: &Event, batch: &mut Batch) {
        batch.mark(Self::mark(event), self);
    }

    fn mark(event: &Event) -> String {
        format!("offers:{}", event.tag())
    }

    pub fn is_open_to(&self, rsvp: &Rsvp, now: DateTime<Utc>) -> bool {
        self.open.iter().any(|(tag, expires)| *tag == rsvp.tag() && now < *expires)
    }

    /// How many seats are on offer to anyone but `rsvps`.
    pub fn open_to_others(&self, bot: &Bot, rsvps: &[Arc<Rsvp>]) -> usize {
        let offered = self.open.iter().filter_map(|(tag, _)| bot.records.recall::<Rsvp>(tag));
        offered
            .filter(|rsvp| rsvp.status == RsvpStatus::Waitlisted && !rsvps.contains(rsvp))
            .count()
    }

    pub fn pass(&mut self, rsvp: &str) {
        self.passed.push(rsvp.into());
        self.decline(rsvp);
    }

    /// Ends an offer that was not taken, so that its seat moves on.
    fn decline(&mut self, rsvp: &str) {
        self.open.retain(|(tag, _)| tag != rsvp);
        self.lapsed.push(rsvp.into());
        self.freed += 1;
    }

    fn count_freed_seats(&mut self, bot: &Bot, event: &Event) {
        let withdrew = |tag: &&String| {
            bot.records.recall::<Rsvp>(tag).is_none_or(|rsvp| rsvp.status == RsvpStatus::Dropped)
        };
        let added =
            event.seats().zip(self.seats).map_or(0, |(now, before)| now.saturating_sub(before));
        let freed = added + self.accepted.iter().filter(withdrew).count();
        if freed > 0 {
            self.lapsed.clear();
        }
        self.freed += freed;
        self.seats = event.seats();
        self.accepted =
            bot.rsvps_with(event, &RsvpStatus::Accepted).iter().map(|rsvp| rsvp.tag()).collect();
    }

    fn close_finished(&mut self, bot: &Bot, event: &Event, batch: &mut Batch) {
        for (tag, expires) in self.open.clone() {
            match bot.records.recall::<Rsvp>(&tag) {
                Some(rsvp) if rsvp.status == RsvpStatus::Accepted => {
                    self.open.retain(|(open, _)| *open != tag)
                }
                Some(rsvp) if rsvp.status == RsvpStatus::Waitlisted && !event.cancelled => {
                    if expires <= bot.now() || event.has_begun(bot.now()) {
                        bot.log(
                            batch,
                            event,
                            format!("⌛ The offer to {} has run out.", bot.rsvp_name(&rsvp)),
                        );
                        self.decline(&tag);
                    }
                }
                _ => self.decline(&tag),
            }
        }
    }

    fn make_new(&mut self, bot: &Bot, event: &Event, batch: &mut Batch) -> Result<()> {
        let takes_offers = !event.cancelled && !event.has_begun(bot.now());
        let empty = self
            .seats
            .filter(|_| takes_offers)
            .unwrap_or(0)
            .saturating_sub(self.accepted.len() + self.open.len());
        let to_offer = std::mem::take(&mut self.freed).min(empty);
        let mut waitlist = bot.numbered(event)?;
        waitlist.retain(|(_, rsvp)| {
            rsvp.status == RsvpStatus::Waitlisted
                && !self.passed.iter().chain(&self.lapsed).any(|tag| *tag == rsvp.tag())
                && !self.is_open_to(rsvp, bot.now())
        });
        let expires = event.starts.unwrap_or(DateTime::<Utc>::MAX_UTC).min(bot.now() + OFFER_LASTS);
        for (_, rsvp) in waitlist.iter().take(to_offer) {
            self.open.push((rsvp.tag(), expires));
            offer(bot, event, rsvp, expires, batch);
        }
        if to_offer > waitlist.len() {
            let seats = count(to_offer - waitlist.len(), "seat");
            bot.log(
                batch,
                event,
                format!("🪑 {seats} free, and nobody on the waitlist is left to ask."),
            );
        }
        Ok(())
    }
}

fn offer(bot: &Bot, event: &Event, rsvp: &Rsvp, expires: DateTime<Utc>, batch: &mut Batch) {
    let (name, until, tag) = (bot.rsvp_name(rsvp), bot.show(expires), rsvp.tag());
    let for_organizers = Message::from(format!(
        "⚠️ {name} is next for a free seat, but I cannot DM them. Please ask them yourselves; I will hold it until {until}."
    )).with(ACCEPT.control("Accept", Style::Primary, &tag));
    let Some(person) = bot.person_of(rsvp) else { return bot.log(batch, event, for_organizers) };
    let mut instead = Batch::default();
    bot.log(&mut instead, event, for_organizers);
    bot.log(batch, event, format!("🪑 A seat is free. I am offering it to {name} until {until}."));
    let message = Message::from(format!(
        "🪑 A seat has opened at {}.\nWhen: {}\nIt is yours if you take it by {until}.",
        bot.title(event),
        bot.when(event)
    ))
    .with(TAKE.control("Take it", Style::Primary, &tag))
    .with(PASS.control("Pass", Style::Plain, &tag));
    batch.add(&notify(&person, message, "A seat has opened").expiring(expires).dm_only(instead));
}

event_job! {
    /// Makes the offers that are due, and sleeps until the next one runs out.
    PassSeatsOn = "pass-seats-on"
}

impl Work for PassSeatsOn {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(event) = bot.records.recall::<Event>(&self.0) else { return Ok(Outcome::DONE) };
        let _lock = bot.locks.row(event.id).await;
        let event = bot.records.recall(&self.0).unwrap_or(event);
        let (before, mut batch) = (Offers::load(bot, &event)?, Batch::default());
        let mut offers = before.clone();
        offers.count_freed_seats(bot, &event);
        offers.close_finished(bot, &event, &mut batch);
        offers.make_new(bot, &event, &mut batch)?;
        if offers != before {
            offers.save(&event, &mut batch);
        }
        bot.journal.store(&batch)?;
        let next = offers.open.iter().map(|(_, expires)| *expires).min();
        Ok(next.map_or(Outcome::DONE, |expires| {
            Outcome::Later(event.starts.map_or(expires, |starts| starts.min(expires)))
        }))
    }
}
