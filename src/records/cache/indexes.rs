//! Which tables are cached, and the keys by which their rows are found.

use super::any_table::AnyTable;
use super::holders::Identity;
use super::table::TableCache;
use crate::domain::matching::{email_key, fold_handle};
use crate::domain::typed;
use crate::grist::{Cell, Value};
use crate::records::row::{RowId, RowReader};
use crate::records::schema::row::Record;
use crate::records::tables::*;

/// A value by which rows are found.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Row(i64),
    Text(Box<str>),
}

impl Key {
    pub(in crate::records) fn is_blank(&self) -> bool {
        matches!(self, Self::Row(0)) || matches!(self, Self::Text(text) if text.is_empty())
    }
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
pub(in crate::records) type Entry = (&'static str, Key);

/// A row type that the cache holds.
pub trait Cached: Record + Caching {
    fn table_cache(tables: &TableCaches) -> &TableCache<Self>;
}

/// What is particular about how the cache keeps a row type. Most types need none of it.
pub trait Caching {
    /// Whether its rows are fetched only when they are looked up, because that is seldom.
    const IS_LOADED_ON_DEMAND: bool = false;

    /// The columns that are indexed by [`Self::derived_entries`], and not by their own values.
    const DERIVED_INDEXES: &[Column] = &[];

    fn derived_entries(&self) -> Vec<Entry> {
        Vec::new()
    }

    /// Fills in the fields that belong to no column.
    fn complete(&mut self, _cells: &RowReader) {}

    /// Drops the cells that the bot will never look at again, and returns whether there are any.
    fn drop_unused_cells(&mut self) -> bool {
        false
    }

    /// Returns `None` for a table without UUIDs.
    fn identity(&self) -> Option<Identity<'_>> {
        None
    }
}

/// The keys under which a cell is filed. An empty reference is filed under 0, as Grist stores it.
pub(in crate::records) fn keys_of(column: &Column, cell: Cell) -> Vec<Key> {
    match cell {
        Cell::Text(text) => vec![text.trim().into()],
        Cell::Ref(id) => vec![Key::Row(id)],
        Cell::List(items) => items.into_iter().flat_map(|item| keys_of(column, item)).collect(),
        _ => Vec::from_iter(column.target().map(|_| Key::Row(0))),
    }
}

/// Every entry under which a row can be found.
pub(super) fn entries_of<R: Cached>(row: &R) -> Vec<Entry> {
    let mut entries = row.derived_entries();
    for column in R::FIELDS.iter().filter(|column| column.declared().is_indexed) {
        entries.extend(keys_of(column, row.cell(column)).into_iter().map(|key| (column.id, key)));
    }
    entries
}

fn entry(column: Column, text: &str) -> Entry {
    (column.id, text.into())
}

impl Caching for Person {
    const DERIVED_INDEXES: &[Column] = &[person::ALIASES, person::EMAIL_KEYS];

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn derived_entries(&self) -> Vec<Entry> {
        let names = self.aliases.iter().chain([&self.handle]);
        let names = names.map(|name| entry(person::ALIASES, &fold_handle(name)));
        let addresses = [&self.initial_email, &self.preferred_email].into_iter();
        let addresses = addresses.filter(|address| !address.is_empty());
        let email_keys = addresses
            .map(|address| email_key(&typed::address(address)))
            .chain(self.email_keys.split([' ', ',']).map(String::from))
            .map(|key| entry(person::EMAIL_KEYS, &key));
        names.chain(email_keys).filter(|(_, key)| !key.is_blank()).collect()
    }
}

impl Caching for Event {
    const DERIVED_INDEXES: &[Column] = &[event::STARTS];

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn derived_entries(&self) -> Vec<Entry> {
        // Events are filed by the minute, as text that sorts by time. TBD sorts last.
        let minute = self.starts.map(|starts| starts.format("%Y%m%d%H%M").to_string());
        vec![entry(event::STARTS, minute.as_deref().unwrap_or("TBD"))]
    }
}

impl Caching for Donation {
    const DERIVED_INDEXES: &[Column] = &[donation::ORDER];

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn derived_entries(&self) -> Vec<Entry> {
        Vec::from_iter(self.indexed_order().map(|order| entry(donation::ORDER, &order.to_string())))
    }
}

impl Caching for Rsvp {
    fn complete(&mut self, cells: &RowReader) {
        let is_nameless = self.person.is_none() && self.submitted_name.is_empty();
        self.has_own_answers = is_nameless && cells.has_own_entries(rsvp::TABLE.id);
    }
}

impl Caching for Screener {
    fn drop_unused_cells(&mut self) -> bool {
        let is_processed = self.person.is_some() || self.processed;
        if is_processed {
            let Self { why_join, referred, email, national_number, .. } = self;
            for text in [why_join, referred, email, national_number] {
                *text = Default::default();
            }
        }
        is_processed
    }
}

impl Caching for RegionRole {
    const IS_LOADED_ON_DEMAND: bool = true;
}

impl Caching for Account {}
impl Caching for Location {}
impl Caching for RegionCapacity {}
impl Caching for Session {}
impl Caching for StatusAction {}

macro_rules! cached_tables {
    ($($field:ident: $row:ty),*) => {
        /// One cache for each table that the bot reads.
        #[derive(Default)]
        pub struct TableCaches {
            $($field: TableCache<$row>,)*
        }

        impl TableCaches {
            pub(in crate::records) fn all(&self) -> impl Iterator<Item = &dyn AnyTable> {
                [$(&self.$field as &dyn AnyTable),*].into_iter()
            }

            pub(in crate::records) fn named(&self, id: &str) -> Option<&dyn AnyTable> {
                self.all().find(|table| table.id() == id)
            }
        }

        $(impl Cached for $row {
            fn table_cache(tables: &TableCaches) -> &TableCache<Self> {
                &tables.$field
            }
        })*
    };
}

cached_tables! {
    people: Person, accounts: Account, statuses: StatusAction, screeners: Screener,
    sessions: Session, events: Event, rsvps: Rsvp, locations: Location,
    donations: Donation, capacities: RegionCapacity, region_roles: RegionRole
}
