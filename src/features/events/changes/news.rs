//! The messages about a change of plan.

use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::features::events::buttons;
use crate::features::events::rules::role::Role;
use crate::features::events::rules::timing::Timing;
use crate::features::events::rules::{involved, rsvp_rows};
use crate::features::events::views::{calendar, rsvp_view, standing, view};
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice};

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
            Self::ThoseComing => involved::people_coming(reader, event),
            Self::Everyone => {
                let mut people = involved::people_involved(reader, event, RsvpStatus::awaits_news);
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
    let coming = involved::people_coming(reader, event);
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
        let eligible = if is_coming { Eligible::Members } else { Eligible::AnyoneConcerned };
        people::named_notice(
            reader,
            person,
            Notice::to_person(person, eligible, message, &subject).because(view::INVOLVED),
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
    if rsvp_rows::of_person(reader, event, person.id)
        .is_some_and(|rsvp| rsvp.status().awaits_news())
    {
        message.content += "\nYour RSVP still stands. If you can no longer come, please withdraw.";
        message = message.with(buttons::withdraw(event));
    }
    if !Role::held_by(event, person).is_empty() {
        message = message.with(buttons::step_down(event));
    }
    message
}

/// Lines about those whom the bot cannot or may not tell.
pub fn not_told(reader: &Reader, event: &Event, audience: Audience) -> String {
    if audience == Audience::Nobody {
        return String::new();
    }
    let rsvps = rsvp_rows::all(reader, event);
    let concerned = rsvps.iter().filter(|rsvp| audience.includes(rsvp.status()));
    let mut lines = rsvp_view::unmatched_warning(reader, concerned);
    if !event.cancelled() {
        lines += &standing::left_out(&involved::people_with_a_place(reader, event));
    }
    lines
}

pub fn back_on(chapter: &Chapter, event: &Event) -> String {
    format!("✅ {} is back on.\nWhen: {}", view::title(chapter, event), view::when(chapter, event))
}
