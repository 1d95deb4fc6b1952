//! The chapter's document, in six parts.
//!
//! `schema` declares the tables, `cache` holds their rows, `read` lets closures look up fresh rows,
//! and `write` makes each change exactly once. `personal` finds everything that is held on one
//! person, and `references` finds every cell that points at a person.

mod cache;
pub(crate) mod personal;
mod read;
pub(crate) mod references;
mod released;
pub mod schema;
mod write;

use std::sync::Arc;

use chrono_tz::Tz;

pub use self::cache::Key;
pub(crate) use self::cache::{Cache, Surprise, Upkeep};
use self::layout::Layout;
pub(crate) use self::read::{
    Lookups, Problem, ProblemKind, Reading, Referable, Returned, Room, RowRef, rows,
};
#[allow(deprecated)]
pub use self::released::*;
pub(crate) use self::schema::row::Record;
pub(crate) use self::schema::{PUBLISHED_WARNING, Personal, fit, tables};
use self::schema_map::SchemaMap;
use self::write::Writer;
pub(crate) use self::write::{
    Attempts, Delivery, Draft, LastWrite, Likeness, Trace, Verdict, Written,
};
pub use self::write::{Change, Fields, Prepared, Witness};
use crate::grist::Client;

/// Which of the declared tables and columns a particular document has.
pub mod layout {
    pub use super::schema::layout::Layout;
}

/// The traits of row types and of their fields.
pub mod row {
    pub use super::schema::cells::{Field, FromCell, Snowflake, Words};
    pub use super::schema::row::{Row, RowId, RowReader};
}

/// The invented rows of `grist init --sample`.
pub mod sample {
    pub use super::schema::sample::*;
}

/// A chapter's own names for the tables and columns.
pub mod schema_map {
    pub use super::schema::map::*;
}

/// The chapter's document.
pub struct Records {
    pub(crate) cache: Arc<Cache>,
    writer: Writer,
}

impl Records {
    pub fn new(grist: Client, map: SchemaMap, zone: Tz) -> Self {
        Self::with_upkeep(grist, map, zone, None)
    }

    pub(crate) fn with_upkeep(
        grist: Client,
        map: SchemaMap,
        zone: Tz,
        upkeep: Option<Upkeep>,
    ) -> Self {
        Self { cache: Arc::new(Cache::new(grist, map, zone, upkeep)), writer: Writer::default() }
    }

    pub fn layout(&self) -> Arc<Layout> {
        self.cache.layout()
    }

    pub fn grist_calls(&self) -> u64 {
        self.cache.grist.calls()
    }

    /// Frees the memory of the tables that an import reads or fills, and everyday commands do not.
    pub(crate) fn unload_lists(&self) {
        use tables::{history_entry, national, undo};
        for table in [national::TABLE, undo::TABLE, history_entry::TABLE] {
            self.cache.unload(table.id);
        }
    }

    /// Loads the document if that has not been done. It costs nothing otherwise.
    pub async fn ready(&self) -> crate::error::Result<()> {
        self.cache.ready().await
    }
}
