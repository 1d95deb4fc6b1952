//! Bringing rows from Grist into the cache: those that a closure wanted, or whole tables.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use futures::future::{BoxFuture, join_all};
use serde_json::json;

use super::Records;
use super::cache::{Cached, Key};
use super::gaps::Gaps;
use super::identity::Arrival;
use super::layout::Layout;
use super::reading::with_run;
use super::row::{Decoded, RowId, RowReader};
use super::schema::Column;
use super::table_cache::{Scope, TableCache};
use crate::error::Result;
use crate::grist::{Filter, GristError, RawRow, Value};

/// Keeps a filter's URL well inside what servers accept.
const VALUES_PER_CALL: usize = 150;
/// With more values than this, one call for the whole table is quicker.
const MOST_VALUES: usize = 4 * VALUES_PER_CALL;
/// The jobs that follow one write start together, and can share their round trip.
const GATHER_FOR: Duration = Duration::from_millis(3);
/// Where calls are counted, a table of up to this many rows is always read whole, so that one
/// call answers every later lookup. The free plan allows no larger document.
const SMALL_TABLE: usize = 5000;

/// The lookups whose answers were not fresh, by table.
#[derive(Default)]
pub(super) struct Wanted(BTreeMap<&'static str, WantedRows>);

/// What the next round trip will ask for.
#[derive(Default)]
pub(super) struct NextRound {
    number: u64,
    wanted: Wanted,
}

#[derive(Default)]
struct WantedRows {
    all: bool,
    ids: BTreeSet<i64>,
    values: Vec<(Column, BTreeSet<Key>)>,
}

impl Wanted {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add_table(&mut self, table: &'static str) {
        self.0.entry(table).or_default().all = true;
    }

    pub fn add_row(&mut self, table: &'static str, id: i64) {
        self.0.entry(table).or_default().ids.insert(id);
    }

    pub fn add_value(&mut self, column: Column, key: Key) {
        let values = &mut self.0.entry(column.table).or_default().values;
        match values.iter_mut().find(|(its, _)| its.is(&column)) {
            Some((_, keys)) => keys.extend([key]),
            None => values.push((column, BTreeSet::from([key]))),
        }
    }

    fn add_all(&mut self, other: Self) {
        for (table, rows) in other.0 {
            let ours = self.0.entry(table).or_default();
            ours.all |= rows.all;
            ours.ids.extend(rows.ids);
            for (column, keys) in rows.values {
                keys.into_iter().for_each(|key| self.add_value(column, key));
            }
        }
    }
}

impl WantedRows {
    fn is_empty(&self) -> bool {
        !self.all && self.ids.is_empty() && self.values.is_empty()
    }

    /// One for each call.
    fn scopes(self, prefers_whole: bool) -> Vec<Scope> {
        let values = self.values.iter().map(|(_, keys)| keys.len()).sum::<usize>();
        if self.all || prefers_whole || self.ids.len() + values > MOST_VALUES {
            return vec![Scope::All];
        }
        let ids = Vec::from_iter(self.ids);
        let mut scopes: Vec<Scope> =
            ids.chunks(VALUES_PER_CALL).map(|ids| Scope::Ids(ids.into())).collect();
        for (column, keys) in self.values {
            let keys = Vec::from_iter(keys);
            let calls = keys.chunks(VALUES_PER_CALL);
            scopes.extend(calls.map(|keys| Scope::Values(column, keys.into())));
        }
        scopes
    }
}

/// Puts rows that have arrived into the cache, and returns whether any differed.
type Install<'a> = Box<dyn FnOnce(&mut Gaps) -> Result<bool> + Send + 'a>;

/// A table's cache, whatever its type of row.
pub(super) trait AnyTable: Sync {
    fn id(&self) -> &'static str;
    fn len(&self) -> usize;
    fn last_id(&self) -> i64;
    fn loaded_at(&self) -> u64;
    fn row_read_at(&self, id: i64) -> u64;
    fn is_fresh(&self, scope: &Scope, changed_at: u64) -> bool;
    fn fetch<'a>(
        &'a self,
        records: &'a Records,
        scope: Scope,
    ) -> BoxFuture<'a, Result<Install<'a>, GristError>>;
    /// Whether the cache holds this row as it is, but for formulas that it knows to be outdated.
    fn holds(&self, records: &Records, row: &RawRow) -> bool;
    /// Brings a row up to date with cells that the bot has written, which may be none.
    fn patch(&self, records: &Records, gaps: &mut Gaps, row: &RawRow, is_new: bool) -> Result<()>;
}

