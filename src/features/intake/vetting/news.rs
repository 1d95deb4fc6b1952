//! What the people in a session are sent. No vettee learns of another.

use icalendar::{Calendar, Class, Component, EventLike, EventStatus};

use super::booking::Party;
use super::told::TOLD;
use crate::discord::Attachment;
use crate::discord::text::local_time_line;
use crate::domain::dates::calendar_sequence;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::reminders::Reminder;
use crate::people::vetting::USUAL_LENGTH;

/// What someone is told about their session. Each variant holds the start that it is about.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum News {
    Booked(DateTime<Utc>),
    Moved {
        from: DateTime<Utc>,
        to: DateTime<Utc>,
    },
    Reminder(DateTime<Utc>),
    Cancelled(DateTime<Utc>),
    /// The session goes ahead without this person.
    Dropped(DateTime<Utc>),
}

impl News {
    fn starts(self) -> DateTime<Utc> {
        let (Self::Booked(starts)
        | Self::Moved { to: starts, .. }
        | Self::Reminder(starts)
        | Self::Cancelled(starts)
        | Self::Dropped(starts)) = self;
        starts
    }

    fn is_off(self) -> bool {
        matches!(self, Self::Cancelled(_) | Self::Dropped(_))
    }

    /// `entry` is the session's id in calendars, so that a later calendar file updates the first.
    pub fn notice(
        self,
        reader: &Reader,
        person: &Person,
        session: SessionId,
        entry: Uuid,
    ) -> Notice {
        let premise = SessionNews { news: self, person: person.to_ref(), row: session.0, entry };
        let mut party = match reader.records.get(session) {
            Some(session) => Party::of(reader, &session),
            None => Party { panel: Vec::new(), vettees: Vec::new() },
        };
        if !matches!(self, Self::Reminder(_)) {
            return self.compose(reader, person, &party, entry).rechecking(&premise);
        }
        party = party.only_the_eligible();
        Reminder::Vetting
            .with_a_way_to_stop(reader, self.compose(reader, person, &party, entry))
            .rechecking(&premise)
    }

    fn compose(self, chapter: &Chapter, person: &Person, party: &Party, entry: Uuid) -> Notice {
        let chapter_name = &chapter.settings.chapter_name;
        let session = format!("{} vetting session", escape(chapter_name));
        let when = with_zone(chapter, self.starts());
        let (subject, headline) = match self {
            Self::Booked(_) => ("Booked", format!("📅 Your {session} is booked for **{when}**.")),
            Self::Moved { from, .. } => (
                "Moved",
                format!("📅 Your {session} has moved from {} to **{when}**.", chapter.show(from)),
            ),
            Self::Reminder(_) => {
                ("Reminder", format!("⏰ Reminder: your {session} is on **{when}**."))
            }
            Self::Cancelled(_) => {
                ("Cancelled", format!("❌ Your {session} of **{when}** is cancelled."))
            }
            Self::Dropped(_) => {
                ("Cancelled", format!("❌ You are no longer in the {session} of **{when}**."))
            }
        };
        let mut message = Message::from(headline + &local_time_line(self.starts()));
        let is_panelist = party.panel.iter().any(|panelist| panelist.id == person.id);
        if self.is_off() {
            if person.is_applicant() {
                message.content +=
                    "\nYou keep your place in the queue, and we will find another time.";
            }
        } else if is_panelist {
            let names = |people: &[Arc<Person>]| {
                list_or(people.iter().map(|it| people::name(it)), "nobody")
            };
            message.content +=
                &format!("\nVettees: {}\nPanel: {}", names(&party.vettees), names(&party.panel));
        } else if person.is_applicant() {
            message.content += "\nIf you cannot come, please let us know.";
            message = message.with(buttons::CANNOT_COME.control(
                "Can't make it",
                Style::Plain,
                self.starts().timestamp(),
            ));
        }
        if !matches!(self, Self::Reminder(_)) {
            message.attachment = Some(self.calendar_file(chapter, entry));
        }
        let useful_until = match self {
            Self::Moved { from, to } => from.max(to),
            _ => self.starts(),
        };
        let eligible =
            if self.is_off() { Eligible::AnyoneConcerned } else { party.eligibility_of(person) };
        Notice::to_person(
            person,
            eligible,
            message,
            &format!("{subject}: your {chapter_name} vetting session"),
        )
        .because("of your place in this vetting session")
        .expiring(useful_until)
    }

    fn calendar_file(self, chapter: &Chapter, entry: Uuid) -> Attachment {
        let (prefix, method, status) = match self.is_off() {
            true => ("Cancelled: ", "CANCEL", EventStatus::Cancelled),
            false => ("", "PUBLISH", EventStatus::Confirmed),
        };
        let event = icalendar::Event::new()
            .uid(&format!("{entry}@pssbot"))
            .timestamp(chapter.now())
            .sequence(calendar_sequence(chapter.now()))
            .summary(&format!("{prefix}{} vetting session", chapter.settings.chapter_name))
            .class(Class::Private)
            .status(status)
            .starts(self.starts())
            .ends(self.starts() + USUAL_LENGTH)
            .done();
        let text = Calendar::new().append_property(("METHOD", method)).push(event).to_string();
        Attachment { name: "vetting.ics".into(), text }
    }
}

#[derive(Serialize, Deserialize)]
pub struct SessionNews {
    news: News,
    person: RowRef<Person>,
    row: i64,
    entry: Uuid,
}

/// News is dropped once the person has been sent later news of the same session.
impl Recheck for SessionNews {
    const KIND: &'static str = "vetting-session";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let Some(person) = reader.records.by_ref(&self.person) else {
            return Ok(Verdict::StillTrue);
        };
        let told = reader.marks.get(TOLD, &self.row)?.filter(|told| told.entry == self.entry);
        let booked = told.and_then(|told| told.booking.start_for(&self.person, reader.now()));
        Ok(match self.news {
            news if news.is_off() => Verdict::true_if(booked.is_none()),
            News::Reminder(_) if !Reminder::Vetting.is_wanted_by(&person) => Verdict::NoLongerTrue,
            news => {
                let stands = booked == Some(news.starts());
                stands.then(|| news.notice(reader, &person, SessionId(self.row), self.entry)).into()
            }
        })
    }
}

/// Writes a time with its zone, because its reader may live in another.
pub fn with_zone(chapter: &Chapter, moment: DateTime<Utc>) -> String {
    format!(
        "{} {}",
        chapter.show(moment),
        moment.with_timezone(&chapter.settings.zone).format("%Z")
    )
}
