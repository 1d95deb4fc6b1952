//! Which tables are cached, and the keys by which their rows are found.

#![allow(deprecated, reason = "an index is built from the fields as they are")]

use super::identity::Identity;
use super::loading::AnyTable;
use super::row::{Row, RowId, RowReader};
use super::schema::*;
use super::table_cache::TableCache;
use crate::domain::matching::{email_key, fold_handle};
use crate::domain::typed;
use crate::grist::Value;

/// A value by which rows are found.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Row(i64),
    Text(Box<str>),
}

impl Key {
    pub(super) fn is_blank(&self) -> bool {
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

/// What the schema declares of a row type's fields.
pub trait Typed {
    const FIELDS: &[Column];

    /// The row with those of its cells replaced that `written` has.
    fn patched(&self, written: &RowReader) -> Self;
}

/// Something known of a row that its type has no field for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flag {
    /// A screener that was processed, and has no person now.
    Processed,
    /// An RSVP with no name of ours, and answers in the chapter's own columns.
    HasOwnAnswers,
}

impl Flag {
    pub(super) fn column(self) -> Option<Column> {
        (self == Self::Processed).then_some(screener::PROCESSED)
    }
}

/// How the cache keeps a row type.
pub trait Indexed: Typed {
    /// The indexed columns whose keys are the very values in Grist, so that it can filter by them.
    const FILED_AS_STORED: &[&str] = &[];

    /// Columns that are newer than the type, which is released and so cannot gain a field.
    /// [`Records::later_cell`](super::Records) reads them.
    const LATER_COLUMNS: &[Column] = &[];

    /// The entries under which a row can be found.
    fn entries(&self) -> Vec<Entry> {
        Vec::new()
    }

    /// Drops the cells that the bot will never look at again, and returns whether there are any.
    fn drop_unused_cells(&mut self) -> bool {
        false
    }

    fn flag(&self, _cells: &RowReader) -> Option<Flag> {
        None
    }

    /// `None` for a table without UUIDs.
    fn identity(&self) -> Option<Identity<'_>> {
        None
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
    const FILED_AS_STORED: &[&str] = &[person::KEY.id, person::ACCOUNT.id, person::REFERRED_BY.id];
    const LATER_COLUMNS: &[Column] = &[
        person::CLASS_ALERTS,
        person::CLASS_ALERT_REGIONS,
        person::OTHER_NAMES,
        person::NATIONAL_NUMBER_CHECK,
        person::REFERRAL_CONFIRMED,
        person::CONTACT_NOTES,
        person::BUDDY_ASSIGNED,
        person::BUDDY_ACK,
        person::CAPACITY,
    ];

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn entries(&self) -> Vec<Entry> {
        let names = self.aliases.iter().chain([&self.handle]).map(|name| fold_handle(name));
        let addresses = [&self.initial_email, &self.preferred_email]
            .into_iter()
            .filter(|address| !address.is_empty());
        let stored_keys = self.email_keys.split([' ', ',']).map(String::from);
        let email_keys =
            addresses.map(|address| email_key(&typed::address(address))).chain(stored_keys);
        (names.filter(|name| !name.is_empty()).map(|name| entry(person::ALIASES, &*name)))
            .chain(
                email_keys
                    .filter(|key| !key.is_empty())
                    .map(|key| entry(person::EMAIL_KEYS, &*key)),
            )
            .chain([entry(person::KEY, &*self.key), reference(person::ACCOUNT, self.account)])
            .chain(self.referred_by.map(|referrer| entry(person::REFERRED_BY, referrer)))
            .collect()
    }
}

impl Indexed for Account {
    const FILED_AS_STORED: &[&str] = &[account::SNOWFLAKE.id];

