//! Adding cells to a change only where the document does not have them already.

use std::sync::Arc;

use chrono::{DateTime, NaiveDate, SubsecRound, Utc};
use chrono_tz::Tz;

use super::change::{Change, Field, Fields};
use crate::grist::{Cell, Value};
use crate::records::cache::Cached;
use crate::records::row::{Row, RowId};
use crate::records::schema::row::Record;
use crate::records::tables::{Column, Kind};
use crate::records::{Lookups, Referable, RowRef};

/// The document as a change will leave it.
pub(crate) struct Draft<'a> {
    pub records: &'a Lookups,
    zone: Tz,
    change: &'a mut Change,
}

/// One row of a draft. If there is no such row, or it has no such column, setting a cell does nothing.
pub(crate) struct RowDraft<'a, R> {
    records: &'a Lookups,
    change: &'a mut Change,
    row: Option<Arc<R>>,
}

impl<'a> Draft<'a> {
    pub fn new(records: &'a Lookups, zone: Tz, change: &'a mut Change) -> Self {
        Self { records, zone, change }
    }

    pub fn day_of(&self, moment: DateTime<Utc>) -> NaiveDate {
        moment.with_timezone(&self.zone).date_naive()
    }

    /// Finds a row by its name. The row may be one that the change itself adds.
    pub fn row<R: Referable>(&mut self, wanted: &RowRef<R>) -> RowDraft<'_, R> {
        let added = R::UUID.and_then(|uuid| self.added(uuid, wanted.as_str()));
        let row = added.or_else(|| self.records.by_own_ref(wanted));
        self.row_draft(row)
    }

    pub fn row_at<Id: RowId<Row: Cached>>(&mut self, id: Id) -> RowDraft<'_, Id::Row> {
        let is_added = id.get() < 0;
        let row =
            if is_added { Some(Id::Row::blank(id.get()).into()) } else { self.records.get(id) };
        self.row_draft(row)
    }

    /// Finds the row that has `key` in a column. With `or_add`, a missing row is added.
    pub fn row_with<R: Cached>(
        &mut self,
        column: Column,
        key: &str,
        or_add: bool,
    ) -> RowDraft<'_, R> {
        if !self.records.is_writable(column) {
            return self.row_draft(None);
        }
        let existing = || self.records.find(column, key).into_iter().next();
        let row = self.added(column, key).or_else(existing);
        let add = || R::blank(self.change.add::<R>(column.to(key)).get()).into();
        let row = row.or_else(|| or_add.then(add));
        self.row_draft(row)
    }

    /// Returns the ids of the given rows, for a reference column. Rows that no longer exist are
    /// left out.
    pub fn ids<'b, R: Referable>(
        &self,
        rows: impl IntoIterator<Item = &'b RowRef<R>>,
    ) -> Vec<R::Id> {
        rows.into_iter().filter_map(|row| Some(self.records.by_own_ref(row)?.id())).collect()
    }

    fn row_draft<R>(&mut self, row: Option<Arc<R>>) -> RowDraft<'_, R> {
        RowDraft { records: self.records, change: self.change, row }
    }

    fn added<R: Cached>(&self, column: Column, key: &str) -> Option<Arc<R>> {
        let has_key = |field: &Field| field.column.is(&column) && field.value == Value::from(key);
        let mut steps = self.change.steps.iter();
        let (_, id, _) = steps.find(|(_, id, fields)| *id < 0 && fields.0.iter().any(has_key))?;
        Some(R::blank(*id).into())
    }
}

impl<R: Cached> RowDraft<'_, R> {
    pub fn set(&mut self, column: Column, value: impl Into<Value>) -> &mut Self {
        self.set_value(column, value.into());
        self
    }

    pub fn clear(&mut self, column: Column) -> &mut Self {
        match column.kind {
            Kind::Bool => self.set(column, false),
            Kind::Int | Kind::Numeric => self.set(column, 0.0),
            _ => self.set(column, Value::Empty),
        }
    }

    /// Puts an item in a list, or takes it out.
    pub fn include(&mut self, column: Column, item: impl Into<Value>, is_in: bool) -> &mut Self {
        let item = item.into();
        let items = self.drafted().map(|row| row.cell(&column).into_items()).unwrap_or_default();
        let mut items = Vec::from_iter(items.into_iter().filter_map(list_item));
        if items.contains(&item) != is_in {
            items.retain(|other| *other != item);
            items.extend(is_in.then_some(item));
            self.set(column, items);
        }
        self
    }

    /// Returns the row with the cells that the change gives it so far.
    pub fn drafted(&self) -> Option<R> {
        let row = self.row.as_ref()?;
        let steps = self.change.steps.iter().filter(|step| is_about(step, &**row));
        let fields = Vec::from_iter(steps.flat_map(|(.., fields)| &fields.0));
        let latest = |column: &Column| fields.iter().rfind(|field| field.column.is(column));
        Some(row.with_cells(&|column| Some(as_stored(&latest(column)?.value)), Tz::UTC))
    }

    fn set_value(&mut self, column: Column, value: Value) {
        let Some(before) = self.drafted().filter(|_| self.records.is_writable(column)) else {
            return;
        };
        let cell = |its: &Column| its.is(&column).then(|| as_stored(&value));
        let is_same = before.with_cells(&cell, Tz::UTC) == before;
        if is_same || self.records.holds_typed_text(before.id(), column) {
            return;
        }
        match self.change.steps.iter_mut().rfind(|step| is_about(step, &before)) {
            Some((.., fields)) => {
                fields.0.retain(|field| !field.column.is(&column));
                *fields = std::mem::take(fields).set(column, value);
            }
            None => self.change.update(before.id(), column.to(value)),
        }
    }
}

fn is_about<R: Row>((table, id, _): &(&str, i64, Fields), row: &R) -> bool {
    *table == R::TABLE.id && *id == row.id().get()
}

/// Returns the cell that Grist will give back for a value.
pub(super) fn as_stored(value: &Value) -> Cell {
    match value {
        Value::Empty => Cell::Empty,
        Value::Bool(flag) => Cell::Bool(*flag),
        Value::Number(number) => Cell::Number(*number),
        Value::Text(text) => Cell::Text(text.clone()),
        Value::Date(day) => Cell::Date(*day),
        Value::Moment(moment) => Cell::Moment(moment.trunc_subsecs(3)),
        Value::Ref(id) => Cell::Ref(*id),
        Value::List(items) => Cell::List(items.iter().map(as_stored).collect()),
    }
}

fn list_item(cell: Cell) -> Option<Value> {
    match cell {
        Cell::Ref(id) => Some(Value::Ref(id)),
        Cell::Text(text) => Some(Value::Text(text)),
        _ => None,
    }
}
