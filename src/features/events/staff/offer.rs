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

    pub fn close(&self, reader: &Reader, caller: &Caller, batch: &mut Batch, how: &str) {
        let line = format!("{} {how} by {}.", self.line(reader), caller.mention());
        questions::settle(reader, batch, &self.event, self.argument(), line);
        batch.remove(WAITING, &self.key());
    }
}

/// Closes someone's offer to take a role. Call it whenever they are given that role.
pub fn close_any_offer(
    reader: &Reader,
    caller: &Caller,
    batch: &mut Batch,
    event: &Arc<Event>,
    person: &Arc<Person>,
    role: Role,
) -> Result<()> {
    let offer = Offer { event: event.clone(), person: person.clone(), role };
    if reader.marks.contains(WAITING, &offer.key())? {
        offer.close(reader, caller, batch, "Confirmed");
    }
    Ok(())
}

/// Whether someone has an offer at an event that no organizer has answered.
pub fn is_waiting(reader: &Reader, event: &Event, person: &Person) -> Result<bool> {
    for role in Role::ALL {
        if reader.marks.contains(WAITING, &key_of(event, person, role))? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Closes each of someone's open offers at an event, and returns whether they had any.
pub fn withdraw_all(plan: &mut Plan, event: &Arc<Event>, person: &Person) -> Result<bool> {
    let mut had_any = false;
    for role in Role::ALL {
        let offer = Offer { event: event.clone(), person: person.clone().into(), role };
        if plan.marks.contains(WAITING, &offer.key())? {
            let line = format!("🧢 An offer to be {} has been withdrawn.", role.title(event));
            questions::settle(&plan.reader, &mut plan.follow_ups, event, offer.argument(), line);
            plan.follow_ups.remove(WAITING, &offer.key());
            had_any = true;
        }
    }
    Ok(had_any)
}

pub fn role_named(name: &str) -> Result<Role> {
    Role::from_name(name).ok_or_else(|| Error::mistake(crate::bot::OUTDATED_BUTTON))
}
