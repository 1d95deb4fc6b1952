//! Passing freed seats down the waitlist, by the rules in [`crate::domain::seats`].

use super::offer_notice::{self, SeatOffer};
use crate::domain::rsvp::RsvpStatus;
use crate::domain::seats::SeatNews;
use crate::features::events::buttons;
use crate::features::events::rules::{rsvp_rows, series, waitlist};
use crate::features::events::threads::{questions, thread};
use crate::features::events::views::{readiness, rsvp_view, standing};
use crate::features::prelude::*;

pub fn question_name(event: &Event) -> String {
    format!("seats:{}", event.to_ref())
}

/// Returns the name of the thread's message which says that an RSVP was skipped for a missing
/// prerequisite.
pub fn skip_name(rsvp: &Rsvp) -> String {
    format!("skipped:{}", rsvp.to_ref())
}

/// Makes the seat offers that are due, and runs again at the next deadline.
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
            let mut made = Vec::new();
            let next_deadline = advance(plan, &event, &mut made)?;
            // One command can add seats to a whole series. The other dates make their offers now
            // too, so that each member gets one message.
            for other in if made.is_empty() { Vec::new() } else { series::members(plan, &event) } {
                let offers = waitlist::offers(plan, &other)?;
                if other.id != event.id && !offers.queue.is_empty() && offers.seats < other.seats()
                {
                    advance(plan, &other, &mut made)?;
                    plan.follow_ups.enqueue(&Self(other.to_ref()));
                }
            }
            offer_notice::send_all(&plan.reader, &mut plan.follow_ups, made);
            Ok(next_deadline.map_or(Outcome::DONE, Outcome::Later))
        })
        .await
    }
}

/// Adds the event's new offers to `made`, and returns when there is next something to do.
fn advance(
    plan: &mut Plan,
    event: &Arc<Event>,
    made: &mut Vec<SeatOffer>,
) -> Result<Option<DateTime<Utc>>> {
    plan.lock(&**event);
    let Plan { reader, follow_ups: batch, .. } = plan;
    let seating = waitlist::seating(reader, event)?;
    let before = waitlist::offers(reader, event)?;
    let mut offers = before.clone();
    let all_news = offers.advance(&seating, reader.now());
    let is_asked_anew = all_news.iter().any(|news| matches!(news, SeatNews::AskOrganizers { .. }));
    if before.awaits_organizers() && (is_asked_anew || !offers.awaits_organizers()) {
        let line =
            "🪑 I asked here whether to offer free seats. That question no longer needs an answer.";
        questions::settle(reader, batch, event, question_name(event), line);
    }
    for rsvp in seating.ineligible.iter().filter(|rsvp| before.is_open_to(rsvp, reader.now())) {
        offer_notice::send_ending(reader, batch, event, rsvp)?;
    }
    for news in all_news {
        tell(reader, event, news, batch, made)?;
    }
    if offers != before {
        batch.set(waitlist::OFFERS, &event.to_ref(), &offers);
    }
    Ok(offers.next_deadline(&seating, reader.now()))
}

fn tell(
    reader: &Reader,
    event: &Arc<Event>,
    news: SeatNews<RowRef<Rsvp>>,
    batch: &mut Batch,
    made: &mut Vec<SeatOffer>,
) -> Result<()> {
    match news {
        SeatNews::Offered(offer) => {
            let rsvp = reader.records.by_ref(&offer.rsvp);
            made.extend(rsvp.map(|rsvp| SeatOffer {
                event: event.clone(),
                rsvp,
                expires: offer.expires,
            }));
        }
        SeatNews::RanOut(rsvp) => {
            if let Some(rsvp) = reader.records.by_ref(&rsvp) {
                let line =
                    format!("⌛ The offer to {} has run out.", rsvp_view::name(reader, &rsvp));
                thread::post_line(reader, batch, event, line);
            }
        }
        SeatNews::Skipped(rsvp) => {
            if let Some(rsvp) = reader.records.by_ref(&rsvp) {
                tell_of_skip(reader, batch, event, &rsvp)?;
            }
        }
        SeatNews::AskOrganizers { seats } => {
            let waiting = rsvp_rows::with_status(reader, event, RsvpStatus::Waitlisted).len();
            let text = format!(
                "🪑 There is room, and the waitlist has {}. Shall I offer {}, starting with whoever has waited longest?",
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
            let line = format!(
                "🪑 I have asked everyone on the waitlist who can be offered a seat. Still free: {seats}."
            );
            thread::post_line(reader, batch, event, line);
        }
    }
    Ok(())
}

fn tell_of_skip(reader: &Reader, batch: &mut Batch, event: &Event, rsvp: &Rsvp) -> Result<()> {
    if let Some(person) = rsvp_rows::person_of(reader, rsvp).filter(|person| !person.is_vetted()) {
        let line =
            format!("⛔ {}, so I skipped them on the waitlist.", standing::describe(&person));
        thread::post_line(reader, batch, event, line);
    } else if let Some(prereq_warning) = readiness::about_rsvp(reader, event, rsvp)? {
        let waive = buttons::WAIVE_PREREQS.control(
            "Let them have a seat anyway",
            Style::Plain,
            rsvp.to_ref(),
        );
        let question =
            Message::from(format!("⚠️ {prereq_warning} I skipped them on the waitlist."))
                .with(waive);
        questions::ask(reader, batch, event, skip_name(rsvp), question);
    }
    Ok(())
}
