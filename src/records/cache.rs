//! Which tables are cached, and the keys by which their rows are found.

use super::row::{Row, RowId};
use super::schema::*;
use super::table_cache::TableCache;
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
pub(super) type Entry = (&'static str, Key);

/// A row type that the cache holds.
pub trait Cached: Row + Indexed {
    fn table_cache(cache: &Cache) -> &TableCache<Self>;

    // A trait's method cannot be forwarded from `released.rs`.
    #[doc(hidden)]
    #[deprecated = "renamed to `table_cache`"]
    fn shelf(cache: &Cache) -> &TableCache<Self> {
        Self::table_cache(cache)
    }
}

/// The entries under which a row can be found.
pub trait Indexed {
    fn entries(&self) -> Vec<Entry> {
        Vec::new()
    }

    /// Saves memory by dropping the cells that the bot will never look at again.
    fn drop_unused_cells(&mut self) {}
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
        let mut entries = vec![
            entry(donation::KEY, &*self.key),
            entry(donation::TRANSACTION, self.transaction.trim()),
            reference(donation::PERSON, self.person),
        ];
        if let Some(note) = self.order_note() {
            entries.push(entry(donation::NOTES, &*note.order.to_string()));
        }
        entries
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

    fn drop_unused_cells(&mut self) {
        if self.person.is_some() {
            (self.why_join, self.referred, self.region) = Default::default();
        }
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
        /// One cache for each table that the bot reads.
        #[derive(Default)]
        pub struct Cache {
            $($field: TableCache<$row>,)*
        }

        $(impl Cached for $row {
            fn table_cache(cache: &Cache) -> &TableCache<Self> {
                &cache.$field
            }
        })*
    };
}
with_cached_tables!(declare_cache);
