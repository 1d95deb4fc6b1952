//! Passing freed seats down the waitlist, by the rules in [`crate::domain::seats`].

use super::decide::ACCEPT;
use super::offer_buttons::{PASS, TAKE};
use super::{find, view};
use crate::domain::seats::{Offers, SeatNews, Seating};
use crate::features::events::{self, thread};
use crate::features::prelude::*;
use crate::notify::notify;

pub const OFFERS: Mark<RowRef<Event>, Offers<RowRef<Rsvp>>> =
    Mark::new("offers:", Lifetime::While(events::find::exists));

pub fn load(bot: &Bot, event: &Event) -> Result<Offers<RowRef<Rsvp>>> {
    Ok(bot.journal.get(OFFERS, &event.to_ref())?.unwrap_or_default())
}

pub fn seating(bot: &Bot, event: &Event) -> Result<Seating<RowRef<Rsvp>>> {
    let numbered = find::numbered(bot, event)?;
    let strays = find::accepted_with_unreadable_event(bot, event)?;
    let rsvps = numbered.iter().map(|entry| &entry.rsvp).chain(&strays);
    let rsvps = rsvps.map(|rsvp| (rsvp.to_ref(), rsvp.status().clone()));
    Ok(Seating {
        seats: event.seats(),
        starts: event.starts(),
        is_cancelled: event.cancelled(),
        rsvps: rsvps.collect(),
    })
}

/// Makes the offers that are due, and sleeps until the next one runs out.
#[derive(Serialize, Deserialize)]
pub struct PassSeatsOn(pub RowRef<Event>);

impl BackgroundJob for PassSeatsOn {
    const KIND: &'static str = "pass-seats-on";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Offering an event's free seats".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        write(bot, |plan| {
            let Some(event) = bot.records.by_ref(&self.0) else { return Ok(Outcome::DONE) };
            plan.lock(&*event);
            let seating = seating(bot, &event)?;
            let before = load(bot, &event)?;
            let mut offers = before.clone();
            for news in offers.advance(&seating, bot.now()) {
                tell(bot, &event, news, &mut plan.follow_ups);
            }
            if offers != before {
                plan.follow_ups.set(OFFERS, &self.0, &offers);
            }
            Ok(offers.next_deadline(&seating).map_or(Outcome::DONE, Outcome::Later))
        })
        .await
    }
}

fn tell(bot: &Bot, event: &Event, news: SeatNews<RowRef<Rsvp>>, batch: &mut Batch) {
    match news {
        SeatNews::Offered(offer) => {
            if let Some(rsvp) = bot.records.by_ref(&offer.rsvp) {
                send_offer(bot, event, &rsvp, offer.expires, batch);
            }
        }
        SeatNews::RanOut(rsvp) => {
            if let Some(rsvp) = bot.records.by_ref(&rsvp) {
                let line = format!("⌛ The offer to {} has run out.", view::name(bot, &rsvp));
                thread::post_line(bot, batch, event, line);
            }
        }
        SeatNews::NobodyLeftToAsk { seats } => {
            let seats = count(seats, "seat");
            let line = format!("🪑 {seats} free, and nobody on the waitlist is left to ask.");
            thread::post_line(bot, batch, event, line);
        }
    }
}

fn send_offer(bot: &Bot, event: &Event, rsvp: &Rsvp, expires: DateTime<Utc>, batch: &mut Batch) {
    let name = view::name(bot, rsvp);
    let until = bot.show(expires);
    let cannot_dm = format!(
        "⚠️ {name} is next for a free seat, but I cannot DM them. Please ask them yourselves; I will hold it until {until}."
    );
    let ask_organizers =
        Message::from(cannot_dm).with(ACCEPT.control("Accept", Style::Primary, rsvp.to_ref()));
    let Some(person) = find::person_of(bot, rsvp) else {
        return thread::post_line(bot, batch, event, ask_organizers);
    };
    let mut if_dm_fails = Batch::default();
    thread::post_line(bot, &mut if_dm_fails, event, ask_organizers);

    let line = format!("🪑 A seat is free. I am offering it to {name} until {until}.");
    thread::post_line(bot, batch, event, line);
    let text = format!(
        "🪑 A seat has opened at {}.\nWhen: {}\nIt is yours if you take it by {until}.",
        events::view::title(bot, event),
        events::view::when(bot, event)
    );
    let offer = Message::from(text)
        .with(TAKE.control("Take it", Style::Primary, rsvp.to_ref()))
        .with(PASS.control("Pass", Style::Plain, rsvp.to_ref()));
    let notice = notify(&person, offer, "A seat has opened");
    batch.enqueue(&notice.expiring(expires).dm_only(if_dm_fails));
}
