//! Looking at what a change does to each row, before it is sent.

use std::collections::HashMap;
use std::sync::Arc;

use chrono_tz::Tz;

use super::change::{Change, Field};
use super::draft::as_stored;
use crate::grist::{Cell, Value};
use crate::records::Lookups;
use crate::records::cache::Cached;
use crate::records::row::RowId;
use crate::records::tables::{Column, Privacy, Table};

/// One row that a change adds or updates.
pub(crate) struct Written<R> {
    /// This is `None` for a row that the change adds.
    pub before: Option<Arc<R>>,
    pub after: R,
    fields: Vec<Field>,
}

impl<R: Cached> Written<R> {
    /// Whether the cell gets another value. The bot cannot compare a hidden cell, so any write counts.
    pub fn changes(&self, column: &Column) -> bool {
        let is_blank = |cell: &Cell| matches!(cell, Cell::Text(text) if text.is_empty());
        let differs = || match &self.before {
            Some(before) => {
                column.privacy == Privacy::Hidden || before.cell(column) != self.after.cell(column)
            }
            None => !is_blank(&self.after.cell(column)),
        };
        self.value(column).is_some() && differs()
    }

    /// Whether the change writes an empty text in this column.
    pub fn empties(&self, column: &Column) -> bool {
        self.value(column) == Some(&Value::from(""))
    }

    /// The row that a reference will point at. Its id is negative if the change adds that row too.
    pub fn target<Id: RowId>(&self, column: &Column) -> Option<Id> {
        match self.value(column) {
            Some(Value::Ref(id)) => Some(Id::new(*id)),
            _ => self.after.cell(column).row_id().map(Id::new),
        }
    }

    fn value(&self, column: &Column) -> Option<&Value> {
        self.fields.iter().rfind(|field| field.column.is(column)).map(|field| &field.value)
    }
}

impl Change {
    /// Returns each row of one table in which the change writes any of the `watched` columns.
    pub(crate) fn written<R: Cached>(
        &self,
        records: &Lookups,
        watched: &[Column],
    ) -> Vec<Written<R>> {
        let is_watched = |field: &Field| watched.iter().any(|column| column.is(&field.column));
        let mut by_row = HashMap::<i64, Vec<&Field>>::new();
        let mut ids = Vec::new();
        for (_, id, fields) in self.steps.iter().filter(|(table, ..)| *table == R::TABLE.id) {
            let earlier = by_row.entry(*id).or_default();
            if fields.0.iter().any(is_watched) && !earlier.iter().copied().any(is_watched) {
                ids.push(*id);
            }
            earlier.extend(&fields.0);
        }
        let row = |id: i64| {
            let fields = Vec::from_iter(by_row[&id].iter().copied().cloned());
            let before = (id > 0).then(|| records.get(R::Id::new(id))).flatten();
            let start = before.clone().unwrap_or_else(|| R::blank(id).into());
            let latest = |column: &Column| fields.iter().rfind(|field| field.column.is(column));
            let after =
                start.with_cells(&|column| Some(as_stored(&latest(column)?.value)), Tz::UTC);
            Written { before, after, fields }
        };
        ids.into_iter().map(row).collect()
    }

    /// Removes the change's last steps, for as long as they write to this table. Only the last
    /// steps can go, because a new row's id depends on the position of its step.
    pub(crate) fn drop_last_steps_in(&mut self, table: &Table) {
        while self.steps.pop_if(|(its, ..)| *its == table.id).is_some() {}
    }

    pub(crate) fn writes_to(&self, table: &Table) -> bool {
        self.steps.iter().any(|(its, ..)| *its == table.id)
    }
}
