//! The people and the unprocessed screeners that a joiner's name or address fits.

use crate::discord::Newcomer;
use crate::domain::joiners::may_link_unasked;
use crate::domain::matching::{email_key, fold_handle, likeness};
use crate::features::intake::screeners::find;
use crate::features::prelude::*;
use crate::people::flags;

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
    pub fn of_name(reader: &Reader, name: &str) -> Self {
        let folded = fold_handle(name);
        let mut screeners = reader.records.select(|screener: &Screener| {
            !folded.is_empty() && fold_handle(screener.handle()) == folded
        });
        let mut people = reader.records.people_named(name);
        // A chapter's own aliases may leave out the handle on the screener.
        people.extend(
            screeners.iter().filter_map(|screener| {
                reader.records.get(reader.if_readable(|| screener.person())??)
            }),
        );
        people.sort_by_key(|person| person.id);
        people.dedup();
        screeners.retain(|screener| find::is_open(reader, screener));
        Self { people, screeners }
    }

    /// Finds the people with a similar name who have no account yet.
    pub fn like_name(reader: &Reader, name: &str) -> Self {
        let folded = fold_handle(name);
        let mut people = reader.records.people_like(name);
        people.retain(|person| person.account().is_none());
        let mut screeners = find::open(reader);
        screeners.retain(|screener| likeness(&folded, &fold_handle(screener.handle())).is_some());
        Self { people, screeners }
    }

    pub fn of_email_keys(reader: &Reader, keys: &[String]) -> Self {
        let mut screeners = find::open(reader);
        screeners.retain(|screener| {
            keys.contains(&email_key(&screener.address()))
                || keys.contains(&email_key(screener.email()))
        });
        Self { people: reader.records.people_with_any_email_key(keys), screeners }
    }

    /// The one person to whom the bot may link this account by itself.
    pub fn person_to_auto_link(&self, reader: &Reader, account: &Newcomer) -> Option<Arc<Person>> {
        let [only] = self.people.as_slice() else { return None };
        let may_link = may_link_unasked(only.account().is_some(), only.status())
            && warnings(reader, account, Some(only)).is_empty();
        may_link.then(|| only.clone())
    }

    pub fn records(&self) -> Vec<Record> {
        let screeners = self.screeners.iter().map(|screener| Record::Screener(screener.to_ref()));
        screeners.chain(self.people.iter().map(|person| Record::Person(person.to_ref()))).collect()
    }
}

/// Returns warnings that the account, or the person it would be linked to, may be someone who was
/// turned away.
pub fn warnings(reader: &Reader, account: &Newcomer, person: Option<&Person>) -> Vec<String> {
    let mut warnings = person.map_or(Vec::new(), |person| flags::warnings(reader, person));
    warnings.extend(flags::account_warnings(reader, account.user.get()));
    for name in [&account.username, &account.display] {
        let mut new = flags::name_warnings(reader, name);
        new.retain(|warning| !warnings.contains(warning));
        warnings.extend(new);
    }
    warnings
}
