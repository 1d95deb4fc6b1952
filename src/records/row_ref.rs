//! Naming a row in a button, a job or a mark.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::cache::Cached;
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
                if self.key.is_empty() {
                    RowRef::new(format!("{}#", self.id))
                } else {
                    RowRef::new(&self.key)
                }
            }
        }
    )*};
}
referable_by_uuid!(Person: person::KEY, Event: event::KEY, Donation: donation::KEY);

impl Referable for Screener {
    fn to_ref(&self) -> RowRef<Self> {
        RowRef::dated(self.id, self.created)
    }
}

impl Referable for Rsvp {
    fn to_ref(&self) -> RowRef<Self> {
        RowRef::dated(self.id, self.created)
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
    pub(crate) fn cached_by_ref<R: Referable>(&self, wanted: &RowRef<R>) -> Option<Arc<R>> {
        match wanted.row_id() {
            Some(id) => self.get(id).filter(|row| row.to_ref() == *wanted),
            None => self.find(R::UUID?, wanted.as_str()).into_iter().next(),
        }
    }

    pub(crate) async fn fetch_by_ref<R: Referable>(
        &self,
        wanted: &RowRef<R>,
    ) -> Result<Option<Arc<R>>> {
        Ok(match (wanted.row_id(), R::UUID) {
            (Some(id), _) => self.fetch(id).await?.filter(|row| row.to_ref() == *wanted),
            (None, Some(uuid)) => self.fetch_where(uuid, wanted.as_str()).await?.into_iter().next(),
            (None, None) => None,
        })
    }

    /// The cached row, or a refusal that says that it was deleted.
    pub(crate) fn require_cached<R: Referable>(&self, wanted: &RowRef<R>) -> Result<Arc<R>> {
        self.cached_by_ref(wanted).ok_or_else(deleted::<R>)
    }

    /// The row as it is in Grist now, or the same refusal.
    pub(crate) async fn require_fresh<R: Referable>(&self, wanted: &RowRef<R>) -> Result<Arc<R>> {
        self.fetch_by_ref(wanted).await?.ok_or_else(deleted::<R>)
    }

    /// [`Self::require_fresh`], for a row that was read earlier.
    pub(crate) async fn fetch_again<R: Referable>(&self, row: &R) -> Result<Arc<R>> {
        self.require_fresh(&row.to_ref()).await
    }
}

fn deleted<R: Row>() -> Error {
    Error::mistake(format!(
        "That row of `{}` has been deleted from Grist, so nothing was changed.",
        R::TABLE.id
    ))
}
