//! Reading: from the cache for lookups, and fresh from Grist for whatever decides a write.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Instant;

use chrono_tz::Tz;
use parking_lot::RwLock;
use serde_json::json;

use super::cache::{Cache, Cached, Key, with_cached_tables};
use super::layout::Layout;
use super::row::{Row, RowId, RowReader};
use super::schema::*;
use super::schema_map::SchemaMap;
use super::table_cache::Scope;
use crate::error::{Error, Result};
use crate::grist::{Client, Filter, GristError, Value};

/// Keeps a filter's URL well inside what servers accept.
const IDS_PER_READ: usize = 200;
/// More rows than anyone adds by hand between two checks for changes.
const NEWEST_LOOKED_FOR: i64 = 50;

/// The chapter's document.
pub struct Records {
    pub(super) grist: Client,
    pub(super) zone: Tz,
    pub(super) cache: Cache,
    layout: RwLock<Arc<Layout>>,
    reads_begun: AtomicU64,
    /// How often the cache has been marked stale. If that happens during a reload, it stays stale.
    stale_count: AtomicU64,
    stale_count_when_loaded: AtomicU64,
    /// Holding it keeps loads from overlapping.
    last_load: tokio::sync::Mutex<LastLoad>,
}

#[derive(Default)]
struct LastLoad {
    /// The document's state at the last load that succeeded.
    state: String,
    failure: Option<(Instant, GristError)>,
}

impl Records {
    pub fn new(grist: Client, map: SchemaMap, zone: Tz) -> Self {
        Self {
            grist,
            zone,
            cache: Cache::default(),
            layout: RwLock::new(Arc::new(Layout::new(map, Vec::new()))),
            reads_begun: AtomicU64::new(1),
            stale_count: AtomicU64::new(1),
            stale_count_when_loaded: AtomicU64::new(0),
            last_load: tokio::sync::Mutex::default(),
        }
    }

    pub fn layout(&self) -> Arc<Layout> {
        self.layout.read().clone()
    }

    pub fn grist_calls(&self) -> u64 {
        self.grist.calls()
    }

    /// Makes sure that the cache can be trusted. It costs nothing when it can.
    pub async fn ready(&self) -> Result<()> {
        if self.is_stale() { self.take_turn_to_load(Self::is_stale).await } else { Ok(()) }
    }

    /// Asks Grist, in one call, whether anything has changed, and loads everything if so.
    pub async fn check_for_changes(&self) -> Result<()> {
        self.take_turn_to_load(|_| true).await
    }

    /// If a load fails while others are waiting for it, they get its error and do not try again.
    async fn take_turn_to_load(&self, is_needed: fn(&Self) -> bool) -> Result<()> {
        let arrived = Instant::now();
        let mut last = self.last_load.lock().await;
        match &last.failure {
            _ if !is_needed(self) => Ok(()),
            Some((ended, error)) if *ended > arrived => Err(error.clone().into()),
            _ => {
                let loaded = self.load_if_changed(&mut last.state).await;
                last.failure = loaded.clone().err().map(|error| (Instant::now(), error));
                Ok(loaded?)
            }
        }
    }

    /// Has the next use load everything: formulas over `TODAY()` change without an edit.
    pub(crate) fn mark_stale(&self) {
        self.stale_count.fetch_add(1, SeqCst);
    }

    fn is_stale(&self) -> bool {
        self.stale_count.load(SeqCst) > self.stale_count_when_loaded.load(SeqCst)
    }

    async fn load_if_changed(&self, loaded_state: &mut String) -> Result<(), GristError> {
        let stale_count = self.stale_count.load(SeqCst);
        if self.is_stale() {
            // A write from before a crash or a timeout may still be under way.
            self.grist.finish_writes().await?;
        }
        let state = self.grist.state().await?;
        if state == *loaded_state && !self.is_stale() {
            return Ok(());
        }
        let layout = Layout::new(self.layout().map.clone(), self.grist.tables().await?);
        *self.layout.write() = Arc::new(layout);
        // One table at a time, so that only one reply is ever in memory.
        macro_rules! load {
            ($($field:ident: $row:ty),*) => { $(self.load::<$row>().await?;)* };
        }
        with_cached_tables!(load);
        *loaded_state = state;
        self.stale_count_when_loaded.store(stale_count, SeqCst);
        Ok(())
    }

    async fn load<R: Cached>(&self) -> Result<(), GristError> {
        if self.layout().table(R::TABLE.id).is_some() {
            self.read::<R>(Scope::All, Filter::new()).await?;
        }
        Ok(())
    }

    /// Reads the named rows again, after a write or a webhook. An uncached table is skipped.
    pub async fn reread(&self, table: &str, ids: &[i64]) -> Result<()> {
        macro_rules! reread {
            ($($field:ident: $row:ty),*) => { $(if table == <$row>::TABLE.id {
                self.read_ids::<$row>(ids).await?;
            })* };
        }
        with_cached_tables!(reread);
        Ok(())
    }

    /// A cached row. A dangling reference gives `None`.
    pub fn get<Id: RowId<Row: Cached>>(&self, id: Id) -> Option<Arc<Id::Row>> {
        Id::Row::table_cache(&self.cache).get(id.get())
    }

    /// The cached rows that are `wanted`, in the order of their ids.
    pub fn select<R: Cached>(&self, wanted: impl Fn(&R) -> bool) -> Vec<Arc<R>> {
        R::table_cache(&self.cache).select(wanted)
    }

