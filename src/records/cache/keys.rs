//! Which tables are cached, and the keys by which their rows are found.

use super::any_table::AnyTable;
use super::holders::Identity;
use super::table::TableCache;
use crate::domain::matching::{email_key, fold_handle};
use crate::domain::typed;
use crate::grist::{Cell, Value};
use crate::records::row::{RowId, RowReader};
use crate::records::schema::cells::Names;
use crate::records::schema::packed::Pack;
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

    fn indexed_columns() -> impl Iterator<Item = &'static Column> {
        let declared = Self::FIELDS.iter().filter(|column| column.declared().is_indexed);
        declared.chain(Self::DERIVED_INDEXES)
    }

    /// Returns the keys by which this row is found in a column.
    fn keys_in(&self, column: &Column) -> Vec<Key> {
        if !Self::DERIVED_INDEXES.iter().any(|derived| derived.is(column)) {
            return keys_of(column, self.cell(column));
        }
        let keys = self.derived_keys(column).into_iter().filter(|key| !key.is_empty());
        keys.map(|key| Key::Text(key.into())).collect()
    }
}

/// Special rules for caching a row type. Most types use the defaults.
pub trait Caching {
    /// Whether the rows are fetched only when they are looked up. This suits a table that is seldom
    /// used.
    const IS_LOADED_ON_DEMAND: bool = false;

    /// The columns that are indexed by [`Self::derived_keys`], and not by their own values.
    const DERIVED_INDEXES: &[Column] = &[];

    /// Returns the row's keys in one of the [`Self::DERIVED_INDEXES`].
    fn derived_keys(&self, _column: &Column) -> Vec<String> {
        Vec::new()
    }

    /// Fills in the fields that belong to no column.
    fn complete(&mut self, _cells: &RowReader) {}

    /// Empties the cells that the bot will never look at again. Returns whether the row has such
    /// cells.
    fn drop_unused_cells(&mut self) -> bool {
        false
    }

    /// If this row has been merged into another row, returns the id of that other row.
    fn kept_row(&self) -> Option<i64> {
        None
    }

    /// Returns `None` for a table without UUIDs.
    fn identity(&self) -> Option<Identity<'_>> {
        None
    }
}

/// The keys under which a cell is filed. An empty reference is filed under 0, as Grist stores it.
fn keys_of(column: &Column, cell: Cell) -> Vec<Key> {
    match cell {
        Cell::Text(text) => vec![text.trim().into()],
        Cell::Ref(id) => vec![Key::Row(id)],
        Cell::List(items) => items.into_iter().flat_map(|item| keys_of(column, item)).collect(),
        _ => Vec::from_iter(column.target().map(|_| Key::Row(0))),
    }
}

impl Caching for Person {
    const DERIVED_INDEXES: &[Column] = &[person::ALIASES, person::EMAIL_KEYS, person::FINGERPRINTS];

    fn kept_row(&self) -> Option<i64> {
        self.is_merged().then_some(self.merged_into.into())
    }

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn derived_keys(&self, column: &Column) -> Vec<String> {
        let text = &self.text;
        if column.is(&person::FINGERPRINTS) {
            return Names::unpack(&self.fingerprints, text).into_iter().map(String::from).collect();
        }
        if column.is(&person::ALIASES) {
            let names = Names::unpack(&self.aliases, text).into_iter();
            return names.chain([self.handle.of(text)]).map(fold_handle).collect();
        }
        [self.initial_email.of(text), self.preferred_email.of(text)]
            .into_iter()
            .filter(|address| !address.is_empty())
            .map(|address| email_key(&typed::address(address)))
            .chain(self.email_keys.of(text).split([' ', ',']).map(String::from))
            .collect()
    }
}

impl Caching for Event {
    const DERIVED_INDEXES: &[Column] = &[event::STARTS];

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn derived_keys(&self, _: &Column) -> Vec<String> {
        // Events are filed by the minute, as text that sorts by time. TBD sorts last.
        let minute = self.starts.map(|starts| starts.format("%Y%m%d%H%M").to_string());
        vec![minute.unwrap_or_else(|| "TBD".into())]
    }
}

impl Caching for Donation {
    const DERIVED_INDEXES: &[Column] = &[donation::ORDER];

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn derived_keys(&self, _: &Column) -> Vec<String> {
        Vec::from_iter(self.indexed_order().map(|order| order.to_string()))
    }
}

impl Caching for Rsvp {
    fn complete(&mut self, cells: &RowReader) {
        let is_nameless = self.person == 0 && self.submitted_name.of(&self.text).is_empty();
        self.has_own_answers = is_nameless && cells.has_own_entries(rsvp::TABLE.id);
    }
}

impl Caching for Screener {
    fn drop_unused_cells(&mut self) -> bool {
        let is_processed = self.person != 0 || self.processed;
        if is_processed {
            use screener::{EMAIL, NATIONAL_NUMBER, REFERRED, WHY_JOIN};
            let is_unused = |it: &Column| [WHY_JOIN, REFERRED, EMAIL, NATIONAL_NUMBER].contains(it);
            *self = self.with_cells(&|it| is_unused(it).then_some(Cell::Empty), chrono_tz::UTC);
        }
        is_processed
    }
}

impl Caching for RegionRole {
    const IS_LOADED_ON_DEMAND: bool = true;
}

impl Caching for VettingPoll {
    const IS_LOADED_ON_DEMAND: bool = true;
}

impl Caching for OfficerRole {
    const IS_LOADED_ON_DEMAND: bool = true;
}

impl Caching for HistoryEntry {
    const IS_LOADED_ON_DEMAND: bool = true;
}

impl Caching for Erased {
    const IS_LOADED_ON_DEMAND: bool = true;
}

impl Caching for NationalMember {
    const IS_LOADED_ON_DEMAND: bool = true;
}

impl Caching for UndoRecord {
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
    donations: Donation, capacities: RegionCapacity, region_roles: RegionRole, polls: VettingPoll, offices: OfficerRole,
    history: HistoryEntry, erased: Erased, national: NationalMember, undo: UndoRecord
}
