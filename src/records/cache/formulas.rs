//! Working out which formula cells a write makes stale, from the inputs that each formula declares.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Cache;
use super::own_writes::WrittenRow;
use crate::grist::Cell;
use crate::records::layout::Layout;
use crate::records::schema::declarations;
use crate::records::tables::Column;

/// The cells that Grist computes anew because of one write.
pub(super) struct StaleCells<'a> {
    cache: &'a Cache,
    layout: &'a Layout,
    /// The steps of the write, by their table and row.
    written: HashMap<(&'static str, i64), Vec<&'a WrittenRow>>,
    /// The stale cells found so far, each as a table's id, a row's id and a column's id.
    found: HashSet<(&'static str, i64, &'static str)>,
}

impl<'a> StaleCells<'a> {
    /// Returns the cells that a write makes stale. Call this before the write is applied to the
    /// cache, so that a reference which the write changes leads to both its old row and its new
    /// row.
    pub fn after(
        written: &'a [WrittenRow],
        cache: &'a Cache,
        layout: &'a Layout,
    ) -> HashSet<(&'static str, i64, &'static str)> {
        let mut stale = Self { cache, layout, written: HashMap::new(), found: HashSet::new() };
        for row in written {
            stale.written.entry((row.table, row.cells.id)).or_default().push(row);
        }
        for column in declarations().map(|declared| &declared.column) {
            let rows = written.iter().filter(|row| row.changes(column, layout));
            stale.follow(column, &rows.map(|row| row.cells.id).collect(), true);
        }
        stale.found
    }

    /// Finds the formula cells that read these cells of a column, and then any that read those
    /// formulas.
    fn follow(&mut self, changed: &Column, rows: &BTreeSet<i64>, is_written: bool) {
        if rows.is_empty() {
            return;
        }
        for declared in declarations() {
            let formula = &declared.column;
            // A chapter's own formula may read any column of the tables that ours reads.
            let may_read_it = || {
                let mut tables = declared.inputs.iter().chain([formula]).map(|input| input.table);
                tables.any(|table| table == changed.table) && self.layout.has_own_formula(formula)
            };
            if declared.inputs.iter().any(|input| input.is(changed))
                || (is_written && may_read_it())
            {
                let mut readers = self.rows_reading(formula, changed.table, rows);
                readers.retain(|id| self.found.insert((formula.table, *id, formula.id)));
                self.follow(formula, &readers, false);
            }
        }
    }

    /// Returns the rows in which a formula reads these rows of `table`, by following the references
    /// among the formula's inputs. If no reference links the two tables, every row is returned.
    fn rows_reading(&self, formula: &Column, table: &str, rows: &BTreeSet<i64>) -> BTreeSet<i64> {
        let Some(home) = self.cache.tables.named(formula.table) else { return BTreeSet::new() };
        let mut is_linked = formula.table == table;
        let mut readers = if is_linked { rows.clone() } else { BTreeSet::new() };
        for link in formula.stored_inputs() {
            if link.table == table && link.target() == Some(formula.table) {
                is_linked = true;
                readers.extend(rows.iter().flat_map(|id| self.targets_of(link, *id)));
            }
            if link.table == formula.table && link.target() == Some(table) {
                is_linked = true;
                readers.extend(home.rows_pointing_at(link, rows));
            }
        }
        if is_linked { readers } else { home.ids().into_iter().collect() }
    }

    /// The rows that a reference points at, before the write or after it.
    fn targets_of(&self, link: &Column, id: i64) -> Vec<i64> {
        let before = self.cache.tables.named(link.table).map(|table| table.cell(id, link));
        let written = self.written.get(&(link.table, id)).into_iter().flatten();
        let after = written.map(|row| row.cells.cell(self.layout.map.column(link)));
        let items = before.into_iter().chain(after).flat_map(Cell::into_items);
        items.filter_map(|item| item.row_id()).collect()
    }
}
