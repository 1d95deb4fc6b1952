//! Naming a row in a button, a job or a mark.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::cache::Cached;
use super::reading::ignoring_gaps;
use super::row::{Row, RowId};
use super::schema::*;
use super::store::Records;
use crate::error::{Error, Result};
use crate::journal::MarkKey;

/// A name for a row that outlives a reply. Grist reuses row ids, so it is the row's UUID, or else
/// `id#creation time`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub(crate) struct RowRef<R> {
    text: String,
    #[serde(skip)]
    row: PhantomData<fn() -> R>,
}

/// A row that a [`RowRef`] can name.
pub(crate) trait Referable: Cached {
    const UUID: Option<Column> = None;

    fn to_ref(&self) -> RowRef<Self>;
}

macro_rules! referable_by_uuid {
    ($($row:ty: $column:expr),*) => {$(
        impl Referable for $row {
            const UUID: Option<Column> = Some($column);

            fn to_ref(&self) -> RowRef<Self> {
                if self.key().is_empty() {
                    RowRef::new(format!("{}#", self.id))
                } else {
                    RowRef::new(self.key())
                }
            }
        }
    )*};
}
referable_by_uuid!(Person: person::KEY, Event: event::KEY, Donation: donation::KEY);

impl Referable for Screener {
    fn to_ref(&self) -> RowRef<Self> {
        RowRef::dated(self.id, self.created())
    }
}

impl Referable for Rsvp {
    fn to_ref(&self) -> RowRef<Self> {
        RowRef::dated(self.id, self.created())
    }
}

impl<R> RowRef<R> {
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), row: PhantomData }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }
}

impl<R: Row> RowRef<R> {
    fn dated(id: R::Id, created: Option<DateTime<Utc>>) -> Self {
        let created = created.map_or(0, |created| created.timestamp_millis());
        Self::new(format!("{}#{created}", id.get()))
    }

    fn row_id(&self) -> Option<R::Id> {
        self.text.split_once('#')?.0.parse().ok().map(RowId::new)
    }
}

// Written out, because deriving these would demand them of `R` too.
impl<R> Clone for RowRef<R> {
    fn clone(&self) -> Self {
        Self::new(&self.text)
    }
}

impl<R> PartialEq for RowRef<R> {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl<R> Eq for RowRef<R> {}

impl<R> PartialOrd for RowRef<R> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<R> Ord for RowRef<R> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.text.cmp(&other.text)
    }
}

impl<R> fmt::Display for RowRef<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl<R: 'static> MarkKey for RowRef<R> {
    fn encode(&self) -> String {
        self.text.clone()
    }

    fn decode(text: &str) -> Option<Self> {
        Some(Self::new(text))
    }
}

impl Records {
    /// The row that a button, a job, a mark or a typed code means.
    pub(crate) fn by_ref<R: Referable>(&self, wanted: &RowRef<R>) -> Option<Arc<R>> {
        if let Some(id) = wanted.row_id() {
            let is_by_id_alone = wanted.as_str().ends_with('#');
            let is_it = |row: &Arc<R>| {
                row.to_ref() == *wanted || (is_by_id_alone && self.was_keyless(&**row))
            };
            return self.get(id).filter(is_it);
        }
        let uuid = R::UUID.filter(|_| !wanted.as_str().is_empty())?;
        // Reading the row that the cache knows is enough: a copy of it gets another UUID.
        let known = R::table_cache(&self.cache).filed_under(uuid, &wanted.as_str().into());
        let holders = match known.as_slice() {
            [only] => Vec::from_iter(self.get(only.id())),
            _ => self.find(uuid, wanted.as_str()),
        };
        // Using each one's UUID pauses the caller if a copy could not be given its own.
        let holders: Vec<_> = holders.into_iter().filter(|row| row.to_ref() == *wanted).collect();
        holders.into_iter().next()
    }

    /// That row, or a refusal that says that it was deleted.
    pub(crate) fn require_row<R: Referable>(&self, wanted: &RowRef<R>) -> Result<Arc<R>> {
        self.by_ref(wanted).ok_or_else(deleted::<R>)
    }

    /// Where an admin finds that row, as far as the cache knows.
    pub(crate) fn place_of<R: Referable>(&self, wanted: &RowRef<R>) -> String {
        let id =
            self.cached(|| Ok(ignoring_gaps(|| self.by_ref(wanted).map(|row| row.id().get()))));
        let table = self.layout().map.table(R::TABLE.id).to_owned();
        match id {
            Ok(Some(id)) => format!("{table} row {id}"),
            _ => format!("the row of {table} with the id {wanted}"),
        }
    }

    /// A row that was read earlier, as it is now.
    pub(crate) fn again<R: Referable>(&self, row: &R) -> Result<Arc<R>> {
        self.require_row(&row.to_ref())
    }

    /// `None` for a row that is gone, and empty for a table whose rows have no lasting name.
    pub(super) fn ref_of(&self, table: &str, id: i64) -> Option<String> {
        fn named<R: Referable>(records: &Records, id: i64) -> Option<String> {
            Some(records.get(R::Id::new(id))?.to_ref().text)
        }
        match table {
            _ if table == person::TABLE.id => named::<Person>(self, id),
            _ if table == event::TABLE.id => named::<Event>(self, id),
            _ if table == donation::TABLE.id => named::<Donation>(self, id),
            _ if table == screener::TABLE.id => named::<Screener>(self, id),
            _ if table == rsvp::TABLE.id => named::<Rsvp>(self, id),
            _ => Some(String::new()),
        }
    }
}

fn deleted<R: Row>() -> Error {
    Error::mistake(format!(
        "That row of `{}` has been deleted from Grist, so nothing was changed.",
        R::TABLE.id
    ))
}
