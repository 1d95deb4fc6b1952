//! Reading the records.
//!
//! Rows can be looked up only through a [`Reader`], and a reader is only lent to a closure. The
//! closure may run several times, so a reader cannot write to Grist or send anything.

use std::ops::Deref;
use std::sync::Arc;

use super::{Bot, Chapter};
use crate::error::Result;
use crate::records::{Lookups, Reading};

/// The chapter with its records, for code that only reads.
#[derive(Clone)]
pub(crate) struct Reader {
    chapter: Arc<Chapter>,
    pub records: Lookups,
}

impl Reader {
    /// Returns `None` if `look` used a cell that cannot be read. The unreadable cell then does not
    /// pause the rest of the work.
    pub fn if_readable<T>(&self, look: impl FnOnce() -> T) -> Option<T> {
        self.records.if_readable(look)
    }
}

impl Deref for Reader {
    type Target = Chapter;

    fn deref(&self) -> &Chapter {
        &self.chapter
    }
}

impl AsRef<Lookups> for Reader {
    fn as_ref(&self) -> &Lookups {
        &self.records
    }
}

impl Bot {
    /// Runs `look` on the document as it is now. If `look` uses a column or a cell that cannot be
    /// read, the result is a pause error.
    pub(crate) async fn read<T: Send>(
        &self,
        look: impl Fn(&Reader) -> Result<T> + Sync,
    ) -> Result<T> {
        self.reading(look).await?.strictly()
    }

    /// Runs `look` to build the reply to a write that is already stored. That reply must not fail,
    /// so the cache is used if Grist does not answer.
    pub(crate) async fn read_back<T: Send>(
        &self,
        look: impl Fn(&Reader) -> Result<T> + Sync,
    ) -> Result<T> {
        let reading = self.reading(&look).await.unwrap_or_else(|error| {
            tracing::warn!(%error, "a write was stored but could not be read back");
            self.cached(look)
        });
        reading.ignoring_gaps()
    }

    /// Fetches the rows that `look` wants from a table that is loaded on demand. Run this at the
    /// same time as a read, to save a round trip.
    pub(crate) async fn fetch_ahead(&self, look: impl FnOnce(&Reader)) {
        self.records.fetch_ahead(|records| look(&self.reader(records))).await;
    }

    /// Runs `look` on the cache alone, which may be stale. Read again before acting on the result.
    pub(crate) fn cached<T>(&self, look: impl FnOnce(&Reader) -> Result<T>) -> Reading<T> {
        self.records.cached(|records| look(&self.reader(records)))
    }

    /// Reads like [`Self::read`], but lets the caller decide what to do about cells that cannot be
    /// read.
    pub(crate) async fn reading<T: Send>(
        &self,
        look: impl Fn(&Reader) -> Result<T> + Sync,
    ) -> Result<Reading<T>> {
        self.records.read(|records| look(&self.reader(records))).await
    }

    pub(super) fn reader(&self, records: &Lookups) -> Reader {
        Reader { chapter: self.chapter().clone(), records: records.clone() }
    }
}
