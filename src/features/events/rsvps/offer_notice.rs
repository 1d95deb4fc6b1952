//! Offering a free seat to a member on the waitlist.

use std::collections::BTreeMap;

use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::rules::{rsvp_rows, waitlist};
use crate::features::events::threads::thread;
use crate::features::events::views::{dates, readiness, rsvp_view, view};
use crate::features::prelude::*;
use crate::notify::Notice;

const ON_THE_WAITLIST: &str = "you are on this event's waitlist";
/// The most offers in one message. Each offer has two buttons, and a message has room for 25.
const MOST_IN_A_MESSAGE: usize = 12;

pub struct SeatOffer {
    pub event: Arc<Event>,
    pub rsvp: Arc<Rsvp>,
    pub expires: DateTime<Utc>,
}

/// Posts each offer in its event's thread, and sends each member all their offers together.
pub fn send_all(reader: &Reader, batch: &mut Batch, offers: Vec<SeatOffer>) {
    let mut by_person = BTreeMap::<PersonId, (Arc<Person>, Vec<SeatOffer>)>::new();
    for offer in offers {
        let Some(person) = rsvp_rows::person_of(reader, &offer.rsvp) else {
            offer.ask_organizers(reader, batch);
            continue;
        };
        let (name, until) = (people::name(&person), reader.show(offer.expires));
        let line = format!("🪑 A seat is free. I am offering it to {name} until {until}.");
        thread::post_line(reader, batch, &offer.event, line);
        by_person.entry(person.id).or_insert((person, Vec::new())).1.push(offer);
    }
    for (person, mut offers) in by_person.into_values() {
        offers.sort_by_key(|offer| offer.event.starts());
        for offers in offers.chunks(MOST_IN_A_MESSAGE) {
            let mut if_unreached = Batch::default();
            offers.iter().for_each(|offer| offer.ask_organizers(reader, &mut if_unreached));
            let premise = SeatsOnOffer(offers.iter().map(|offer| offer.rsvp.to_ref()).collect());
            if let Some(notice) = notice(reader, &person, offers) {
                batch.enqueue(&notice.needing_its_buttons(if_unreached).rechecking(&premise));
            }
        }
    }
}

impl SeatOffer {
    fn ask_organizers(&self, reader: &Reader, batch: &mut Batch) {
        let text = format!(
            "⚠️ {} is next for a free seat, but I cannot reach them. Please ask them yourselves; I will hold it until {}.",
            rsvp_view::name(reader, &self.rsvp),
            reader.show(self.expires)
        );
        let accept = buttons::ACCEPT.control("Accept", Style::Primary, self.rsvp.to_ref());
        thread::post_line(reader, batch, &self.event, Message::from(text).with(accept));
    }
}

fn notice(reader: &Reader, person: &Person, offers: &[SeatOffer]) -> Option<Notice> {
    let mut message = Message::default();
    let mut paragraphs = Vec::new();
    for SeatOffer { event, rsvp, expires } in offers {
        paragraphs.push(format!(
            "🪑 A seat has opened at {}.\nWhen: {}\nIt is yours if you take it by {}.{}",
            view::title(reader, event),
            view::when(reader, event),
            reader.show(*expires),
            view::clash_line(reader, event, person)
        ));
        let day = if offers.len() > 1 {
            format!(": {}", dates::short_day(reader, event))
        } else {
            String::new()
        };
        message = message
            .with(buttons::TAKE_SEAT.control(
                &format!("Take it{day}"),
                Style::Primary,
                rsvp.to_ref(),
            ))
            .with(buttons::PASS_SEAT.control(&format!("Pass{day}"), Style::Plain, rsvp.to_ref()));
    }
    message.content = paragraphs.join("\n\n");
    let subject = match offers {
        [only] => format!("A seat has opened: {}", view::thread_name(reader, &only.event)),
        _ => format!("Seats have opened: {}", dates::series_name(&offers.first()?.event)),
    };
    Some(Notice::to_person(person, Eligible::Members, message, &subject).because(ON_THE_WAITLIST))
}

/// The RSVPs of one member for which a message offers seats.
#[derive(Serialize, Deserialize)]
pub struct SeatsOnOffer(Vec<RowRef<Rsvp>>);

impl Recheck for SeatsOnOffer {
    const KIND: &'static str = "seats-on-offer";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let mut offers = Vec::new();
        for rsvp in self.0.iter().filter_map(|rsvp| reader.records.by_ref(rsvp)) {
            if let Some(event) =
                rsvp_rows::event_of(reader, &rsvp).filter(|event| !event.cancelled())
                && *rsvp.status() == RsvpStatus::Waitlisted
                && let Some(expires) =
                    waitlist::offers(reader, &event)?.open_until(&rsvp.to_ref(), reader.now())
            {
                offers.push(SeatOffer { event, rsvp, expires });
            }
        }
        let person = offers.first().and_then(|offer| rsvp_rows::person_of(reader, &offer.rsvp));
        Ok(person.and_then(|person| notice(reader, &person, &offers)).into())
    }
}

/// Tells a member that their open offer has ended, because the event now has a prerequisite that
/// they lack.
pub fn send_ending(
    reader: &Reader,
    batch: &mut Batch,
    event: &Event,
    rsvp: &RowRef<Rsvp>,
) -> Result<()> {
    let person = reader.records.by_ref(rsvp).and_then(|rsvp| rsvp_rows::person_of(reader, &rsvp));
    if let Some(person) = person.filter(|_| !event.cancelled())
        && let Some(prereq_warning) = readiness::for_member(reader, event, &person)?
    {
        let title = view::title(reader, event);
        let text = format!(
            "🪑 Sorry, the offer of a seat at {title} has ended. {prereq_warning} You are still on the waitlist."
        );
        let subject = format!("The offer has ended: {}", view::thread_name(reader, event));
        batch.enqueue(
            &Notice::to_person(&person, Eligible::Members, text, &subject).because(ON_THE_WAITLIST),
        );
    }
    Ok(())
}
