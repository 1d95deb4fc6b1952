//! A member's offer to take a role.

use poise::ChoiceParameter;

use crate::features::events::choosing::find;
use crate::features::events::rules::lifetimes;
use crate::features::events::rules::role::Role;
use crate::features::events::threads::questions;
use crate::features::prelude::*;

/// The offers that no organizer has answered, by event and by `person/role`.
pub const WAITING: Mark<(RowRef<Event>, String), bool> = Mark::new(
    "volunteer:",
    Lifetime::While(|reader, (event, _)| lifetimes::is_current(reader, event)),
);

pub const WAITING_IN_GRIST: Fact<(RowRef<Event>, String), bool> = Fact {
    mark: WAITING,
    save: |draft, (event, offer), is_waiting| {
        if let Some((person, role)) = offer.rsplit_once('/')
            && let Some(role) = Role::from_name(role)
            && let Some(person) = draft.records.by_ref::<Person>(&RowRef::new(person))
        {
            draft.row(event).include(column_of_offers(role), person.id, is_waiting.is_some());
        }
    },
    load: |reader| {
        let mut offers = Vec::new();
        for event in reader.records.current_events() {
            for role in Role::ALL {
                let people: Vec<PersonId> = event.field(column_of_offers(role));
                let people = people.into_iter().filter_map(|id| reader.records.get(id));
                let offer = |person| Offer { event: event.clone(), person, role };
                offers.extend(people.map(|person| (offer(person).key(), true)));
            }
        }
        offers
    },
};

fn column_of_offers(role: Role) -> Column {
    match role {
        Role::Greeter => event::WOULD_GREET,
        Role::Instructor => event::WOULD_INSTRUCT,
        Role::Assistant => event::WOULD_ASSIST,
        Role::Medic => event::WOULD_BE_MEDIC,
    }
}

fn key_of(event: &Event, person: &Person, role: Role) -> (RowRef<Event>, String) {
    (event.to_ref(), format!("{}/{}", person.to_ref(), role.name()))
}

pub struct Offer {
    pub event: Arc<Event>,
    pub person: Arc<Person>,
    pub role: Role,
}

impl Offer {
    pub fn from_argument(reader: &Reader, argument: &str) -> Result<Self> {
        let (rows, role) = argument.rsplit_once('/').unwrap_or_default();
        let (event, person) = find::event_and_person(rows);
        Ok(Self {
            role: role_named(role)?,
            event: reader.records.require_row(&event)?,
            person: reader.records.require_row(&person)?,
        })
    }

    pub fn key(&self) -> (RowRef<Event>, String) {
        key_of(&self.event, &self.person, self.role)
    }

    pub fn argument(&self) -> String {
        let (event, rest) = self.key();
        format!("{event}:{rest}")
    }

    pub fn line(&self, reader: &Reader) -> String {
        let who = people::mention(reader, &self.person);
        format!("🧢 {who} offers to be {}.", self.role.title(&self.event))
    }

    pub fn close(&self, plan: &mut Plan, caller: &Caller, how: &str) {
        self.end(plan, format!("{} {how} by {}.", self.line(plan), caller.mention()));
    }

    /// Ends the offer, and replaces its question and buttons in the thread with `line`.
    pub fn end(&self, plan: &mut Plan, line: String) {
        questions::settle(&plan.reader, &mut plan.follow_ups, &self.event, self.argument(), line);
        plan.follow_ups.remove(WAITING, &self.key());
    }

    pub fn withdraw(&self, plan: &mut Plan) {
        self.end(
            plan,
            format!("🧢 An offer to be {} has been withdrawn.", self.role.title(&self.event)),
        );
    }
}

/// Returns the offers at an event that no organizer has answered.
pub fn waiting_at(reader: &Reader, event: &Event) -> Result<Vec<Offer>> {
    let event_ref = event.to_ref();
    let offer = |(about, offer): (RowRef<Event>, String)| {
        let (person, role) = offer.rsplit_once('/').filter(|_| about == event_ref)?;
        let person = reader.records.by_ref(&RowRef::new(person))?;
        Some(Offer { event: event.clone().into(), person, role: Role::from_name(role)? })
    };
    Ok(reader.marks.keys(WAITING)?.into_iter().filter_map(offer).collect())
}

/// Returns one person's offers at an event that no organizer has answered.
pub fn waiting_from(chapter: &Chapter, event: &Event, person: &Person) -> Result<Vec<Offer>> {
    let mut offers = Vec::new();
    for role in Role::ALL {
        if chapter.marks.contains(WAITING, &key_of(event, person, role))? {
            offers.push(Offer { event: event.clone().into(), person: person.clone().into(), role });
        }
    }
    Ok(offers)
}

pub fn is_waiting(chapter: &Chapter, event: &Event, person: &Person) -> Result<bool> {
    Ok(!waiting_from(chapter, event, person)?.is_empty())
}

pub fn role_named(name: &str) -> Result<Role> {
    Role::from_name(name).ok_or_else(|| Error::mistake(crate::bot::OUTDATED_BUTTON))
}
