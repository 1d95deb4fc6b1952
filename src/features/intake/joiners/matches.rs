//! The people and the unprocessed screeners that a joiner's name or address fits.

use crate::domain::joiners::may_link_unasked;
use crate::domain::matching::{email_key, fold_handle, likeness};
use crate::features::intake::screeners;
use crate::features::prelude::*;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Record {
    Person(RowRef<Person>),
    Screener(RowRef<Screener>),
}

pub struct Matches {
    people: Vec<Arc<Person>>,
    screeners: Vec<Arc<Screener>>,
}

impl Matches {
    pub fn of_name(bot: &Bot, name: &str) -> Self {
        let folded = fold_handle(name);
        let mut screeners = bot.records.select(|screener: &Screener| {
            !folded.is_empty() && fold_handle(screener.handle()) == folded
        });
        let mut people = bot.records.people_named(name);
        // A chapter's own aliases may leave out the handle on the screener.
        people.extend(
            screeners
                .iter()
                .filter_map(|screener| bot.records.get(if_readable(|| screener.person())??)),
        );
        people.sort_by_key(|person| person.id);
        people.dedup();
        screeners.retain(|screener| screeners::find::is_open(bot, screener));
        Self { people, screeners }
    }

    /// Only those who have no account yet.
    pub fn like_name(bot: &Bot, name: &str) -> Self {
        let folded = fold_handle(name);
        let mut people = bot.records.people_like(name);
        people.retain(|person| person.account().is_none());
        let mut screeners = screeners::find::open(bot);
        screeners.retain(|screener| likeness(&folded, &fold_handle(screener.handle())).is_some());
        Self { people, screeners }
    }

    pub fn of_email_key(bot: &Bot, key: &str) -> Self {
        let mut screeners = screeners::find::open(bot);
        screeners.retain(|screener| email_key(screener.email()) == key);
        Self { people: bot.records.people_with_email_key(key), screeners }
    }

    /// The one person whom the bot may link by itself.
    pub fn certain(&self) -> Option<Arc<Person>> {
        match self.people.as_slice() {
            [only] if may_link_unasked(only.account().is_some(), only.status()) => {
                Some(only.clone())
            }
            _ => None,
        }
    }

    pub fn records(&self) -> Vec<Record> {
        let screeners = self.screeners.iter().map(|screener| Record::Screener(screener.to_ref()));
        screeners.chain(self.people.iter().map(|person| Record::Person(person.to_ref()))).collect()
    }
}
