//! What is known of a joiner who is not linked yet, and who they may be.

use crate::domain::matching::{email_key, fold_handle, likeness};
use crate::domain::status::Status;
use crate::features::prelude::*;

const CASE: &str = "joiner:";
/// With "None of these", they fill one row of buttons.
const MOST_CANDIDATES: usize = 4;
/// After this, an hourly look at their DMs is no longer worth its calls.
const AWAITED_FOR: TimeDelta = TimeDelta::days(30);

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
    pub candidates: Vec<Candidate>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Reason {
    Lookalike,
    DmsClosed,
    Unmatched,
    Silent,
}

/// A record that may be theirs, and what suggested it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Candidate {
    pub record: Record,
    pub clue: String,
}

/// A row, by its tag.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Record {
    Person(String),
    Screener(String),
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
            candidates: Vec::new(),
        }
    }

    pub fn load(bot: &Bot, user: UserId) -> Result<Option<Self>> {
        bot.journal.mark(&format!("{CASE}{user}"))
    }

    pub fn all(bot: &Bot) -> Result<Vec<Self>> {
        Ok(bot.journal.marks(CASE)?.into_values().collect())
    }

    pub fn save(&self, batch: &mut Batch) {
        batch.mark(format!("{CASE}{}", self.user), self);
    }

    pub fn close(&self, batch: &mut Batch) {
        batch.unmark(format!("{CASE}{}", self.user));
    }

    pub fn awaits_replies(&self, bot: &Bot) -> bool {
        self.reason != Some(Reason::DmsClosed) && bot.now() < self.opened + AWAITED_FOR
    }

    pub fn dismiss_candidates(&mut self) {
        self.dismissed.extend(self.candidates.drain(..).map(|candidate| candidate.record));
    }

    /// Adds the exact matches that the roster has now.
    pub fn look_again(&mut self, bot: &Bot, username: &str) {
        self.suspect(Found::by_name(bot, username).records(), "username matches");
        for key in self.email_keys.clone() {
            self.suspect(
                Found::by_email_key(bot, &key).records(),
                "the email that they sent matches",
            );
        }
    }

    /// Puts `records` ahead of the earlier candidates.
    pub fn suspect(&mut self, mut records: Vec<Record>, clue: &str) {
        records.retain(|record| !self.dismissed.contains(record));
        self.candidates.retain(|candidate| !records.contains(&candidate.record));
        self.candidates.splice(
            0..0,
            records.into_iter().map(|record| Candidate { record, clue: clue.into() }),
        );
        self.candidates.truncate(MOST_CANDIDATES);
    }

    /// Adds those whose name is like `name`, and ahead of them those whose name it is.
    pub fn suspect_name(&mut self, bot: &Bot, name: &str, what: &str) {
        let folded = fold_handle(name);
        let (mut people, mut screeners) = (bot.records.people_like(name), bot.open_screeners());
        people.retain(|person| person.account.is_none());
        screeners.retain(|screener| likeness(&folded, &fold_handle(&screener.handle)).is_some());
        let mut alike = Found { people, screeners }.records();
        alike.retain(|record| {
            !self.dismissed.contains(record)
                && !self.candidates.iter().any(|candidate| candidate.record == *record)
        });
        let room = MOST_CANDIDATES.saturating_sub(self.candidates.len());
        self.candidates.extend(
            alike
                .into_iter()
                .take(room)
                .map(|record| Candidate { record, clue: format!("{what} is similar") }),
        );
        self.suspect(Found::by_name(bot, name).records(), &format!("{what} matches"));
    }
}

/// The people and the unprocessed screeners that something matches exactly.
pub struct Found {
    people: Vec<Arc<Person>>,
    screeners: Vec<Arc<Screener>>,
}

impl Found {
    pub fn by_name(bot: &Bot, name: &str) -> Self {
        let (mut people, folded) = (bot.records.people_named(name), fold_handle(name));
        let mut screeners = bot.records.select(|screener: &Screener| {
            !folded.is_empty() && fold_handle(&screener.handle) == folded
        });
        // A chapter's own aliases may leave out the handle on the screener.
        people.extend(screeners.iter().filter_map(|screener| bot.records.get(screener.person?)));
        people.sort_by_key(|person| person.id);
        people.dedup();
        screeners.retain(|screener| screener.person.is_none());
        Self { people, screeners }
    }

    pub fn by_email_key(bot: &Bot, key: &str) -> Self {
        let mut screeners = bot.open_screeners();
        screeners.retain(|screener| email_key(&screener.email) == key);
        Self { people: bot.records.people_with_email_key(key), screeners }
    }

    /// The one person whom the bot may link by itself.
    pub fn certain(&self) -> Option<&Person> {
        match self.people.as_slice() {
            [only] if may_link_unasked(only) => Some(only),
            _ => None,
        }
    }

    pub fn records(&self) -> Vec<Record> {
        let screeners = self.screeners.iter().map(|screener| Record::Screener(screener.tag()));
        screeners.chain(self.people.iter().map(|person| Record::Person(person.tag()))).collect()
    }
}

pub fn may_link_unasked(person: &Person) -> bool {
    person.account.is_none() && person.status.as_ref().is_some_and(Status::is_advanced_by_link)
}
