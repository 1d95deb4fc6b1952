//! What is known of a joiner who is not linked yet, and who they may be.

use serde_tuple::{Deserialize_tuple, Serialize_tuple};
use serenity::all::MessageId;

use super::matches::{Matches, Record};
use crate::domain::joiners::{Progress, Reason};
use crate::features::prelude::*;

/// Four candidates and **None of these** fill one row of buttons.
const MOST_CANDIDATES: usize = 4;

/// Each joiner's open case. It is removed once they are linked or have left, and expires if nothing
/// happens.
pub const CASE: Mark<UserId, Case> = Mark::new("joiner:", Lifetime::For(RETENTION));

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Case {
    pub user: UserId,
    pub opened: DateTime<Utc>,
    /// Why the secretary was last asked to look, if they were.
    pub reason: Option<Reason>,
    /// Their latest answer, with any address masked.
    pub answer: Option<String>,
    /// The keys of the addresses that they sent, for a screener that arrives later.
    pub email_keys: Vec<String>,
    dismissed: Vec<Record>,
    /// Whom a secretary has just unlinked them from, so that the bot does not link the two again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unlinked_from: Option<RowRef<Person>>,
    pub candidates: Vec<Candidate>,
}

/// A record that may be theirs, and what suggested it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Candidate {
    pub record: Record,
    pub clue: String,
}

pub fn all(chapter: &Chapter) -> Result<Vec<Case>> {
    Ok(chapter.marks.entries(CASE)?.into_iter().map(|(_, case)| case).collect())
}

/// The lifetime of a mark about a joiner.
pub fn is_open(reader: &Reader, user: &UserId) -> Result<bool> {
    reader.marks.contains(CASE, user)
}

impl Case {
    pub fn open(user: UserId, opened: DateTime<Utc>) -> Self {
        Self {
            user,
            opened,
            reason: None,
            answer: None,
            email_keys: Vec::new(),
            dismissed: Vec::new(),
            unlinked_from: None,
            candidates: Vec::new(),
        }
    }

    pub fn progress(&self) -> Progress {
        Progress {
            opened: self.opened,
            asked_because: self.reason,
            has_answered: self.answer.is_some(),
            has_candidates: !self.candidates.is_empty(),
        }
    }

    pub fn dismiss_candidates(&mut self) {
        self.dismissed.extend(self.candidates.drain(..).map(|candidate| candidate.record));
    }

    /// Adds the exact matches that the roster has now.
    pub fn look_again(&mut self, reader: &Reader, username: &str) {
        self.add_first(&Matches::of_name(reader, username), "username matches");
        let by_address = Matches::of_email_keys(reader, &self.email_keys);
        self.add_first(&by_address, "the email that they sent matches");
    }

    /// Adds the records with a similar name as the last candidates, and exact matches as the first.
    pub fn add_by_name(&mut self, reader: &Reader, name: &str, what: &str) {
        self.add_last(&Matches::like_name(reader, name), &format!("{what} is similar"));
        self.add_first(&Matches::of_name(reader, name), &format!("{what} matches"));
    }

    pub fn add_first(&mut self, matches: &Matches, clue: &str) {
        let mut records = matches.records();
        let just_unlinked = self.unlinked_from.clone().filter(|_| self.answer.is_none());
        let just_unlinked = just_unlinked.map(Record::Person);
        records.retain(|record| {
            !self.dismissed.contains(record) && Some(record) != just_unlinked.as_ref()
        });
        self.candidates.retain(|candidate| !records.contains(&candidate.record));
        let new = records.into_iter().map(|record| Candidate { record, clue: clue.into() });
        self.candidates.splice(0..0, new);
        self.candidates.truncate(MOST_CANDIDATES);
    }

    fn add_last(&mut self, matches: &Matches, clue: &str) {
        for record in matches.records() {
            let is_known = self.dismissed.contains(&record)
                || self.candidates.iter().any(|candidate| candidate.record == record);
            if !is_known && self.candidates.len() < MOST_CANDIDATES {
                self.candidates.push(Candidate { record, clue: clue.into() });
            }
        }
    }
}

/// How many addresses each joiner has tried. This outlives their case, so that leaving and joining
/// again brings no new tries.
pub const TRIES: Mark<UserId, Tries> = Mark::new("joiner-tries:", Lifetime::While(is_open));

#[derive(Clone, Copy, Default, Serialize_tuple, Deserialize_tuple)]
pub struct Tries {
    pub used: u32,
    pub last_read: Option<MessageId>,
}