impl<R: Cached> AnyTable for TableCache<R> {
    fn id(&self) -> &'static str {
        R::TABLE.id
    }

    fn len(&self) -> usize {
        self.row_count()
    }

    fn last_id(&self) -> i64 {
        self.highest_id()
    }

    fn loaded_at(&self) -> u64 {
        self.last_whole_read()
    }

    fn row_read_at(&self, id: i64) -> u64 {
        self.last_read_of_row(id)
    }

    fn is_fresh(&self, scope: &Scope, changed_at: u64) -> bool {
        match scope {
            Scope::All => self.last_whole_read() > changed_at,
            Scope::Ids(_) => false,
            Scope::Values(column, keys) => {
                keys.iter().all(|key| self.last_read_of((column.id, key.clone())) > changed_at)
            }
        }
    }

    fn fetch<'a>(
        &'a self,
        records: &'a Records,
        scope: Scope,
    ) -> BoxFuture<'a, Result<Install<'a>, GristError>> {
        Box::pin(async move {
            let layout = records.layout();
            let read_number = records.freshness.next_number();
            let decode = |row| self.reuse_if_unchanged(Decoded::of(&row, &layout, records.zone));
            let mut rows = match filter(&layout, &scope) {
                Some(filter) if layout.table(R::TABLE.id).is_some() => {
                    records.grist.rows(layout.map.table(R::TABLE.id), &filter, decode).await?
                }
                _ => Vec::new(),
            };
            rows.sort_by_key(|decoded| decoded.row.id().get());
            let install = move |gaps: &mut Gaps| {
                let arrival = if self.last_whole_read() == 0 {
                    Arrival::FirstLoad
                } else {
                    Arrival::LaterRead
                };
                let changes = self.install(read_number, scope, rows, gaps);
                records.note_holders(&changes.rows, arrival, gaps)?;
                Ok(changes.is_news)
            };
            Ok(Box::new(install) as Install)
        })
    }

    fn holds(&self, records: &Records, row: &RawRow) -> bool {
        let Some(cached) = self.get(row.id) else { return false };
        let layout = records.layout();
        let gaps = records.gaps.read_recursive();
        let is_outdated = |column: &&Column| gaps.is_outdated(column, row.id);
        let outdated = R::FIELDS.iter().filter(is_outdated).filter_map(|it| layout.column(it));
        let cells = outdated.filter_map(|column| row.fields.get_key_value(&column.id));
        let fields = cells.map(|(id, cell)| (id.clone(), cell.clone())).collect();
        let formulas = RawRow { id: row.id, fields, errors: Default::default() };
        let expected = cached.patched(&RowReader::new(&formulas, &layout, records.zone));

        let decoded = Decoded::<R>::of(row, &layout, records.zone);
        expected == decoded.row && gaps.agree_with((R::TABLE.id, row.id), &decoded)
    }

    fn patch(&self, records: &Records, gaps: &mut Gaps, row: &RawRow, is_new: bool) -> Result<()> {
        records.patch(self, gaps, row, is_new)
    }
}

/// `None` if the document has no such column.
fn filter(layout: &Layout, scope: &Scope) -> Option<Filter> {
    Some(match scope {
        Scope::All => Filter::new(),
        Scope::Ids(ids) => Filter::from_iter([("id".into(), json!(ids))]),
        Scope::Values(column, keys) => {
            let values = keys.iter().filter_map(|key| Value::from(key.clone()).encode("Any"));
            Filter::from_iter([(layout.column(column)?.id.clone(), values.collect())])
        }
    })
}

impl Records {
    pub(super) fn is_layout_fresh(&self, changed_at: u64) -> bool {
        self.layout_read_at.load(SeqCst) > changed_at
    }

    /// Whether every table has been loaded since the last change that was noticed.
    pub(crate) fn is_wholly_fresh(&self) -> bool {
        let changed_at = self.freshness.changed_at();
        self.cache.tables().iter().all(|table| table.loaded_at() > changed_at)
    }

    /// One round trip. Callers that come meanwhile have their lookups made together in the next.
    pub(super) async fn load_wanted(&self, wanted: Wanted, changed_at: u64) -> Result<()> {
        let round = {
            let mut next = self.next_round.lock();
            next.wanted.add_all(wanted);
            next.number
        };
        let mut stored = Ok(());
        let load = async {
            if self.next_round.lock().number > round {
                // A caller ahead of us has made our lookups too.
                return Ok(());
            }
            tokio::time::sleep(GATHER_FOR).await;
            let following = NextRound { number: round + 1, wanted: Wanted::default() };
            let wanted = std::mem::replace(&mut *self.next_round.lock(), following).wanted;
            stored = self.load_at_once(wanted, changed_at).await?;
            Ok(())
        };
        self.freshness.take_turn(&self.fetching, load).await?;
        stored
    }

