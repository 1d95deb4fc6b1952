//! The messages about a change of plan.

use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::features::events::staff::{Role, step_down};
use crate::features::events::timing::Timing;
use crate::features::events::{calendar, find, rsvps, view};
use crate::features::prelude::*;
use crate::notify::NamedNotice;
use crate::notify::Notice;

/// Who hears of a change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Audience {
    Nobody,
    /// The staff and those with a seat.
    ThoseComing,
    /// The staff and everyone with an RSVP.
    Everyone,
}

impl Audience {
    pub fn includes(self, status: &RsvpStatus) -> bool {
        match self {
            Self::Nobody => false,
            Self::ThoseComing => *status == RsvpStatus::Accepted,
            Self::Everyone => status.awaits_news(),
        }
    }

    /// Correcting the record of an event that is over concerns nobody.
    pub fn unless_past(self, chapter: &Chapter, before: &Event, after: &Event) -> Self {
        let is_past = |event: &Event| {
            event.starts().is_some_and(|starts| chapter.day_of(starts) < chapter.today())
        };
        if is_past(before) && is_past(after) { Self::Nobody } else { self }
    }

    pub fn people(self, reader: &Reader, event: &Event) -> Vec<Arc<Person>> {
        match self {
            Self::Nobody => Vec::new(),
            Self::ThoseComing => find::people_coming(reader, event),
            Self::Everyone => {
                let mut people = find::people_involved(reader, event, RsvpStatus::awaits_news);
                people.retain(|person| !person.has_status(Status::DoNotContact));
                people
            }
        }
    }

    /// A line for a confirmation.
    pub fn promise(self, reader: &Reader, event: &Event) -> String {
        let members = count(self.people(reader, event).len(), "member");
        match self {
            Self::Nobody => "\nI will tell nobody.".into(),
            Self::ThoseComing => format!("\nI will tell {members} with a seat or a role."),
            Self::Everyone => format!("\nI will tell {members} with an RSVP or a role."),
        }
    }
}

/// `event` and `timing` are as they are after the change. `news` must not name the place.
pub fn notices(
    reader: &Reader,
    event: &Event,
    timing: Timing,
    earlier: Timing,
    news: &str,
    audience: Audience,
) -> Vec<NamedNotice> {
    // An entry that has lost its date can only be taken out of a calendar.
    let file = calendar::file_for(reader, event, timing)
        .or_else(|| calendar::file_for(reader, &event.with_cancelled(true), earlier));
    let coming = find::people_coming(reader, event);
    let subject = format!("Change of plan: {}", view::thread_name(reader, event));
    let notice = |person: &Arc<Person>| {
        let is_coming = coming.contains(person);
        let mut message = Message::from(news);
        if is_coming {
            message.attachment = file.clone();
        }
        if is_coming && !event.cancelled() {
            message.content += &format!("\nWhere: {}", view::place(reader, event));
        }
        if !event.cancelled() {
            message = with_ways_out(reader, event, person, message);
        }
        let notice = Notice::to_person(person, message, &subject);
        people::named_notice(
            reader,
            person,
            if is_coming { notice.only_if_vetted() } else { notice },
        )
    };
    audience.people(reader, event).iter().map(notice).collect()
}

pub fn with_ways_out(
    reader: &Reader,
    event: &Event,
    person: &Person,
    mut message: Message,
) -> Message {
    if rsvps::find::of_person(reader, event, person.id)
        .is_some_and(|rsvp| rsvp.status().awaits_news())
    {
        message.content += "\nYour RSVP still stands. If you can no longer come, please withdraw.";
        message = message.with(rsvps::withdraw::button(event));
    }
    if !Role::held_by(event, person).is_empty() {
        message = message.with(step_down::button(event));
    }
    message
}