    /// The cached rows that are filed under a column's value, in the order of their ids.
    pub fn find<R: Cached>(&self, column: Column, key: impl Into<Key>) -> Vec<Arc<R>> {
        let key = key.into();
        R::table_cache(&self.cache)
            .scan((column.id, key.clone()), usize::MAX, |filed| *filed == key)
    }

    /// A row, fresh.
    pub async fn fetch<Id: RowId<Row: Cached>>(&self, id: Id) -> Result<Option<Arc<Id::Row>>> {
        Ok(self.read_ids(&[id.get()]).await?.pop())
    }

    /// A cached row, or a fresh one if the cache has not met it yet.
    pub(crate) async fn get_or_fetch<Id: RowId<Row: Cached>>(
        &self,
        id: Id,
    ) -> Result<Option<Arc<Id::Row>>> {
        match self.get(id) {
            Some(row) => Ok(Some(row)),
            None => self.fetch(id).await,
        }
    }

    /// The row that a reference points at. A webhook brings only its own table's rows, so that row
    /// can be newer than the cache, and a message that is written once must not call it unknown.
    pub(crate) async fn referenced<Id: RowId<Row: Cached>>(
        &self,
        reference: Option<Id>,
    ) -> Result<Option<Arc<Id::Row>>> {
        match reference {
            Some(id) => self.get_or_fetch(id).await,
            None => Ok(None),
        }
    }

    /// The rows that hold a value in a column, fresh.
    pub async fn fetch_where<R: Cached>(
        &self,
        column: Column,
        key: impl Into<Key>,
    ) -> Result<Vec<Arc<R>>> {
        let key = key.into();
        self.require(&[column])?;
        let value = Value::from(key.clone()).encode("Any");
        let filter =
            Filter::from_iter([(self.layout().map.column(&column).into(), json!([value]))]);
        let rows = self.read::<R>(Scope::Ids(Vec::new()), filter).await?;
        // A row that the cache expected here has been deleted, or has only changed.
        let returned: HashSet<i64> = rows.iter().map(|row| row.id().get()).collect();
        let missing = self
            .find::<R>(column, key)
            .into_iter()
            .map(|row| row.id().get())
            .filter(|id| !returned.contains(id));
        self.read_ids::<R>(&Vec::from_iter(missing)).await?;
        Ok(rows)
    }

    /// Several rows, fresh. Those that are gone are left out.
    pub async fn fetch_all<Id: RowId<Row: Cached>>(&self, ids: &[Id]) -> Result<Vec<Arc<Id::Row>>> {
        Ok(self.read_ids(&Vec::from_iter(ids.iter().map(|id| id.get()))).await?)
    }

    /// The rows that are `wanted`, fresh, for a test that Grist cannot filter by: those that the
    /// cache expects, and any that are newer than it.
    pub async fn fetch_selected<R: Cached>(
        &self,
        wanted: impl Fn(&R) -> bool,
    ) -> Result<Vec<Arc<R>>> {
        let expected = self.select(&wanted);
        let last = R::table_cache(&self.cache).last_id();
        let ids =
            expected.iter().map(|row| row.id().get()).chain(last + 1..=last + NEWEST_LOOKED_FOR);
        let mut rows = self.read_ids::<R>(&Vec::from_iter(ids)).await?;
        rows.retain(|row| wanted(row));
        Ok(rows)
    }

    async fn read_ids<R: Cached>(&self, ids: &[i64]) -> Result<Vec<Arc<R>>, GristError> {
        let mut rows = Vec::new();
        for ids in ids.chunks(IDS_PER_READ) {
            let filter = Filter::from_iter([("id".into(), json!(ids))]);
            rows.extend(self.read(Scope::Ids(ids.to_vec()), filter).await?);
        }
        Ok(rows)
    }

    async fn read<R: Cached>(
        &self,
        scope: Scope,
        filter: Filter,
    ) -> Result<Vec<Arc<R>>, GristError> {
        let layout = self.layout();
        let table = R::table_cache(&self.cache);
        let read_number = self.reads_begun.fetch_add(1, SeqCst);
        let decode = |row| {
            table.reuse_if_unchanged(R::decode(&RowReader {
                row: &row,
                layout: &layout,
                zone: self.zone,
            }))
        };
        let mut rows = self.grist.rows(layout.map.table(R::TABLE.id), &filter, decode).await?;
        rows.sort_by_key(|row| row.id().get());
        table.install(read_number, scope, &rows);
        Ok(rows)
    }

    pub fn has(&self, column: Column) -> bool {
        self.layout().column(&column).is_some()
    }

    /// Refuses, naming what is missing, unless the document has every one of the columns.
    pub fn require(&self, columns: &[Column]) -> Result<()> {
        let layout = self.layout();
        columns
            .iter()
            .find(|column| layout.column(column).is_none())
            .map_or(Ok(()), |column| Err(missing(&layout, column)))
    }

    /// The document's own choice list for a column, or ours where it has none.
    pub fn choices(&self, column: Column) -> Vec<String> {
        let theirs =
            self.layout().column(&column).map(|info| info.choices.clone()).unwrap_or_default();
        match column.kind {
            Kind::Choice(ours) | Kind::ChoiceList(ours) if theirs.is_empty() => {
                ours.iter().map(|&name| name.into()).collect()
            }
            _ => theirs,
        }
    }
}

pub(super) fn missing(layout: &Layout, column: &Column) -> Error {
    Error::mistake(format!(
        "This needs the column `{}`, which the Grist document lacks. Ask the admin to run `pssbot doctor`.",
        layout.name_of(column)
    ))
}
