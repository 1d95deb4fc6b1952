//! What the views of an RSVP say about it, and its number.

use crate::domain::dates::months_between;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::features::prelude::*;

/// An event's RSVPs, each with the number that organizers call it by.
pub type Numbered = Vec<(u32, Arc<Rsvp>)>;

impl Rsvp {
    /// Where it stands, in a word or two.
    pub(super) fn standing(&self) -> &'static str {
        match self.status {
            RsvpStatus::Accepted => "Accepted",
            RsvpStatus::Waitlisted => "Waitlisted",
            RsvpStatus::Noted => "Interest Noted",
            RsvpStatus::Other(_) => "Pending",
            RsvpStatus::Ignored => "Ignored",
            RsvpStatus::Dropped => "Withdrawn",
        }
    }
}

impl Bot {
    /// Reads an event and its RSVPs fresh, in one round trip.
    pub(in crate::features) async fn fresh_with_rsvps(&self, event: &Event) -> Result<Arc<Event>> {
        Ok(tokio::try_join!(
            self.fresh(event),
            self.records.fetch_where::<Rsvp>(rsvp::EVENT, event.id)
        )?
        .0)
    }

    /// Numbers are given in order of arrival and kept in the journal, so that deleting a row
    /// moves no other.
    pub(super) fn numbered(&self, event: &Event) -> Result<Numbered> {
        let rsvps = self.rsvps(event);
        let tags: Vec<String> = rsvps.iter().map(|rsvp| rsvp.tag()).collect();
        let order = self.journal.extend_list(&format!("rsvp-numbers:{}", event.tag()), &tags)?;
        let mut by_tag: std::collections::HashMap<_, _> = tags.iter().zip(rsvps).collect();
        Ok((1..)
            .zip(&order)
            .filter_map(|(number, tag)| Some((number, by_tag.remove(tag)?)))
            .collect())
    }

    /// A person's RSVP to an event. If there are several, one that stands comes first.
    pub(super) fn rsvp_of(&self, event: &Event, person: PersonId) -> Option<Arc<Rsvp>> {
        let theirs = self.rsvps(event).into_iter().filter(|rsvp| rsvp.person == Some(person));
        theirs.min_by_key(|rsvp| (rsvp.status != RsvpStatus::Accepted, !rsvp.status.is_live()))
    }

    pub(super) fn person_of(&self, rsvp: &Rsvp) -> Option<Arc<Person>> {
        self.records.get(rsvp.person?)
    }

    /// The name for members to see: the handle, or what was typed into the form.
    pub(in crate::features) fn guest_name(&self, rsvp: &Rsvp) -> String {
        match (self.person_of(rsvp), rsvp.submitted_name.trim()) {
            (Some(person), _) => name(&person),
            (None, "") => "unknown".into(),
            (None, typed) => excerpt(typed, 32),
        }
    }

    /// The name for organizers to see.
    pub(super) fn rsvp_name(&self, rsvp: &Rsvp) -> String {
        self.person_of(rsvp).map_or_else(
            || format!("UNMATCHED “{}”", self.guest_name(rsvp)),
            |person| name(&person),
        )
    }

    /// A line about those among `rsvps` whom the bot cannot tell anything, if there are any.
    pub(in crate::features) fn unmatched_warning<'a>(
        &self,
        rsvps: impl Iterator<Item = &'a Arc<Rsvp>>,
    ) -> String {
        match list_or(
            rsvps.filter(|rsvp| self.person_of(rsvp).is_none()).map(|rsvp| self.guest_name(rsvp)),
            "",
        )
        .as_str()
        {
            "" => String::new(),
            names => format!("\n⚠️ Unmatched, so please tell them yourself: {names}"),
        }
    }

    pub(super) fn months_since_vetted(&self, person: &Person) -> Option<i32> {
        let history = self.history(person.id);
        let vetted =
            history.iter().find(|action| action.status == Some(Status::Vetted))?.effective?;
        Some(months_between(self.day_of(vetted), self.today()))
    }

    /// When they last took a type: Grist's own column where it has one, else from the attendance.
    pub(in crate::features) fn last_taken(&self, person: &Person, kind: &str) -> Option<NaiveDate> {
        if let Some((_, day)) =
            person.last_taken(kind).filter(|(column, _)| self.records.has(*column))
        {
            return day;
        }
        let took = |event: &Event| {
            !event.cancelled
                && event.attendees.contains(&person.id)
                && event.kinds.iter().any(|its| its == kind)
        };
        self.records
            .select(took)
            .iter()
            .filter_map(|event| event.starts)
            .max()
            .map(|starts| self.day_of(starts))
    }

    /// What an organizer wants to know before deciding, a fact a line.
    pub(super) fn background(&self, event: &Event, rsvp: &Rsvp) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(person) = self.person_of(rsvp) {
            let last = |kind: &String| self.last_taken(&person, kind);
            lines.extend(event.kinds.iter().map(|kind| {
                format!(
                    "Last took {}: {}",
                    excerpt(kind, 30),
                    last(kind).map_or("never".into(), show_day)
                )
            }));
            let prereqs = event.prereqs.iter().map(|kind| match last(kind) {
                Some(day) => format!("✅ {} ({})", excerpt(kind, 30), show_day(day)),
                None => format!("⚠️ missing {}", excerpt(kind, 30)),
            });
            lines.push(format!("Prerequisites: {}", list_or(prereqs, "none needed")));
            lines.push(format!(
                "Months since vetted: {}",
                self.months_since_vetted(&person)
                    .map_or("unknown".into(), |months| months.to_string())
            ));
            lines.extend(
                (!person.is_vetted()).then(|| format!("⚠️ Status: {}", person.status_name())),
            );
            lines
                .extend((person.dues_current == Some(false)).then(|| "⚠️ Dues have lapsed".into()));
        }
        let entered = [
            ("Gear", &rsvp.gear.join(", ").into_boxed_str()),
            ("Notes", &rsvp.notes),
            ("Guests", &rsvp.guests),
        ];
        lines.extend(
            entered
                .iter()
                .filter(|(_, text)| !text.is_empty())
                .map(|(heading, text)| format!("{heading}: {}", excerpt(text, 1000))),
        );
        lines
    }
}
