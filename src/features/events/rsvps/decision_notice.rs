//! Telling a member what the organizers have decided on their RSVP.

use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::rules::involved::Participant;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::views::{calendar, readiness, view};
use crate::features::prelude::*;
use crate::notify::Notice;

#[derive(Serialize, Deserialize)]
pub struct Decided {
    part: Participant,
    status: String,
    /// The reason that the organizer gave for declining the RSVP.
    reason: Option<String>,
}

/// Returns the notice that tells a member of a decision. Returns `None` for a status that members
/// are not told of, or if someone who is not vetted is accepted or waitlisted.
pub fn notice_of_decision(
    reader: &Reader,
    event: &Event,
    person: &Person,
    status: &RsvpStatus,
    reason: Option<&str>,
) -> Result<Option<Notice>> {
    let reason = reason.map(|reason| excerpt(reason, 500)).filter(|reason| !reason.is_empty());
    let decided =
        Decided { part: Participant::of(event, person), status: status.name().into(), reason };
    Ok(decided.notice(reader, event, person)?.map(|notice| notice.rechecking(&decided)))
}

impl Recheck for Decided {
    const KIND: &'static str = "rsvp-decision";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let stands = |(event, person): &(Arc<Event>, Arc<Person>)| {
            rsvp_rows::rows_of(reader, event, person.id)
                .iter()
                .any(|it| it.status().name() == self.status)
        };
        let Some((event, person)) = self.part.if_event_is_on(reader).filter(stands) else {
            return Ok(Verdict::NoLongerTrue);
        };
        Ok(self.notice(reader, &event, &person)?.into())
    }
}

impl Decided {
    fn notice(&self, reader: &Reader, event: &Event, person: &Person) -> Result<Option<Notice>> {
        let (message, subject, eligible) = match RsvpStatus::named(&self.status) {
            status if status.is_declined() => {
                (self.refusal(reader, event), "No seat this time", Eligible::AnyoneConcerned)
            }
            _ if !person.is_vetted() => return Ok(None),
            RsvpStatus::Accepted => {
                (acceptance(reader, event, person), "You have a seat", Eligible::Members)
            }
            RsvpStatus::Waitlisted => {
                (waitlisting(reader, event, person)?, "You are on the waitlist", Eligible::Members)
            }
            _ => return Ok(None),
        };
        let subject = format!("{subject}: {}", view::thread_name(reader, event));
        Ok(Some(Notice::to_person(person, eligible, message, &subject).because(view::EMAIL_REASON)))
    }

    fn refusal(&self, chapter: &Chapter, event: &Event) -> Message {
        let mut text = format!(
            "Sorry, the organizers cannot give you a seat at {}.",
            view::title(chapter, event)
        );
        text.extend(self.reason.iter().map(|reason| format!("\nReason: {reason}")));
        (text + "\nIf you have a question about it, please ask an organizer.").into()
    }
}

fn acceptance(reader: &Reader, event: &Event, person: &Person) -> Message {
    let mut text = format!(
        "✅ You have a seat at {}.{}{}",
        view::title(reader, event),
        view::when_and_where(reader, event),
        view::clash_line(reader, event, person)
    );
    if let Some(post) = event.post() {
        text += &format!("\nDetails: {}", reader.link(post));
    }
    Message { attachment: calendar::file(reader, event), ..text.into() }
        .with(buttons::withdraw(event))
}

fn waitlisting(reader: &Reader, event: &Event, person: &Person) -> Result<Message> {
    let text = format!(
        "⏳ You are on the waitlist for {}. You will get a message if a seat opens for you.{}",
        view::title(reader, event),
        people::flags::as_lines(readiness::for_member(reader, event, person)?.as_slice())
    );
    Ok(Message::from(text).with(buttons::withdraw(event)))
}
