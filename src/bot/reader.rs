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
    /// Returns `None` if `look` used a cell that cannot be read, which then stops nothing else.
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
    /// Runs `look` on the document as it is now. It is paused if it uses what cannot be read.
    pub(crate) async fn read<T: Send>(
        &self,
        look: impl Fn(&Reader) -> Result<T> + Sync,
    ) -> Result<T> {
        self.reading(look).await?.strictly()
    }

    /// Runs `look` for the reply to a write that is stored. That reply must not fail, so the cache
    /// answers if Grist does not.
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

    /// Starts fetching what `look` wants from a table that is loaded on demand. Run it beside a read.
    pub(crate) async fn fetch_ahead(&self, look: impl FnOnce(&Reader)) {
        self.records.fetch_ahead(|records| look(&self.reader(records))).await;
    }

    /// Runs `look` on the cache alone, which may be stale. Read again before acting on the result.
    pub(crate) fn cached<T>(&self, look: impl FnOnce(&Reader) -> Result<T>) -> Reading<T> {
        self.records.cached(|records| look(&self.reader(records)))
    }

    /// As [`Self::read`], and the caller decides what to do about cells that cannot be read.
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
