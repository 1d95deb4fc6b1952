//! Applying the bot's own writes to the cache, without reading them back from Grist.

use std::sync::Arc;

use super::Cache;
use super::formulas::StaleCells;
use super::gaps::{Gaps, Outdated};
use super::holders::Arrival;
use super::keys::Cached;
use super::table::TableCache;
use crate::error::Result;
use crate::grist::{RawRow, State};
use crate::records::layout::Layout;
use crate::records::row::RowReader;
use crate::records::tables::Column;

/// The cells that a stored write has given to one row.
pub(in crate::records) struct WrittenRow {
    pub table: &'static str,
    pub cells: RawRow,
    pub is_new: bool,
    pub is_removed: bool,
}

impl WrittenRow {
    pub(super) fn changes(&self, column: &Column, layout: &Layout) -> bool {
        let is_written = || self.cells.fields.contains_key(layout.map.column(column));
        self.table == column.table
            && (self.is_new || self.is_removed || is_written() || self.triggers(column, layout))
    }

    /// Whether this write makes a trigger formula fill the column, so that only Grist knows its
    /// value.
    fn triggers(&self, column: &Column, layout: &Layout) -> bool {
        layout.column(column).is_some_and(|theirs| {
            let details = layout.details(theirs);
            let runs =
                if self.is_new { !details.formula.is_empty() } else { details.follows_updates };
            runs && !self.cells.fields.contains_key(&theirs.id)
        })
    }
}

impl Cache {
    /// Applies a stored write to the cache. `state` is the document's state after that write.
    pub(in crate::records) fn apply_own_write(&self, written: &[WrittenRow], state: Option<State>) {
        if let Err(error) = self.patch_all(written) {
            tracing::warn!(%error, "a write was stored but the cache could not take it in");
            self.mark_stale();
        }
        let mut states = self.freshness.states.lock();
        if let Some(state) = state {
            states.add_own(state);
        }
        if states.has_gap() {
            self.expire_check();
        }
    }

    fn patch_all(&self, written: &[WrittenRow]) -> Result<()> {
        let layout = self.layout();
        let mut gaps = self.gaps.write();
        let gaps = Arc::make_mut(&mut gaps);
        let stale = StaleCells::after(written, self, &layout);
        let since = self.freshness.next_number();
        for row in written.iter().filter(|row| !row.is_removed) {
            let Some(table) = self.tables.named(row.table) else { continue };
            table.patch(self, gaps, &row.cells, row.is_new)?;
            for column in table.fields().iter().filter(|column| row.triggers(column, &layout)) {
                gaps.mark_outdated(column, row.cells.id, since);
            }
        }
        for (table, id, column) in stale {
            let fields = self.tables.named(table).map_or(&[][..], |table| table.fields());
            let is_computed = |ours| layout.column(ours).is_some_and(|theirs| theirs.is_formula);
            if let Some(column) = fields.iter().find(|it| it.id == column && is_computed(it)) {
                gaps.mark_outdated(column, id, since);
            }
        }
        for row in written.iter().filter(|row| row.is_removed) {
            let number = self.freshness.next_number();
            self.tables.named(row.table).inspect(|table| table.remove(number, row.cells.id));
            gaps.forget((row.table, row.cells.id), number);
        }
        Ok(())
    }

    pub(super) fn patch<R: Cached>(
        &self,
        table: &TableCache<R>,
        gaps: &mut Gaps,
        written: &RawRow,
        is_new: bool,
    ) -> Result<()> {
        let layout = self.layout();
        let cells = RowReader::new(written, &layout, self.zone);
        let number = self.freshness.next_number();
        let is_fresh = table.last_read_of_row(written.id) > self.freshness.changed_at();
        let mut row = match table.get(written.id) {
            _ if is_new => {
                gaps.forget((R::TABLE.id, written.id), number);
                R::decode(&RowReader::new(
                    &with_defaults::<R>(written, &layout),
                    &layout,
                    self.zone,
                ))
            }
            Some(cached) if is_fresh => cached.patched(&cells),
            // A read that is under way may bring the row as it was before the write.
            _ => {
                self.freshness.note_change();
                return Ok(());
            }
        };
        row.drop_unused_cells();
        let row = Arc::new(row);
        table.put(number, &row);
        self.note_holders(&[row], Arrival::OwnWrite, gaps)
    }
}

/// Grist puts 0 in the number cells that a new row leaves out.
fn with_defaults<R: Cached>(written: &RawRow, layout: &Layout) -> RawRow {
    let mut row = written.clone();
    for theirs in R::FIELDS.iter().filter_map(|ours| layout.column(ours)) {
        if !theirs.is_formula && matches!(theirs.base_kind(), "Numeric" | "Int") {
            row.fields.entry(theirs.id.clone()).or_insert(0.into());
        }
    }
    row
}

impl Gaps {
    fn mark_outdated(&mut self, column: &Column, id: i64, since: u64) {
        let empty = Outdated { since, columns: Vec::new() };
        let outdated = self.outdated.entry((column.table, id)).or_insert(empty);
        outdated.since = since;
        if !outdated.columns.contains(&column.id) {
            outdated.columns.push(column.id);
        }
    }
}
