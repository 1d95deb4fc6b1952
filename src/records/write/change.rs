//! Rows that belong together, to be written all at once or not at all.

use serde_json::{Value as Json, json};

use crate::grist::Value;
use crate::records::row::{Row, RowId};
use crate::records::tables::{Column, Table};

/// Values for the cells of one row.
#[derive(Debug, Clone, Default)]
pub struct Fields(pub(super) Vec<Field>);

#[derive(Debug, Clone)]
pub(super) struct Field {
    pub column: Column,
    pub value: Value,
    pub required: bool,
}

impl Fields {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Sets a cell. The write is refused if the document lacks the column.
    pub fn set(mut self, column: Column, value: impl Into<Value>) -> Self {
        self.0.push(Field { column, value: value.into(), required: true });
        self
    }

    /// Sets a cell, unless the document lacks the column or computes it.
    pub(crate) fn set_if_present(mut self, column: Column, value: impl Into<Value>) -> Self {
        self.0.push(Field { column, value: value.into(), required: false });
        self
    }

    /// Sets a cell to what a user entered. A value is required as in [`Self::set`], so that it is
    /// never silently dropped. A blank is optional, as in [`Self::set_if_present`].
    pub(crate) fn set_user_input(self, column: Column, value: impl Into<Value>) -> Self {
        let value = value.into();
        let is_blank = value.encode("Text") == Some(json!(""));
        if is_blank { self.set_if_present(column, value) } else { self.set(column, value) }
    }
}

/// Starts a row's fields with one that is required.
impl Column {
    pub fn to(self, value: impl Into<Value>) -> Fields {
        Fields::default().set(self, value)
    }
}

/// One atomic write.
#[derive(Debug, Default)]
pub struct Change {
    /// Each step is a table's id, a row's id and the cells to write. A new row has a negative id.
    pub(super) steps: Vec<(&'static str, i64, Fields)>,
    /// The rows to delete, after the steps.
    pub(super) removals: Vec<(&'static str, i64)>,
    /// Actions in Grist's own format, for cells that the schema may not declare. They follow the
    /// steps.
    pub(in crate::records) raw_actions: Vec<Json>,
}

impl Change {
    pub fn updating(id: impl RowId, fields: Fields) -> Self {
        let mut change = Self::default();
        change.update(id, fields);
        change
    }

    pub(crate) fn adding<R: Row>(fields: Fields) -> Self {
        let mut change = Self::default();
        change.add::<R>(fields);
        change
    }

    /// Returns an id by which the later steps of this change can refer to the new row.
    pub fn add<R: Row>(&mut self, fields: Fields) -> R::Id {
        RowId::new(self.add_to(R::TABLE, fields))
    }

    /// Adds to a table that the bot never reads.
    pub fn add_to(&mut self, table: Table, fields: Fields) -> i64 {
        let id = -1 - self.steps.len() as i64;
        self.steps.push((table.id, id, fields));
        id
    }

    pub fn update<Id: RowId>(&mut self, id: Id, fields: Fields) {
        self.steps.push((Id::Row::TABLE.id, id.get(), fields));
    }

    /// Updates many rows. Their cells are written column by column, which Grist does far faster.
    pub(crate) fn update_all<Id: RowId>(&mut self, mut cells: Vec<(Id, Column, Value)>) {
        cells.sort_by_key(|(_, column, _)| column.id);
        for (id, column, value) in cells {
            self.update(id, column.to(value));
        }
    }

    /// Deletes a row. Use this only for a row that the bot added, and that nothing else points at.
    pub(crate) fn remove<Id: RowId>(&mut self, id: Id) {
        self.remove_from(Id::Row::TABLE.id, id.get());
    }

    pub(crate) fn remove_from(&mut self, table: &'static str, id: i64) {
        self.removals.push((table, id));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.steps.is_empty() && self.removals.is_empty() && self.raw_actions.is_empty()
    }
}
