//! The rows in memory, with the indexes that lookups and autocomplete use.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use parking_lot::RwLock;

use super::row::{Row, RowId};
use super::schema::*;
use crate::domain::matching::{email_key, fold_handle};
use crate::grist::Value;

/// A value by which rows are found.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Row(i64),
    Text(Box<str>),
}

impl<Id: RowId> From<Id> for Key {
    fn from(id: Id) -> Self {
        Self::Row(id.get())
    }
}

impl From<&str> for Key {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<Key> for Value {
    fn from(key: Key) -> Self {
        match key {
            Key::Row(id) => Self::Ref(id),
            Key::Text(text) => Self::Text(text.into()),
        }
    }
}

/// A column's id, and a value under which a row is filed.
type Entry = (&'static str, Key);

/// A row type that the cache holds.
pub trait Cached: Row + Indexed {
    fn shelf(cache: &Cache) -> &Shelf<Self>;
}

/// The entries under which a row can be found.
pub trait Indexed {
    fn entries(&self) -> Vec<Entry> {
        Vec::new()
    }
}

fn entry(column: Column, key: impl Into<Key>) -> Entry {
    (column.id, key.into())
}

/// An empty reference is filed under 0, as Grist stores it.
fn reference(column: Column, id: Option<impl RowId>) -> Entry {
    (column.id, Key::Row(id.map_or(0, RowId::get)))
}

impl Indexed for Person {
    fn entries(&self) -> Vec<Entry> {
        let names = self.aliases.iter().chain([&self.handle]).map(|name| fold_handle(name));
        let addresses = [&self.initial_email, &self.preferred_email]
            .into_iter()
            .filter(|address| !address.is_empty());
        let stored_keys = self.email_keys.split([' ', ',']).map(String::from);
        let email_keys = addresses.map(|address| email_key(address)).chain(stored_keys);
        (names.filter(|name| !name.is_empty()).map(|name| entry(person::ALIASES, &*name)))
            .chain(
                email_keys
                    .filter(|key| !key.is_empty())
                    .map(|key| entry(person::EMAIL_KEYS, &*key)),
            )
            .chain([entry(person::KEY, &*self.key), reference(person::ACCOUNT, self.account)])
            .collect()
    }
}

impl Indexed for Account {
    fn entries(&self) -> Vec<Entry> {
        Vec::from_iter(self.snowflake.map(|id| entry(account::SNOWFLAKE, &*id.to_string())))
    }
}

impl Indexed for Event {
    fn entries(&self) -> Vec<Entry> {
        // Filed by the minute, as text that sorts by time; TBD sorts last.
        let starts =
            self.starts.map_or("TBD".into(), |starts| starts.format("%Y%m%d%H%M").to_string());
        vec![entry(event::KEY, &*self.key), entry(event::STARTS, &*starts)]
    }
}

impl Indexed for Donation {
    fn entries(&self) -> Vec<Entry> {
        vec![
            entry(donation::KEY, &*self.key),
            entry(donation::TRANSACTION, self.transaction.trim()),
            reference(donation::PERSON, self.person),
        ]
    }
}

impl Indexed for Rsvp {
    fn entries(&self) -> Vec<Entry> {
        vec![reference(rsvp::EVENT, self.event)]
    }
}

impl Indexed for StatusAction {
    fn entries(&self) -> Vec<Entry> {
        vec![reference(status_action::PERSON, self.person)]
    }
}

impl Indexed for Screener {
    fn entries(&self) -> Vec<Entry> {
        vec![reference(screener::PERSON, self.person)]
    }
}

impl Indexed for Session {}
impl Indexed for Location {}
impl Indexed for RegionCapacity {}

/// Calls a macro with every cached table, so that the list stands once.
macro_rules! with_cached_tables {
    ($macro:ident) => {
        $macro! {
            people: Person, accounts: Account, statuses: StatusAction, screeners: Screener,
            sessions: Session, events: Event, rsvps: Rsvp, locations: Location,
            donations: Donation, capacities: RegionCapacity
        }
    };
}
pub(super) use with_cached_tables;

macro_rules! declare_cache {
    ($($field:ident: $row:ty),*) => {
        /// One shelf for each table that the bot reads.
        #[derive(Default)]
        pub struct Cache {
            $($field: Shelf<$row>,)*
        }

        $(impl Cached for $row {
            fn shelf(cache: &Cache) -> &Shelf<Self> {
                &cache.$field
            }
        })*
    };
}
with_cached_tables!(declare_cache);

/// Which rows a read asked for. Those that it did not return are gone from there.
pub(super) enum Scope {
    All,
    Ids(Vec<i64>),
    Filed(Entry),
}

/// The rows of one table.
pub struct Shelf<R>(RwLock<Contents<R>>);

struct Contents<R> {
    /// Each row has the ticket of the read that brought it, so a slow read never undoes a later one.
    rows: BTreeMap<i64, (u64, Arc<R>)>,
    index: BTreeSet<(Entry, i64)>,
}

impl<R> Default for Shelf<R> {
    fn default() -> Self {
        Self(RwLock::new(Contents { rows: BTreeMap::new(), index: BTreeSet::new() }))
    }
}

impl<R: Cached> Shelf<R> {
    pub(super) fn get(&self, id: i64) -> Option<Arc<R>> {
        self.0.read().rows.get(&id).map(|(_, row)| row.clone())
    }

    pub(super) fn select(&self, wanted: impl Fn(&R) -> bool) -> Vec<Arc<R>> {
        self.0
            .read()
            .rows
            .values()
            .filter(|(_, row)| wanted(row))
            .map(|(_, row)| row.clone())
            .collect()
    }

    /// Up to `most` different rows, in the order of their keys, from `first` while `wanted` holds.
    pub(super) fn scan(
        &self,
        first: Entry,
        most: usize,
        wanted: impl Fn(&Key) -> bool,
    ) -> Vec<Arc<R>> {
        let (contents, column, mut seen) = (self.0.read(), first.0, HashSet::new());
        (contents.index.range((first, i64::MIN)..))
            .take_while(|((filed_under, key), _)| *filed_under == column && wanted(key))
            .filter(|(_, id)| seen.insert(*id))
            .filter_map(|(_, id)| Some(contents.rows.get(id)?.1.clone()))
            .take(most)
            .collect()
    }

    /// The cached row if it is equal, so that a reload holds each unchanged row only once.
    pub(super) fn share(&self, row: R) -> Arc<R> {
        self.get(row.id().get()).filter(|cached| **cached == row).unwrap_or_else(|| Arc::new(row))
    }

    pub(super) fn install(&self, ticket: u64, scope: Scope, rows: &[Arc<R>]) {
        let mut contents = self.0.write();
        for row in rows {
            contents.replace(ticket, row.id().get(), Some(row));
        }
        let asked_for = match scope {
            Scope::All => contents.rows.keys().copied().collect(),
            Scope::Ids(ids) => ids,
            Scope::Filed(entry) => contents
                .index
                .range((entry.clone(), i64::MIN)..=(entry, i64::MAX))
                .map(|(_, id)| *id)
                .collect(),
        };
        for id in asked_for {
            contents.replace(ticket, id, None);
        }
    }
}

impl<R: Cached> Contents<R> {
    fn replace(&mut self, ticket: u64, id: i64, row: Option<&Arc<R>>) {
        match self.rows.get_mut(&id) {
            Some((held, _)) if *held >= ticket => return,
            Some((held, old)) if row.is_some_and(|row| Arc::ptr_eq(old, row)) => {
                return *held = ticket;
            }
            _ => {}
        }
        for entry in self.rows.remove(&id).map(|(_, old)| old.entries()).unwrap_or_default() {
            self.index.remove(&(entry, id));
        }
        if let Some(row) = row {
            self.index.extend(row.entries().into_iter().map(|entry| (entry, id)));
            self.rows.insert(id, (ticket, row.clone()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(id: i64, nickname: &str) -> Arc<Location> {
        Arc::new(Location {
            id: LocationId(id),
            nickname: nickname.into(),
            url: String::new(),
            default_for: vec![],
        })
    }

    #[test]
    fn a_slow_reload_does_not_undo_a_later_write() {
        let shelf = Shelf::default();
        shelf.install(1, Scope::All, &[place(1, "old"), place(2, "deleted")]);
        shelf.install(3, Scope::Ids(vec![1, 3]), &[place(1, "new"), place(3, "added")]);
        shelf.install(2, Scope::All, &[place(1, "old")]);
        assert_eq!(shelf.select(|_| true), [place(1, "new"), place(3, "added")]);
    }
}
