//! Loading rows from Grist into the cache: either the rows that a closure looked up, or whole
//! tables.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use futures::future::join_all;

use super::Cache;
use super::any_table::Install;
use super::keys::Key;
use super::table::Scope;
use crate::error::Result;
use crate::grist::GristError;
use crate::records::layout::Layout;
use crate::records::tables::Column;

/// Keeps a filter's URL well inside what servers accept.
const VALUES_PER_CALL: usize = 150;
/// With more values than this, one call for the whole table is quicker.
const MOST_VALUES: usize = 4 * VALUES_PER_CALL;
/// How long a load waits for more lookups. The jobs that follow one write start together, and can
/// then share a round trip.
const GATHER_FOR: Duration = Duration::from_millis(3);
/// Under a monthly allowance of calls, a table of up to this many rows is always read whole, so
/// that one call answers every later lookup. Grist's free plan allows no more rows in a document.
const SMALL_TABLE: usize = 5000;

/// The lookups whose answers were not fresh, by table.
#[derive(Default)]
pub(in crate::records) struct Wanted(BTreeMap<&'static str, WantedRows>);

/// What the next round trip will ask for.
#[derive(Default)]
pub(in crate::records) struct NextRound {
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

    /// Returns one scope for each call.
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

impl Cache {
    pub(in crate::records) fn is_layout_fresh(&self, changed_at: u64) -> bool {
        self.layout_read_at.load(SeqCst) > changed_at
    }

    /// Whether every table has been loaded since the last change that was noticed.
    pub(crate) fn is_wholly_fresh(&self) -> bool {
        let changed_at = self.freshness.changed_at();
        self.tables.all().all(|table| table.is_loaded_on_demand() || table.loaded_at() > changed_at)
    }

    /// Fetches the wanted rows in one round trip. The lookups of callers who arrive meanwhile are
    /// made together, in the next round trip.
    pub(in crate::records) async fn load_wanted(
        &self,
        wanted: Wanted,
        changed_at: u64,
    ) -> Result<()> {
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

    /// Makes all the calls in parallel. The outer error is Grist's, and the inner error is the
    /// journal's.
    async fn load_at_once(&self, wanted: Wanted, since: u64) -> Result<Result<()>, GristError> {
        let changed_at = self.freshness.changed_at();
        let mut calls = Vec::new();
        for (id, mut rows) in wanted.0 {
            let Some(table) = self.tables.named(id) else { continue };
            // The previous round may already have fetched some of these rows. A fresh row is still
            // fetched if it has outdated formulas.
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
            // The ids that are left need reading even if the table as a whole is fresh.
            let has_ids = !rows.ids.is_empty();
            let scopes = rows.scopes(prefers_whole).into_iter();
            let needed = scopes.filter(|scope| {
                (has_ids && matches!(scope, Scope::All)) || !table.is_fresh(scope, changed_at)
            });
            calls.extend(needed.map(|scope| table.fetch(self, scope)));
        }
        let layout = async {
            let is_fresh = self.is_layout_fresh(since.max(changed_at));
            if is_fresh { Ok(None) } else { self.fetch_layout().await.map(Some) }
        };
        let (layout, installs) = tokio::join!(layout, join_all(calls));

        if let Some((read_number, layout)) = layout? {
            if !layout.decodes_like(&self.layout()) {
                // The columns have changed, so drop the rows that were just fetched with the old
                // columns.
                self.mark_stale();
                return Ok(Ok(()));
            }
            self.replace_layout(read_number, layout);
        }
        let installs: Vec<Install> = installs.into_iter().collect::<Result<_, _>>()?;
        Ok(self.install(installs).map(|is_news| self.tell_of_news(is_news)))
    }

    /// Loads one table at a time, so that only one reply is ever in memory.
    pub(in crate::records) async fn load_stale_tables(&self) -> Result<(), GristError> {
        let mut is_news = false;
        if !self.is_layout_fresh(self.freshness.changed_at()) {
            let (mut read_number, layout) = self.fetch_layout().await?;
            if self.layout_read_at.load(SeqCst) == 0 || !layout.decodes_like(&self.layout()) {
                let lost = self.find_lost_columns(&layout).map_err(journal_failed)?;
                let changed = self.find_changed_formulas(&layout).map_err(journal_failed)?;
                let mut gaps = self.gaps.write();
                Arc::make_mut(&mut gaps).set_lost(lost, changed, &layout);
                Arc::make_mut(&mut gaps).is_reloading = true;
                self.freshness.note_change();
                read_number = self.freshness.next_number();
            }
            self.replace_layout(read_number, layout);
        }
        let changed_at = self.freshness.changed_at();
        for table in self.tables.all() {
            if !table.is_loaded_on_demand() && table.loaded_at() <= changed_at {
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

    /// Fetches these rows whether or not they are fresh.
    pub(in crate::records) async fn load_now(
        &self,
        table: &str,
        scope: Scope,
    ) -> Result<(), GristError> {
        if let Some(table) = self.tables.named(table) {
            let install = table.fetch(self, scope).await?;
            self.tell_of_news(self.install(vec![install]).map_err(journal_failed)?);
        }
        Ok(())
    }

    pub(in crate::records) async fn load_rows_now(
        &self,
        table: &str,
        ids: Vec<i64>,
    ) -> Result<(), GristError> {
        for ids in ids.chunks(VALUES_PER_CALL) {
            self.load_now(table, Scope::Ids(ids.into())).await?;
        }
        Ok(())
    }

    /// Forgets the rows of a table that is loaded on demand.
    pub(in crate::records) fn unload(&self, table: &'static str) {
        let mut gaps = self.gaps.write();
        self.tables.named(table).inspect(|table| table.clear());
        let gaps = Arc::make_mut(&mut gaps);
        gaps.outdated.retain(|(its, _), _| *its != table);
        gaps.unreadable.retain(|(its, _), _| *its != table);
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

/// Turns a journal error into a `GristError`, which is the only kind of error that the callers
/// waiting for one load can share.
fn journal_failed(error: crate::error::Error) -> GristError {
    GristError::NoAnswer(format!("its reply could not be noted, because {error}"))
}
