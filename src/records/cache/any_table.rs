//! A trait over every table's cache, for code that handles all tables alike.

use std::collections::BTreeSet;

use futures::future::BoxFuture;
use serde_json::json;

use super::Cache;
use super::gaps::Gaps;
use super::holders::Arrival;
use super::keys::{Cached, Key};
use super::table::{Decoded, Scope, TableCache};
use crate::error::Result;
use crate::grist::{Cell, Filter, GristError, RawRow, Value};
use crate::journal::digest;
use crate::records::layout::Layout;
use crate::records::row::{RowId, RowReader};
use crate::records::tables::Column;

/// Puts rows that have arrived into the cache, and returns whether any differed.
pub(in crate::records) type Install<'a> = Box<dyn FnOnce(&mut Gaps) -> Result<bool> + Send + 'a>;

pub(in crate::records) trait AnyTable: Sync {
    fn id(&self) -> &'static str;
    /// The columns that the table's row type has a field for.
    fn fields(&self) -> &'static [Column];
    fn is_loaded_on_demand(&self) -> bool;
    fn cell(&self, id: i64, column: &Column) -> Cell;
    /// Returns a digest of these cells of a row, as they are now or as `written` would leave them.
    fn digest_of(
        &self,
        cache: &Cache,
        id: i64,
        columns: &[String],
        written: Option<&RawRow>,
    ) -> String;
    /// Returns the ids of the rows that point at one of `targets` in a reference column.
    fn rows_pointing_at(&self, column: &Column, targets: &BTreeSet<i64>) -> Vec<i64>;
    fn ids(&self) -> Vec<i64>;
    fn len(&self) -> usize;
    fn last_id(&self) -> i64;
    fn loaded_at(&self) -> u64;
    fn row_read_at(&self, id: i64) -> u64;
    fn is_fresh(&self, scope: &Scope, changed_at: u64) -> bool;
    fn fetch<'a>(
        &'a self,
        cache: &'a Cache,
        scope: Scope,
    ) -> BoxFuture<'a, Result<Install<'a>, GristError>>;
    /// Whether the cached row equals this row, ignoring formula cells that are known to be
    /// outdated.
    fn holds(&self, cache: &Cache, row: &RawRow) -> bool;
    /// Brings a row up to date with cells that the bot has written.
    fn patch(&self, cache: &Cache, gaps: &mut Gaps, row: &RawRow, is_new: bool) -> Result<()>;
    fn remove(&self, number: u64, id: i64);
    fn clear(&self);
}

impl<R: Cached> AnyTable for TableCache<R> {
    fn id(&self) -> &'static str {
        R::TABLE.id
    }

    fn fields(&self) -> &'static [Column] {
        R::FIELDS
    }

    fn is_loaded_on_demand(&self) -> bool {
        R::IS_LOADED_ON_DEMAND
    }

    fn cell(&self, id: i64, column: &Column) -> Cell {
        self.get(id).map_or(Cell::Unknown, |row| row.cell(column))
    }

    fn digest_of(
        &self,
        cache: &Cache,
        id: i64,
        columns: &[String],
        written: Option<&RawRow>,
    ) -> String {
        let Some(mut row) = self.get(id) else { return String::new() };
        if let Some(written) = written {
            row = row.patched(&RowReader::new(written, &cache.layout(), cache.zone)).into();
        }
        let wanted = R::FIELDS.iter().filter(|column| columns.iter().any(|id| id == column.id));
        digest(&Vec::from_iter(wanted.map(|column| format!("{:?}", row.cell(column)))))
    }

    fn rows_pointing_at(&self, column: &Column, targets: &BTreeSet<i64>) -> Vec<i64> {
        let is_target = |key: &Key| matches!(key, Key::Row(id) if targets.contains(id));
        let rows = self.select(|row| row.keys_in(column).iter().any(is_target));
        rows.iter().map(|row| row.id().get()).collect()
    }

    fn ids(&self) -> Vec<i64> {
        self.select(|_| true).iter().map(|row| row.id().get()).collect()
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
        cache: &'a Cache,
        scope: Scope,
    ) -> BoxFuture<'a, Result<Install<'a>, GristError>> {
        Box::pin(async move {
            let layout = cache.layout();
            let read_number = cache.freshness.next_number();
            let decode = |row| self.reuse_if_unchanged(Decoded::of(&row, &layout, cache.zone));
            let mut rows = match filter(&layout, &scope) {
                Some(filter) if layout.table(R::TABLE.id).is_some() => {
                    cache.grist.rows(layout.map.table(R::TABLE.id), &filter, decode).await?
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
                cache.note_holders(&changes.rows, arrival, gaps)?;
                Ok(changes.is_news)
            };
            Ok(Box::new(install) as Install)
        })
    }

    fn holds(&self, cache: &Cache, row: &RawRow) -> bool {
        let Some(cached) = self.get(row.id) else { return false };
        let layout = cache.layout();
        let gaps = cache.gaps.read_recursive();
        let is_outdated = |column: &&Column| gaps.is_outdated(column, row.id);
        let outdated = R::FIELDS.iter().filter(is_outdated).filter_map(|it| layout.column(it));
        let cells = outdated.filter_map(|column| row.fields.get_key_value(&column.id));
        let fields = cells.map(|(id, cell)| (id.clone(), cell.clone())).collect();
        let formulas = RawRow { id: row.id, fields, errors: Default::default() };
        let expected = cached.patched(&RowReader::new(&formulas, &layout, cache.zone));

        let decoded = Decoded::<R>::of(row, &layout, cache.zone);
        expected == decoded.row && gaps.unreadable_in((R::TABLE.id, row.id)) == decoded.unreadable
    }

    fn patch(&self, cache: &Cache, gaps: &mut Gaps, row: &RawRow, is_new: bool) -> Result<()> {
        cache.patch(self, gaps, row, is_new)
    }

    fn remove(&self, number: u64, id: i64) {
        Self::remove(self, number, id);
    }

    fn clear(&self) {
        Self::clear(self);
    }
}

/// Returns Grist's filter for a scope, or `None` if the document lacks the scope's column.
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
