//! The chapter's document, and the three lookups that all others are made of.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use parking_lot::{Mutex, RwLock};

use super::allowance::Allowance;
use super::cache::{Cache, Cached, Flag, Key};
use super::freshness::{Freshness, Turns};
use super::gaps::{Gap, Gaps};
use super::layout::Layout;
use super::loading::NextRound;
use super::reading::{Run, ignoring_gaps, skipping_typed_text, with_run};
use super::row::{FromCell, Row, RowId};
use super::schema::{Column, Kind};
use super::schema_map::SchemaMap;
use super::webhooks::WebhooksHeard;
use crate::config::Options;
use crate::error::{Error, Result};
use crate::grist::{Cell, Client};
use crate::journal::Journal;

/// The chapter's document.
pub struct Records {
    pub(super) grist: Client,
    pub(super) zone: Tz,
    pub(super) cache: Cache,
    /// Held to run a closure, and held exclusively to change the cache.
    pub(super) gaps: RwLock<Arc<Gaps>>,
    pub(super) layout: RwLock<Arc<Layout>>,
    pub(super) layout_read_at: AtomicU64,
    pub(super) freshness: Freshness,
    pub(super) next_round: Mutex<NextRound>,
    pub(super) fetching: Turns,
    pub(super) settling: tokio::sync::Mutex<()>,
    pub(super) allowance: Allowance,
    pub(super) webhooks: WebhooksHeard,
    pub(super) keeper: Option<Keeper>,
    /// Kept here because the released `Bot` and `Config` cannot gain a field.
    pub(crate) options: Options,
}

/// The bot that keeps the records.
pub(super) struct Keeper {
    journal: Journal,
    on_news: fn(&Journal) -> Result<()>,
}

impl Records {
    pub fn new(grist: Client, map: SchemaMap, zone: Tz) -> Self {
        Self {
            grist,
            zone,
            cache: Cache::default(),
            gaps: RwLock::default(),
            layout: RwLock::new(Arc::new(Layout::new(map, Vec::new()))),
            layout_read_at: AtomicU64::new(0),
            freshness: Freshness::default(),
            next_round: Mutex::default(),
            fetching: Turns::default(),
            settling: Default::default(),
            allowance: Allowance::default(),
            webhooks: WebhooksHeard::default(),
            keeper: None,
            options: Options::default(),
        }
    }

    /// With a journal, it remembers the document's columns and which row has which UUID.
    /// `on_news` is called whenever a read brings someone else's change.
    pub(crate) fn kept_in(self, journal: Journal, on_news: fn(&Journal) -> Result<()>) -> Self {
        Self { keeper: Some(Keeper { journal, on_news }), ..self }
    }

    pub(crate) fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    pub(super) fn journal(&self) -> Option<&Journal> {
        self.keeper.as_ref().map(|keeper| &keeper.journal)
    }

    pub(super) fn now(&self) -> DateTime<Utc> {
        self.journal().map_or_else(Utc::now, Journal::now)
    }

    pub(super) fn tell_of_news(&self, is_news: bool) {
        if let Some(Keeper { journal, on_news }) = self.keeper.as_ref().filter(|_| is_news)
            && let Err(error) = on_news(journal)
        {
            tracing::error!(%error, "a change in Grist waits for the next check");
        }
    }

    pub fn layout(&self) -> Arc<Layout> {
        self.layout.read().clone()
    }

    pub fn grist_calls(&self) -> u64 {
        self.grist.calls()
    }

    /// A row by its id. A dangling reference gives `None`.
    pub fn get<Id: RowId<Row: Cached>>(&self, id: Id) -> Option<Arc<Id::Row>> {
        let table = Id::Row::table_cache(&self.cache);
        self.note_lookup::<Id::Row>(|run| {
            if table.last_read_of_row(id.get()) <= run.changed_at {
                run.wanted.borrow_mut().add_row(Id::Row::TABLE.id, id.get());
            }
        });
        table.get(id.get())
    }

    /// The rows that are `wanted`, in the order of their ids. After a hand edit this reads the
    /// whole table, so prefer [`Self::find`].
    pub fn select<R: Cached>(&self, wanted: impl Fn(&R) -> bool) -> Vec<Arc<R>> {
        self.note_search::<R>(&[]);
        skipping_typed_text(|| R::table_cache(&self.cache).select(wanted))
    }

    /// The rows that are filed under a column's value, in the order of their ids.
    pub fn find<R: Cached>(&self, column: Column, key: impl Into<Key>) -> Vec<Arc<R>> {
        let key = key.into();
        let table = R::table_cache(&self.cache);
        let rows = table.filed_under(column, &key);
        if !R::FILED_AS_STORED.contains(&column.id) || !self.layout().can_filter_by(&column) {
            self.note_search::<R>(&[column]);
            return rows;
        }
        self.note_filter(column, key, &rows);
        rows
    }

