//! A poll and its answers.

use std::collections::BTreeSet;

use crate::domain::polls::{Turnout, rank};
use crate::features::intake::vetting::booking::Party;
use crate::features::prelude::*;

pub const POLLS: Mark<String, Poll> = Mark::new("poll:", Lifetime::While(is_open));

/// The times that each person can make. Someone who can make none has an empty set.
pub const ANSWERS: Mark<(String, RowRef<Person>), Answer> =
    Mark::new("poll-answer:", Lifetime::While(|reader, (poll, _)| is_open(reader, poll)));

/// The people whom each poll's question did not reach.
pub const UNREACHED: Mark<(String, RowRef<Person>), bool> =
    Mark::new("poll-unreached:", Lifetime::While(|reader, (poll, _)| is_open(reader, poll)));

pub type Answer = BTreeSet<DateTime<Utc>>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Poll {
    pub id: String,
    /// The proposed starts, earliest first.
    pub times: Vec<DateTime<Utc>>,
    pub panel: Vec<RowRef<Person>>,
    pub vettees: Vec<RowRef<Person>>,
    /// Digests of the warnings that the secretary agreed to, which booking does not repeat.
    pub agreed: Vec<String>,
    pub ending: Option<Ending>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Ending {
    Booked(DateTime<Utc>),
    Closed,
    Expired,
}

pub fn is_open(reader: &Reader, id: &String) -> Result<bool> {
    Ok(reader.marks.get(POLLS, id)?.is_some_and(|poll| poll.why_over(reader).is_none()))
}

impl Poll {
    /// The poll that a button names, or a refusal that says how it ended.
    pub fn open_with_id(chapter: &Chapter, id: &str) -> Result<Self> {
        let Some(poll) = chapter.marks.get(POLLS, &id.into())? else {
            refuse!("This poll is closed.")
        };
        match poll.why_over(chapter) {
            Some(why) => refuse!("This poll is closed: {why}."),
            None => Ok(poll),
        }
    }

    pub fn lock(&self, plan: &mut Plan) {
        plan.lock_named(format!("poll {}", self.id));
    }

    pub fn last_time(&self) -> DateTime<Utc> {
        self.times.last().copied().unwrap_or_default()
    }

    pub fn why_over(&self, chapter: &Chapter) -> Option<String> {
        match self.ending {
            Some(Ending::Booked(starts)) => Some(format!("{} was booked", chapter.show(starts))),
            Some(Ending::Closed) => Some("no time was booked".into()),
            None if self.last_time() > chapter.now() => None,
            Some(Ending::Expired) | None => Some("all of its times have passed".into()),
        }
    }

    /// The time with this number, counting from 1.
    pub fn time_numbered(&self, number: &str) -> Option<DateTime<Utc>> {
        self.times.get(number.parse::<usize>().ok()?.checked_sub(1)?).copied()
    }

    pub fn numbered_times(&self) -> impl Iterator<Item = (usize, DateTime<Utc>)> {
        (1..).zip(self.times.iter().copied())
    }

    pub fn key(&self, person: &Person) -> (String, RowRef<Person>) {
        (self.id.clone(), person.to_ref())
    }

    /// Returns the poll's people who are still on the roster, and may still take part.
    pub fn party(&self, reader: &Reader) -> Party {
        let found = |people: &[RowRef<Person>]| {
            people.iter().filter_map(|it| reader.records.by_ref(it)).collect()
        };
        Party { panel: found(&self.panel), vettees: found(&self.vettees) }.only_the_eligible()
    }

    pub fn answer_of(&self, chapter: &Chapter, person: &Person) -> Result<Option<Answer>> {
        chapter.marks.get(ANSWERS, &self.key(person))
    }

    /// Returns the people who can come at this time.
    pub fn party_at(&self, reader: &Reader, starts: DateTime<Utc>) -> Result<Party> {
        let who_can = |people: Vec<Arc<Person>>| -> Result<_> {
            let mut coming = Vec::new();
            for person in people {
                if self.answer_of(reader, &person)?.is_some_and(|answer| answer.contains(&starts)) {
                    coming.push(person);
                }
            }
            Ok(coming)
        };
        let Party { panel, vettees } = self.party(reader);
        Ok(Party { panel: who_can(panel)?, vettees: who_can(vettees)? })
    }

    /// The times that can be booked, best first.
    pub fn bookable(&self, reader: &Reader) -> Result<Vec<DateTime<Utc>>> {
        let turnout = |&starts: &DateTime<Utc>| {
            let party = self.party_at(reader, starts)?;
            Ok(Turnout { starts, vettees: party.vettees.len(), panelists: party.panel.len() })
        };
        Ok(rank(self.times.iter().map(turnout).collect::<Result<_>>()?, reader.now()))
    }
}
