//! The basic lookups (`get`, `select` and `find`), and checks of which columns the document has.

use std::collections::HashSet;
use std::sync::Arc;

use super::Lookups;
use super::run::{Run, with_run};
use crate::error::{Error, Result};
use crate::records::cache::{Cached, Gap, Key};
use crate::records::layout::Layout;
use crate::records::row::{Row, RowId};
use crate::records::tables::{Column, Kind};

impl Lookups {
    /// A row by its id. A dangling reference gives `None`.
    pub(crate) fn get<Id: RowId<Row: Cached>>(&self, id: Id) -> Option<Arc<Id::Row>> {
        let table = self.cache.table::<Id::Row>();
        self.note_lookup::<Id::Row>(|run| {
            if table.last_read_of_row(id.get()) <= run.changed_at {
                run.wanted.borrow_mut().add_row(Id::Row::TABLE.id, id.get());
            }
        });
        table.get(id.get())
    }

    /// The rows that are `wanted`, in the order of their ids. After a hand edit this reads the
    /// whole table, so prefer [`Self::find`]. A row that has been merged into another is left out.
    pub(crate) fn select<R: Cached>(&self, wanted: impl Fn(&R) -> bool) -> Vec<Arc<R>> {
        self.note_search::<R>(&[]);
        let is_wanted = |row: &R| row.kept_row().is_none() && wanted(row);
        self.skipping_typed_text(|| self.cache.table::<R>().select(is_wanted))
    }

    /// Returns the row that `row` has been merged into, or `row` itself if it has not been merged.
    pub(crate) fn kept<R: Cached>(&self, row: Arc<R>) -> Arc<R> {
        row.kept_row().and_then(|id| self.get(R::Id::new(id))).unwrap_or(row)
    }

    /// Applies [`Self::kept`] to each row and drops repeats, so that a duplicate's names and
    /// addresses lead to the person who was kept.
    pub(super) fn all_kept<R: Cached>(&self, rows: Vec<Arc<R>>) -> Vec<Arc<R>> {
        let mut seen = HashSet::new();
        let kept = rows.into_iter().map(|row| self.kept(row));
        kept.filter(|row| seen.insert(row.id().get())).collect()
    }

    /// The rows that hold a value in a column, in the order of their ids.
    pub(crate) fn find<R: Cached>(&self, column: Column, key: impl Into<Key>) -> Vec<Arc<R>> {
        let key = key.into();
        let rows = self.cache.table::<R>().filed_under(column, &key);
        let is_derived = R::DERIVED_INDEXES.iter().any(|derived| derived.is(&column));
        if is_derived || !self.cache.layout().can_filter_by(&column) {
            self.note_search::<R>(&[column]);
        } else {
            self.note_filter(column, key, &rows);
        }
        if is_derived { self.all_kept(rows) } else { rows }
    }

    /// Notes a lookup that Grist can answer with a filter, and that the cache answered with `rows`.
    fn note_filter<R: Cached>(&self, column: Column, key: Key, rows: &[Arc<R>]) {
        let table = self.cache.table::<R>();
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
            if self.cache.table::<R>().last_whole_read() <= run.changed_at {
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
        with_run(|run| {
            let lost = run.gaps.lost.iter().find(|column| column.table == R::TABLE.id);
            if let Some(column) = lost.filter(|_| self.cache.layout().table(R::TABLE.id).is_none())
            {
                run.note_gap(Gap::Column(*column));
            }
            note(run);
        });
    }

    pub(crate) fn has(&self, column: Column) -> bool {
        with_run(|run| run.uses_column(&column));
        self.cache.layout().column(&column).is_some()
    }

    /// Whether the document has the column, and does not compute it.
    pub(crate) fn can_write(&self, column: Column) -> bool {
        self.has(column)
            && self.cache.layout().column(&column).is_some_and(|theirs| !theirs.is_formula)
    }

    /// As [`Self::can_write`], but a lost column gives `false` and does not pause the caller.
    pub(crate) fn is_writable(&self, column: Column) -> bool {
        self.cache.layout().column(&column).is_some_and(|theirs| !theirs.is_formula)
            && !self.cache.gaps.read_recursive().is_lost(&column)
    }

    /// Refuses, naming what is missing, unless the document has every one of the columns.
    pub(crate) fn require(&self, columns: &[Column]) -> Result<()> {
        match columns.iter().find(|column| !self.has(**column)) {
            Some(column) => Err(missing(&self.cache.layout(), column)),
            None => Ok(()),
        }
    }

    /// Returns `Table.column`, in the document's own names.
    pub(crate) fn name_of(&self, column: Column) -> String {
        self.cache.layout().name_of(&column)
    }

    /// Whether a cell holds text that does not fit its column. The bot refuses to overwrite such
    /// text.
    pub(crate) fn holds_typed_text(&self, id: impl RowId, column: Column) -> bool {
        self.refuse_typed_text(id, column).is_err()
    }

    /// Returns a pause if a cell holds text that does not fit its column, even where the cell's
    /// getter would give an empty value.
    pub(crate) fn refuse_typed_text(&self, id: impl RowId, column: Column) -> Result<()> {
        let gap = self.cache.gaps.read_recursive().unreadable_cell(&column, id.get());
        gap.filter(Gap::is_typed_text).map_or(Ok(()), |gap| Err(self.cache.pause_for(&gap)))
    }

    /// The document's own choice list for a column, or ours where it has none.
    pub(crate) fn choices(&self, column: Column) -> Vec<String> {
        with_run(|run| run.uses_column(&column));
        let theirs = self.cache.layout().choices(&column);
        match column.kind {
            Kind::Choice(ours) | Kind::ChoiceList(ours) if theirs.is_empty() => {
                ours.iter().map(|&name| name.into()).collect()
            }
            _ => theirs,
        }
    }
}

pub(in crate::records) fn missing(layout: &Layout, column: &Column) -> Error {
    Error::mistake(format!(
        "This needs the column `{}`, which the Grist document lacks. Ask the admin to run `pssbot grist init`.",
        layout.name_of(column)
    ))
}
