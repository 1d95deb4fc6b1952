//! What every view of an event says about it.

use crate::domain::matching::fold;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// Events have no end in Grist, but calendars need one.
const USUAL_LENGTH: TimeDelta = TimeDelta::hours(3);

/// A job at an event.
#[derive(Debug, Clone, Copy, PartialEq, poise::ChoiceParameter)]
pub enum Role {
    #[name = "greeter"]
    Greeter,
    #[name = "instructor"]
    Instructor,
    #[name = "TA"]
    Assistant,
    #[name = "medic"]
    Medic,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::Greeter, Self::Instructor, Self::Assistant, Self::Medic];

    pub fn column(self) -> Column {
        match self {
            Self::Greeter => event::GREETERS,
            Self::Instructor => event::INSTRUCTORS,
            Self::Assistant => event::ASSISTANTS,
            Self::Medic => event::MEDICS,
        }
    }

    pub fn holders(self, event: &Event) -> &[PersonId] {
        match self {
            Self::Greeter => &event.greeters,
            Self::Instructor => &event.instructors,
            Self::Assistant => &event.assistants,
            Self::Medic => &event.medics,
        }
    }

    pub fn heading(self, event: &Event) -> &'static str {
        match self {
            Self::Greeter => "Greeter",
            Self::Instructor if event.kinds.iter().any(|kind| kind.contains("Comp")) => {
                "Match Director"
            }
            Self::Instructor => "Instructors",
            Self::Assistant => "TAs",
            Self::Medic => "Medic",
        }
    }
}

impl Event {
    /// Its type, as plain text.
    pub(in crate::features) fn kind(&self) -> String {
        if self.kinds.is_empty() { "Event".into() } else { label(&self.kinds.join(" + "), 35) }
    }

    /// What a member types into the RSVP form.
    pub(in crate::features) fn code(&self) -> String {
        self.tag().chars().take(8).collect()
    }

    pub(in crate::features) fn seats(&self) -> Option<usize> {
        self.capacity.and_then(|seats| usize::try_from(seats).ok()).filter(|seats| *seats > 0)
    }

    pub(in crate::features) fn staff(&self) -> impl Iterator<Item = PersonId> {
        Role::ALL.into_iter().flat_map(|role| role.holders(self)).copied()
    }

    pub(in crate::features) fn has_begun(&self, now: DateTime<Utc>) -> bool {
        self.starts.is_some_and(|starts| starts <= now)
    }

    pub(super) fn span(&self) -> Option<std::ops::Range<DateTime<Utc>>> {
        self.starts.map(|starts| starts..starts + USUAL_LENGTH)
    }

    pub(in crate::features) fn refuse_if_cancelled(&self) -> Result<()> {
        if self.cancelled {
            refuse!("This event has been cancelled. `/rsvp upcoming` lists the others.");
        }
        Ok(())
    }
}

impl Bot {
    /// The name of an event's threads, as plain text.
    pub(in crate::features) fn thread_name(&self, event: &Event) -> String {
        let day = event.starts.map_or("date TBD".into(), |starts| {
            self.day_of(starts).format("%a %b %-d %Y").to_string()
        });
        let cancelled = if event.cancelled { "Cancelled: " } else { "" };
        format!("{cancelled}{} · {} · {day}", event.kind(), label(&event.region, 25))
    }

    /// The same with its time, which tells two events of one day apart.
    pub(super) fn name_with_time(&self, event: &Event) -> String {
        let time = event.starts.map(|starts| {
            starts.with_timezone(&self.config.zone).format(", %-I:%M %p").to_string()
        });
        self.thread_name(event) + &time.unwrap_or_default()
    }

    /// Its name, for a message.
    pub(in crate::features) fn title(&self, event: &Event) -> String {
        format!("**{}**", escape(&self.thread_name(event)))
    }

    pub(in crate::features) fn when(&self, event: &Event) -> String {
        event.starts.map_or("TBD".into(), |starts| self.show(starts))
    }

    pub(super) fn location_named(&self, nickname: &str) -> Option<Arc<Location>> {
        self.records.select(|place: &Location| fold(&place.nickname) == fold(nickname)).pop()
    }

    /// Its place, with the link if there is one.
    pub(in crate::features) fn place(&self, event: &Event) -> String {
        // Escaping would break a link, and a parsed URL holds nothing that could end the brackets.
        let link = |text: &str| {
            let url = url::Url::parse(text)
                .ok()
                .filter(|url| url.scheme().starts_with("http") && url.as_str().len() < 400);
            url.map(|url| format!("<{url}>"))
        };
        match (
            self.location_named(&event.location).and_then(|place| link(&place.url)),
            event.location.trim(),
        ) {
            (_, "") => "to be announced".into(),
            (Some(link), nickname) => format!("{} {link}", excerpt(nickname, 100)),
            (None, typed) => link(typed).unwrap_or_else(|| excerpt(typed, 200)),
        }
    }

    /// Its RSVPs in the cache, oldest first.
    pub(in crate::features) fn rsvps(&self, event: &Event) -> Vec<Arc<Rsvp>> {
        self.records.find(rsvp::EVENT, event.id)
    }

    pub(in crate::features) fn rsvps_with(
        &self,
        event: &Event,
        status: &RsvpStatus,
    ) -> Vec<Arc<Rsvp>> {
        self.rsvps(event).into_iter().filter(|rsvp| rsvp.status == *status).collect()
    }

    /// Its staff and those whose RSVP is `wanted`, once each.
    pub(super) fn people_involved(
        &self,
        event: &Event,
        wanted: impl Fn(&RsvpStatus) -> bool,
    ) -> Vec<Arc<Person>> {
        let rsvps = self.rsvps(event);
        let guests =
            rsvps.iter().filter(|rsvp| wanted(&rsvp.status)).filter_map(|rsvp| rsvp.person);
        let ids: std::collections::BTreeSet<PersonId> = guests.chain(event.staff()).collect();
        ids.into_iter().filter_map(|id| self.records.get(id)).collect()
    }

    /// A line for its organizer thread, or for the fallback channel if it has none.
    pub(in crate::features) fn thread_line(
        &self,
        event: &Event,
        line: impl Into<Message>,
    ) -> Option<Post> {
        let (fallback, mut line) = (self.config.discord.channels.fallback.value, line.into());
        if event.thread.is_none() {
            line.content = format!("{}\n{}", self.title(event), line.content);
        }
        Some(
            Post::new(event.thread.map(Into::into).or(fallback)?, line)
                .or_in(fallback, self.title(event)),
        )
    }

    /// Adds such a line to what a change owes.
    pub(in crate::features) fn log(
        &self,
        owed: &mut Batch,
        event: &Event,
        line: impl Into<Message>,
    ) {
        if let Some(post) = self.thread_line(event, line) {
            owed.add(&post);
        }
    }
}
