//! Naming a row in a button, a job or a mark.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::Lookups;
use crate::error::{Error, Result};
use crate::journal::{Lifetime, Mark, MarkKey};
use crate::records::Records;
use crate::records::cache::{Cached, HOLDER, Holder};
use crate::records::row::{Row, RowId};
use crate::records::tables::*;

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

// These are written out, because a derive would require the same traits of `R`.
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

impl Lookups {
    /// The row that a button, a job, a mark or a typed code means. After a merge, that is the row
    /// which was kept.
    pub(crate) fn by_ref<R: Referable>(&self, wanted: &RowRef<R>) -> Option<Arc<R>> {
        self.by_own_ref(wanted).map(|row| self.kept(row))
    }

    /// Returns the row that has this name, without following a merge to the row that was kept.
    pub(crate) fn by_own_ref<R: Referable>(&self, wanted: &RowRef<R>) -> Option<Arc<R>> {
        if let Some(id) = wanted.row_id() {
            let is_by_id_alone = wanted.as_str().ends_with('#');
            let is_it = |row: &Arc<R>| {
                row.to_ref() == *wanted || (is_by_id_alone && self.cache.was_keyless(&**row))
            };
            return self.get(id).filter(is_it);
        }
        let uuid = R::UUID.filter(|_| !wanted.as_str().is_empty())?;
        // If the cache knows one row with the UUID, checking that row is enough. Any new copy of
        // the row will be given another UUID.
        let known = self.cache.table::<R>().filed_under(uuid, &wanted.as_str().into());
        let holders = match known.as_slice() {
            [only] => Vec::from_iter(self.get(only.id())),
            _ => self.find(uuid, wanted.as_str()),
        };
        // `to_ref` reads each row's UUID, which pauses the caller if a copy still shares the UUID.
        let holders: Vec<_> = holders.into_iter().filter(|row| row.to_ref() == *wanted).collect();
        holders.into_iter().next()
    }

    /// As [`Self::by_ref`], but a missing row is a refusal which says that the row was deleted.
    pub(crate) fn require_row<R: Referable>(&self, wanted: &RowRef<R>) -> Result<Arc<R>> {
        self.by_ref(wanted).ok_or_else(deleted::<R>)
    }

    /// Returns the present state of a row that was read earlier.
    pub(crate) fn again<R: Referable>(&self, row: &R) -> Result<Arc<R>> {
        self.require_row(&row.to_ref())
    }
}

impl Records {
    /// Says where in Grist an admin can find the row, as far as the cache knows.
    pub(crate) fn place_of<R: Referable>(&self, wanted: &RowRef<R>) -> String {
        let row = self.cached(|lookups| Ok(lookups.by_ref(wanted))).ignoring_gaps();
        let table = self.layout().map.table(R::TABLE.id).to_owned();
        match row {
            Ok(Some(row)) => format!("{table} row {}", row.id().get()),
            _ => format!("the row of {table} with the id {wanted}"),
        }
    }

    /// The mark that says which row holds a UUID. It is needed while any row has that UUID.
    pub(crate) const fn holder_mark<Context: AsRef<Lookups>>()
    -> Mark<(String, String), Holder, Context> {
        HOLDER.lasting(Lifetime::While(|context, (key, _)| {
            let lookups = context.as_ref();
            Ok(!lookups.find::<Person>(person::KEY, &**key).is_empty()
                || !lookups.find::<Event>(event::KEY, &**key).is_empty()
                || !lookups.find::<Donation>(donation::KEY, &**key).is_empty())
        }))
    }
}

fn deleted<R: Row>() -> Error {
    Error::mistake(format!(
        "That row of `{}` has been deleted from Grist, so nothing was changed.",
        R::TABLE.id
    ))
}