    fn entries(&self) -> Vec<Entry> {
        Vec::from_iter(self.snowflake.map(|id| entry(account::SNOWFLAKE, &*id.to_string())))
    }
}

impl Indexed for Event {
    const FILED_AS_STORED: &[&str] = &[event::KEY.id];
    const LATER_COLUMNS: &[Column] = &[event::DURATION, event::SERIES];

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn entries(&self) -> Vec<Entry> {
        // Filed by the minute, as text that sorts by time; TBD sorts last.
        let starts =
            self.starts.map_or("TBD".into(), |starts| starts.format("%Y%m%d%H%M").to_string());
        vec![entry(event::KEY, &*self.key), entry(event::STARTS, &*starts)]
    }
}

impl Indexed for Donation {
    const FILED_AS_STORED: &[&str] =
        &[donation::KEY.id, donation::TRANSACTION.id, donation::PERSON.id];
    const LATER_COLUMNS: &[Column] =
        &[donation::ORDER, donation::FREQUENCY, donation::CURRENCY, donation::RECEIPT];

    fn identity(&self) -> Option<Identity<'_>> {
        Some(self.own_identity())
    }

    fn entries(&self) -> Vec<Entry> {
        let mut entries = vec![
            entry(donation::KEY, &*self.key),
            entry(donation::TRANSACTION, self.transaction.trim()),
            reference(donation::PERSON, self.person),
        ];
        if let Some(note) = self.order_in_notes() {
            entries.push(entry(donation::NOTES, &*note.order.to_string()));
        }
        entries
    }
}

impl Indexed for Rsvp {
    const FILED_AS_STORED: &[&str] = &[rsvp::EVENT.id];

    fn flag(&self, cells: &RowReader) -> Option<Flag> {
        let is_nameless = self.person.is_none() && self.submitted_name.is_empty();
        (is_nameless && cells.has_own_entries(rsvp::TABLE.id)).then_some(Flag::HasOwnAnswers)
    }

    fn entries(&self) -> Vec<Entry> {
        vec![reference(rsvp::EVENT, self.event)]
    }
}

impl Indexed for StatusAction {
    const FILED_AS_STORED: &[&str] = &[status_action::PERSON.id];

    fn entries(&self) -> Vec<Entry> {
        vec![reference(status_action::PERSON, self.person)]
    }
}

impl Indexed for Screener {
    const FILED_AS_STORED: &[&str] = &[screener::PERSON.id];

    fn flag(&self, cells: &RowReader) -> Option<Flag> {
        (self.person.is_none() && cells.read(&screener::PROCESSED)).then_some(Flag::Processed)
    }

    fn entries(&self) -> Vec<Entry> {
        vec![reference(screener::PERSON, self.person)]
    }

    fn drop_unused_cells(&mut self) -> bool {
        if self.person.is_some() {
            let Self { why_join, referred, email, national_number, .. } = self;
            for text in [why_join, referred, email, national_number] {
                *text = String::new();
            }
        }
        self.person.is_some()
    }
}

impl Indexed for Session {
    const LATER_COLUMNS: &[Column] = &[session::NOTES];
}

impl Indexed for Location {}
impl Indexed for RegionCapacity {}

macro_rules! declare_cache {
    ($($field:ident: $row:ty),*) => {
        /// One cache for each table that the bot reads.
        #[derive(Default)]
        pub struct Cache {
            $($field: TableCache<$row>,)*
        }

        impl Cache {
            pub(super) fn tables(&self) -> Vec<&dyn AnyTable> {
                vec![$(&self.$field),*]
            }

            pub(super) fn table_named(&self, id: &str) -> Option<&dyn AnyTable> {
                self.tables().into_iter().find(|table| table.id() == id)
            }
        }

        $(impl Cached for $row {
            fn table_cache(cache: &Cache) -> &TableCache<Self> {
                &cache.$field
            }
        })*
    };
}

declare_cache! {
    people: Person, accounts: Account, statuses: StatusAction, screeners: Screener,
    sessions: Session, events: Event, rsvps: Rsvp, locations: Location,
    donations: Donation, capacities: RegionCapacity
}