    /// As [`Self::find`], for a reference that is looked up too seldom to be worth an index.
    pub(crate) fn find_unindexed<R: Cached, Id: RowId + PartialEq>(
        &self,
        column: Column,
        id: Id,
        cell: impl Fn(&R) -> Option<Id>,
    ) -> Vec<Arc<R>> {
        let rows =
            ignoring_gaps(|| R::table_cache(&self.cache).select(|row| cell(row) == Some(id)));
        match self.layout().can_filter_by(&column) {
            true => self.note_filter(column, Key::Row(id.get()), &rows),
            false => self.note_search::<R>(&[column]),
        }
        rows
    }

    /// Notes a lookup that Grist can answer with a filter, and that the cache answered with `rows`.
    fn note_filter<R: Cached>(&self, column: Column, key: Key, rows: &[Arc<R>]) {
        let table = R::table_cache(&self.cache);
        self.note_lookup::<R>(|run| {
            run.uses_column(&column);
            let mut wanted = run.wanted.borrow_mut();
            if table.last_read_of((column.id, key.clone())) <= run.changed_at {
                return wanted.add_value(column, key);
            }
            // A row that the filter did not bring has changed, or has been deleted.
            let ids = rows.iter().map(|row| row.id().get());
            for id in ids.filter(|id| table.last_read_of_row(*id) <= run.changed_at) {
                wanted.add_row(R::TABLE.id, id);
            }
        });
    }

    /// Notes a lookup that depends on these columns of every row.
    pub(super) fn note_search<R: Cached>(&self, columns: &[Column]) {
        self.note_lookup::<R>(|run| {
            columns.iter().for_each(|column| run.uses_column(column));
            let mut wanted = run.wanted.borrow_mut();
            if R::table_cache(&self.cache).last_whole_read() <= run.changed_at {
                wanted.add_table(R::TABLE.id);
            }
            for (table, id) in run.gaps.outdated.keys().filter(|(table, _)| *table == R::TABLE.id) {
                if columns.iter().any(|column| run.gaps.is_outdated(column, *id)) {
                    wanted.add_row(table, *id);
                }
            }
        });
    }

    fn note_lookup<R: Row>(&self, note: impl FnOnce(&Run)) {
        let is_running = with_run(|run| {
            let lost = run.gaps.lost.iter().find(|column| column.table == R::TABLE.id);
            if let Some(column) = lost.filter(|_| self.layout().table(R::TABLE.id).is_none()) {
                run.meet(Gap::Column(*column));
            }
            note(run);
        });
        if !is_running {
            tracing::debug!(table = R::TABLE.id, "a lookup outside `read` may be stale");
        }
    }

    /// A cell of one of the row's [later columns](super::cache::Indexed::LATER_COLUMNS). It is
    /// empty if the document lacks the column.
    pub(crate) fn later_cell<T: FromCell>(&self, id: impl RowId, column: Column) -> T {
        super::reading::note_use(&column, id.get());
        let gaps = self.gaps.read_recursive();
        let mut cells = gaps.later.get(&(column.table, id.get())).into_iter().flatten();
        let cell = cells.find(|(id, _)| *id == column.id);
        T::from_cell(cell.map_or(Cell::Empty, |(_, cell)| cell.clone()), self.zone)
    }

    pub(crate) fn has_flag<Id: RowId>(&self, id: Id, flag: Flag) -> bool {
        with_run(|run| flag.column().iter().for_each(|column| run.uses_column(column)));
        self.gaps.read_recursive().flags.get(&(Id::Row::TABLE.id, id.get())) == Some(&flag)
    }

    pub fn has(&self, column: Column) -> bool {
        with_run(|run| run.uses_column(&column));
        self.layout().column(&column).is_some()
    }

    /// Whether the document has the column, and does not compute it.
    pub(crate) fn can_write(&self, column: Column) -> bool {
        self.has(column) && self.layout().column(&column).is_some_and(|theirs| !theirs.is_formula)
    }

    /// Refuses, naming what is missing, unless the document has every one of the columns.
    pub fn require(&self, columns: &[Column]) -> Result<()> {
        match columns.iter().find(|column| !self.has(**column)) {
            Some(column) => Err(missing(&self.layout(), column)),
            None => Ok(()),
        }
    }

    /// The document's own choice list for a column, or ours where it has none.
    pub fn choices(&self, column: Column) -> Vec<String> {
        with_run(|run| run.uses_column(&column));
        let theirs = self.layout().choices(&column);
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
        "This needs the column `{}`, which the Grist document lacks. Ask the admin to run `pssbot grist init`.",
        layout.name_of(column)
    ))
}