    /// The inner result is the journal's.
    async fn load_at_once(&self, wanted: Wanted, since: u64) -> Result<Result<()>, GristError> {
        let changed_at = self.freshness.changed_at();
        let mut calls = Vec::new();
        for (id, mut rows) in wanted.0 {
            let Some(table) = self.cache.table_named(id) else { continue };
            // The round before may have brought some. A fresh row can still have outdated formulas.
            let gaps = self.gaps.read_recursive();
            rows.ids.retain(|row| {
                table.row_read_at(*row) <= changed_at || gaps.outdated.contains_key(&(id, *row))
            });
            drop(gaps);
            if rows.is_empty() {
                continue;
            }
            let prefers_whole = self.monthly_calls().is_some()
                && table.len() <= SMALL_TABLE
                && table.loaded_at() <= changed_at;
            let scopes = rows.scopes(prefers_whole).into_iter();
            let needed = scopes.filter(|scope| !table.is_fresh(scope, changed_at));
            calls.extend(needed.map(|scope| table.fetch(self, scope)));
        }
        let layout = async {
            let is_fresh = self.is_layout_fresh(since.max(changed_at));
            if is_fresh { Ok(None) } else { self.fetch_layout().await.map(Some) }
        };
        let (layout, installs) = tokio::join!(layout, join_all(calls));

        if let Some((read_number, layout)) = layout? {
            if !layout.decodes_like(&self.layout()) {
                // Those rows were asked for, and decoded, by the old columns.
                self.mark_stale();
                return Ok(Ok(()));
            }
            self.replace_layout(read_number, layout);
        }
        let installs: Vec<Install> = installs.into_iter().collect::<Result<_, _>>()?;
        Ok(self.install(installs).map(|is_news| self.tell_of_news(is_news)))
    }

    /// One table at a time, so that only one reply is ever in memory.
    pub(super) async fn load_stale_tables(&self) -> Result<(), GristError> {
        let mut is_news = false;
        if !self.is_layout_fresh(self.freshness.changed_at()) {
            let (mut read_number, layout) = self.fetch_layout().await?;
            if self.layout_read_at.load(SeqCst) == 0 || !layout.decodes_like(&self.layout()) {
                let lost = self.find_lost_columns(&layout).map_err(journal_failed)?;
                let mut gaps = self.gaps.write();
                Arc::make_mut(&mut gaps).set_lost(lost, &layout);
                Arc::make_mut(&mut gaps).is_reloading = true;
                self.freshness.note_change();
                read_number = self.freshness.next_number();
            }
            self.replace_layout(read_number, layout);
        }
        let changed_at = self.freshness.changed_at();
        for table in self.cache.tables() {
            if table.loaded_at() <= changed_at {
                let install = table.fetch(self, Scope::All).await?;
                is_news |= self.install(vec![install]).map_err(journal_failed)?;
            }
        }
        if self.gaps.read_recursive().is_reloading {
            Arc::make_mut(&mut self.gaps.write()).is_reloading = false;
            is_news = true;
        }
        self.tell_of_news(is_news);
        Ok(())
    }

    /// Makes sure that these rows are fresh. An uncached table is skipped.
    pub(crate) async fn read_rows(&self, table: &str, ids: &[i64]) -> Result<()> {
        let Some(table) = self.cache.table_named(table) else { return Ok(()) };
        let look = || {
            with_run(|run| {
                let stale = ids.iter().filter(|id| table.row_read_at(**id) <= run.changed_at);
                stale.for_each(|id| run.wanted.borrow_mut().add_row(table.id(), *id));
            });
            Ok(())
        };
        self.run_fresh(&look).await?.regardless()
    }

    /// Fetches these rows whether or not they are fresh.
    pub(super) async fn load_now(&self, table: &str, scope: Scope) -> Result<()> {
        if let Some(table) = self.cache.table_named(table) {
            let install = table.fetch(self, scope).await?;
            self.tell_of_news(self.install(vec![install])?);
        }
        Ok(())
    }

    fn install(&self, installs: Vec<Install>) -> Result<bool> {
        let mut gaps = self.gaps.write();
        let mut is_news = false;
        for install in installs {
            is_news |= install(Arc::make_mut(&mut gaps))?;
        }
        Ok(is_news)
    }

    async fn fetch_layout(&self) -> Result<(u64, Layout), GristError> {
        let read_number = self.freshness.next_number();
        Ok((read_number, Layout::fetch(&self.grist, self.layout().map.clone()).await?))
    }

    fn replace_layout(&self, read_number: u64, layout: Layout) {
        *self.layout.write() = Arc::new(layout);
        self.layout_read_at.fetch_max(read_number, SeqCst);
    }
}

/// A load has one kind of error, so that those who wait for it can share it.
fn journal_failed(error: crate::error::Error) -> GristError {
    GristError::NoAnswer(format!("its reply could not be noted, because {error}"))
}
