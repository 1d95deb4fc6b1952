//! The roles on an event's staff.

use crate::features::prelude::*;

/// A place on an event's staff.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, poise::ChoiceParameter)]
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

    /// Returns the roles that nobody holds at the event, and that the document has a column for.
    pub fn open_at(reader: &Reader, event: &Event) -> Vec<Self> {
        let is_open =
            |role: &Self| reader.records.has(role.column()) && role.holders(event).is_empty();
        Self::ALL.into_iter().filter(is_open).collect()
    }

    pub fn held_by(event: &Event, person: &Person) -> Vec<Self> {
        Self::ALL.into_iter().filter(|role| role.holders(event).contains(&person.id)).collect()
    }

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
            Self::Greeter => event.greeters(),
            Self::Instructor => event.instructors(),
            Self::Assistant => event.assistants(),
            Self::Medic => event.medics(),
        }
    }

    /// Returns the heading for a list of the role's holders, such as `Instructors`.
    pub fn heading(self, event: &Event) -> &'static str {
        match self {
            Self::Instructor if !is_competition(event) => "Instructors",
            Self::Assistant => "TAs",
            _ => self.title(event),
        }
    }

    /// Returns the title of one holder of the role, such as `Instructor`.
    pub fn title(self, event: &Event) -> &'static str {
        match self {
            Self::Greeter => "Greeter",
            Self::Instructor if is_competition(event) => "Match Director",
            Self::Instructor => "Instructor",
            Self::Assistant => "TA",
            Self::Medic => "Medic",
        }
    }

    pub fn titles(roles: &[Self], event: &Event) -> String {
        list_or(roles.iter().map(|role| role.title(event).into()), "none")
    }
}

fn is_competition(event: &Event) -> bool {
    event.kinds().iter().any(|kind| kind.contains("Comp"))
}
