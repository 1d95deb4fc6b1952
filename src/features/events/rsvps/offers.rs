//! Passing freed seats down the waitlist, by the rules in [`crate::domain::seats`].

use crate::domain::rsvp::RsvpStatus;
use crate::domain::seats::SeatNews;
use crate::features::events::buttons;
use crate::features::events::rules::{rsvp_rows, waitlist};
use crate::features::events::threads::{questions, thread};
use crate::features::events::views::{rsvp_view, standing, view};
use crate::features::prelude::*;
use crate::notify::Notice;

pub fn question_name(event: &Event) -> String {
    format!("seats:{}", event.to_ref())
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
        bot.write(|plan| {
            let Some(event) = plan.records.by_ref(&self.0) else { return Ok(Outcome::DONE) };
            plan.lock(&*event);
            let seating = waitlist::seating(plan, &event)?;
            let before = waitlist::offers(plan, &event)?;
            let mut offers = before.clone();
            let all_news = offers.advance(&seating, plan.now());
            let is_asked_anew =
                all_news.iter().any(|news| matches!(news, SeatNews::AskOrganizers { .. }));
            if before.awaits_organizers() && (is_asked_anew || !offers.awaits_organizers()) {
                let line =
                    "🪑 I asked here whether to offer free seats. Things have changed since.";
                questions::settle(
                    &plan.reader,
                    &mut plan.follow_ups,
                    &event,
                    question_name(&event),
                    line,
                );
            }
            for news in all_news {
                tell(&plan.reader, &event, news, &mut plan.follow_ups);
            }
            if offers != before {
                plan.follow_ups.set(waitlist::OFFERS, &self.0, &offers);
            }
            Ok(offers.next_deadline(&seating, plan.now()).map_or(Outcome::DONE, Outcome::Later))
        })
        .await
    }
}

fn tell(reader: &Reader, event: &Event, news: SeatNews<RowRef<Rsvp>>, batch: &mut Batch) {
    match news {
        SeatNews::Offered(offer) => {
            if let Some(rsvp) = reader.records.by_ref(&offer.rsvp) {
                send_offer(reader, event, &rsvp, offer.expires, batch);
            }
        }
        SeatNews::RanOut(rsvp) => {
            if let Some(rsvp) = reader.records.by_ref(&rsvp) {
                let line =
                    format!("⌛ The offer to {} has run out.", rsvp_view::name(reader, &rsvp));
                thread::post_line(reader, batch, event, line);
            }
        }
        SeatNews::Skipped(rsvp) => {
            if let Some(person) =
                reader.records.by_ref(&rsvp).and_then(|rsvp| rsvp_rows::person_of(reader, &rsvp))
            {
                let line = format!(
                    "⛔ {}, so I skipped them on the waitlist.",
                    standing::describe(&person)
                );
                thread::post_line(reader, batch, event, line);
            }
        }
        SeatNews::AskOrganizers { seats } => {
            let waiting = rsvp_rows::with_status(reader, event, RsvpStatus::Waitlisted).len();
            let text = format!(
                "🪑 There is room, and the waitlist has {}. Shall I offer {} down it?",
                count(waiting, "member"),
                count(seats, "seat")
            );
            let button =
                buttons::OFFER_SEATS.control("Offer seats", Style::Primary, event.to_ref());
            questions::ask(
                reader,
                batch,
                event,
                question_name(event),
                Message::from(text).with(button),
            );
        }
        SeatNews::NobodyLeftToAsk { seats } => {
            let seats = count(seats, "seat");
            let line = format!("🪑 {seats} free, and nobody on the waitlist is left to ask.");
            thread::post_line(reader, batch, event, line);
        }
    }
}

fn send_offer(
    reader: &Reader,
    event: &Event,
    rsvp: &Rsvp,
    expires: DateTime<Utc>,
    batch: &mut Batch,
) {
    let name = rsvp_view::name(reader, rsvp);
    let until = reader.show(expires);
    let cannot_reach = format!(
        "⚠️ {name} is next for a free seat, but I cannot reach them. Please ask them yourselves; I will hold it until {until}."
    );
    let ask_organizers = Message::from(cannot_reach).with(buttons::ACCEPT.control(
        "Accept",
        Style::Primary,
        rsvp.to_ref(),
    ));
    let Some(person) = rsvp_rows::person_of(reader, rsvp) else {
        return thread::post_line(reader, batch, event, ask_organizers);
    };
    let mut if_unreached = Batch::default();
    thread::post_line(reader, &mut if_unreached, event, ask_organizers);

    let line = format!("🪑 A seat is free. I am offering it to {name} until {until}.");
    thread::post_line(reader, batch, event, line);
    let text = format!(
        "🪑 A seat has opened at {}.\nWhen: {}\nIt is yours if you take it by {until}.",
        view::title(reader, event),
        view::when(reader, event)
    );
    let offer = Message::from(text)
        .with(buttons::TAKE_SEAT.control("Take it", Style::Primary, rsvp.to_ref()))
        .with(buttons::PASS_SEAT.control("Pass", Style::Plain, rsvp.to_ref()));
    let subject = format!("A seat has opened: {}", view::thread_name(reader, event));
    let notice = Notice::to_person(&person, Eligible::Members, offer, &subject);
    batch.enqueue(
        &notice
            .because("you are on this event's waitlist")
            .expiring(expires)
            .needing_its_buttons(if_unreached),
    );
}
